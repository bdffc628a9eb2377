"""Beta, and the long-run loss by the method that `srisk.lrmes` names."""

from dataclasses import dataclass, field

import numpy as np

from monitor.measures.dcc.pairs import Pair
from monitor.measures.margins import Unmodelled
from monitor.models.mes import DAILY_FALL, lrmes_from_beta, lrmes_from_mes, marginal_shortfall, smoothed_tail_means
from monitor.settings.models import SriskSettings


@dataclass(frozen=True)
class LongRun:
    """One member's figures on the days asked for. Only a simulation has a standard error."""

    beta: np.ndarray
    lrmes: np.ndarray
    standard_error: np.ndarray
    absences: list[tuple[Unmodelled, np.ndarray]] = field(default_factory=list)


class LongRunLosses:
    """The long-run losses of one period's members, each paired with the same market."""

    def __init__(self, settings: SriskSettings, rows: np.ndarray) -> None:
        self._settings, self._rows = settings, rows

    def of(self, pair: Pair, due: np.ndarray) -> LongRun:
        rows, decline = self._rows, self._settings.market_decline
        rho, market, member = pair.path.correlation[rows], pair.driver, pair.member
        beta = rho * member.volatility[rows] / market.volatility[rows]
        no_error = np.full(len(rows), np.nan)
        if self._settings.lrmes == "beta":
            return LongRun(beta, lrmes_from_beta(beta, decline), no_error)
        cuts = (-DAILY_FALL - market.mean[rows]) / market.volatility[rows]
        tail = smoothed_tail_means(*pair.window_residuals(), cuts)
        mes = marginal_shortfall(member.mean[rows], member.volatility[rows], rho, *tail)
        return LongRun(beta, lrmes_from_mes(mes, decline), no_error)
