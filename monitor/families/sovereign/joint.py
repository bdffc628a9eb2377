"""A sovereign and the bank index joined by a copula, and the conditional losses that follow."""

from dataclasses import asdict, dataclass

import numpy as np

from monitor.families.sovereign.settings import COPULA_SETTINGS, FIT_VERSION, SovereignSettings
from monitor.families.sovereign.sides import Side
from monitor.measures.fits import Fit, FitCache
from monitor.measures.margins import Unmodelled
from monitor.measures.periods import Period
from monitor.models.copulas import COPULAS, Copula, CopulaFit, compare_copulas
from monitor.models.copulas.covar import ConditionalTail
from monitor.settings import Settings

# The deltas compare distress with the conditioning side at or below its median.
BENCHMARK_PROBABILITY = 0.5


@dataclass(frozen=True)
class SovereignBankModel:
    """The two sides and the copula that joins them.

    `parameters` are the copula's for the next day, as known at the close of each of a period's history rows.
    """

    sovereign: Side
    banks: Side
    copula: Copula
    parameters: tuple[np.ndarray, ...]

    def conditional_losses(self, rows: np.ndarray, tail: float, distress: float) -> dict[str, dict[str, np.ndarray]]:
        """Return CoVaR, CoES and their deltas by direction, at level `tail` given the other's `distress`-quantile."""
        parameters = [path[rows] for path in self.parameters]
        stressed = ConditionalTail.of(self.copula, parameters, tail, distress)
        benchmark = ConditionalTail.of(self.copula, parameters, tail, BENCHMARK_PROBABILITY)
        losses = {}
        for direction, side in (("exposure", self.sovereign), ("contagion", self.banks)):
            forecast = side.shocks, side.filtered.mean[rows], side.filtered.volatility[rows]
            covar, coes = stressed.losses(*forecast)
            usual_covar, usual_coes = benchmark.losses(*forecast)
            losses[direction] = {
                "covar": covar,
                "coes": coes,
                "delta_covar": covar - usual_covar,
                "delta_coes": coes - usual_coes,
            }
        return losses


def fit_joint(
    period: Period, settings: Settings, fits: FitCache, code: str, sovereign: Side, banks: Side
) -> SovereignBankModel | Unmodelled:
    """Fit the copula of a sovereign and the bank index on the window and run it over the period, or say why not.

    The copula steps on the days when both sides have a return, and holds its parameters on the others.
    """
    common = ~np.isnan(sovereign.probabilities + banks.probabilities)
    u, v = sovereign.probabilities[common], banks.probabilities[common]
    count = int(common[: period.first_row].sum())
    needed = settings.models.min_history
    if count < needed:
        shortfall = f"share {count} days with a CDS return in the window, and {needed} are needed"
        return Unmodelled("short_history", f"the sovereign and the bank index {shortfall}")
    fit = fits.fit(
        "cds_copula",
        code,
        window=period.calendar[: period.first_row],
        arrays=[u[:count], v[:count]],
        options={**settings.sovereign.model_dump(include=COPULA_SETTINGS), "version": FIT_VERSION},
        estimate=lambda: _estimate_copula(u[:count], v[:count], settings.sovereign),
    )
    if fit.failed:
        return Unmodelled("fit_failed", f"the copula could not be fitted ({fit.detail})")
    chosen = CopulaFit.from_json(fit.parameters)
    steps_taken = np.cumsum(common)
    parameters = tuple(path[steps_taken] for path in chosen.parameter_paths(u, v))
    return SovereignBankModel(sovereign, banks, chosen.copula, parameters)


def _estimate_copula(u: np.ndarray, v: np.ndarray, options: SovereignSettings) -> Fit:
    families = [options.copula] if options.copula else list(COPULAS)
    comparison = compare_copulas(u, v, families=families, forcing=options.forcing)
    chosen = comparison.best(options.criterion, options.eligible)
    choice = {"criterion": options.criterion, "candidates": list(options.eligible), "scores": comparison.scores}
    return Fit(asdict(chosen) | choice, observations=chosen.observations, log_likelihood=chosen.log_likelihood)
