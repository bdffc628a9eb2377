"""Bivariate copulas whose parameters move with time: seven families, their estimation and the choice among them."""

from monitor.models.copulas.base import Copula
from monitor.models.copulas.estimation import CopulaFit, fit_copula
from monitor.models.copulas.families import COPULAS
from monitor.models.copulas.selection import Selection, select_copula

__all__ = ["COPULAS", "Copula", "CopulaFit", "Selection", "fit_copula", "select_copula"]
