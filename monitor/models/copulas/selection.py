"""The choice among the copula families by an information criterion."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

from monitor.models.copulas.dynamics import Forcing
from monitor.models.copulas.estimation import CopulaFit, fit_copula
from monitor.models.copulas.families import COPULAS
from monitor.models.copulas.logspace import Array

Criterion = Literal["bic", "aic"]


@dataclass(frozen=True)
class Comparison:
    """The fits of several families to one sample."""

    fits: tuple[CopulaFit, ...]

    def best(self, criterion: Criterion = "bic", among: Collection[str] = COPULAS.keys()) -> CopulaFit:
        """Return the fit with the lowest score, of those whose family is `among` the given ones."""
        eligible = (fit for fit in self.fits if fit.family in among)
        return min(eligible, key=lambda fit: fit.bic if criterion == "bic" else fit.aic)

    @property
    def scores(self) -> dict[str, dict[str, float]]:
        """Each family's log-likelihood, AIC and BIC."""
        return {fit.family: {"log_likelihood": fit.log_likelihood, "aic": fit.aic, "bic": fit.bic} for fit in self.fits}


def compare_copulas(
    u: Array,
    v: Array,
    *,
    families: Iterable[str] = COPULAS,
    forcing: Forcing = "distance",
) -> Comparison:
    """Fit each of `families` to pairs of probabilities in time order."""
    return Comparison(tuple(fit_copula(family, u, v, forcing) for family in families))
