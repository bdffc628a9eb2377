"""Bivariate copulas whose parameters move with time: seven families, their estimation and the choice among them."""

from monitor.models.copulas.base import Copula
from monitor.models.copulas.estimation import CopulaFit, fit_copula
from monitor.models.copulas.families import COPULAS
from monitor.models.copulas.selection import Comparison, compare_copulas

__all__ = ["COPULAS", "Comparison", "Copula", "CopulaFit", "compare_copulas", "fit_copula"]
