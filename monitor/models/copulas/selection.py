"""The choice among the copula families by an information criterion."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from monitor.models.copulas.dynamics import Forcing
from monitor.models.copulas.estimation import CopulaFit, fit_copula
from monitor.models.copulas.families import COPULAS
from monitor.models.copulas.logspace import Array

Criterion = Literal["bic", "aic"]


@dataclass(frozen=True)
class Selection:
    """Every candidate's fit, and the criterion that chooses among them."""

    candidates: tuple[CopulaFit, ...]
    criterion: Criterion

    @property
    def chosen(self) -> CopulaFit:
        return min(self.candidates, key=lambda fit: fit.bic if self.criterion == "bic" else fit.aic)

    @property
    def scores(self) -> dict[str, dict[str, float]]:
        return {
            fit.family: {"log_likelihood": fit.log_likelihood, "aic": fit.aic, "bic": fit.bic}
            for fit in self.candidates
        }


def select_copula(
    u: Array,
    v: Array,
    *,
    families: Iterable[str] = COPULAS,
    criterion: Criterion = "bic",
    forcing: Forcing = "distance",
) -> Selection:
    """Fit each of `families` to pairs of probabilities in time order."""
    return Selection(tuple(fit_copula(family, u, v, forcing) for family in families), criterion)
