"""Do the loss forecasts hold? Kupiec's and Christoffersen's tests."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from monitor.catalog import SYSTEM, Backtest, is_aggregate


class Mark(IntEnum):
    """What became of the forecast for a day."""

    UNTESTED = 0
    HELD = 1
    BREACHED = 2


@dataclass(frozen=True)
class Verdict:
    """The p-values are None where less than one breach is expected: the tests then say nothing."""

    observations: int
    breaches: int
    kupiec_p: float | None = None
    independence_p: float | None = None
    coverage_p: float | None = None


def _best_likelihood(breaches: int, observations: int) -> float:
    return _likelihood(breaches, observations, breaches / observations) if observations else 0.0


def _likelihood(breaches: int, observations: int, rate: float) -> float:
    return float(xlogy(breaches, rate) + xlogy(observations - breaches, 1 - rate))


def kupiec_statistic(breaches: int, observations: int, quantile: float) -> float:
    """Likelihood ratio for a breach rate of `quantile`; chi-squared with one degree of freedom."""
    return max(0.0, 2 * (_best_likelihood(breaches, observations) - _likelihood(breaches, observations, quantile)))


def independence_statistic(n00: int, n01: int, n10: int, n11: int) -> float:
    """Likelihood ratio for a breach being no likelier after another. `nij` counts state i followed by j."""
    apart = _best_likelihood(n01, n00 + n01) + _best_likelihood(n11, n10 + n11)
    return max(0.0, 2 * (apart - _best_likelihood(n01 + n11, n00 + n01 + n10 + n11)))


def judge(breached: np.ndarray, quantile: float) -> Verdict:
    """Test a sequence of days, true where the loss exceeded its forecast."""
    breached = np.asarray(breached, dtype=int)
    observations, breaches = len(breached), int(breached.sum())
    if observations * quantile < 1:
        return Verdict(observations, breaches)
    rate = kupiec_statistic(breaches, observations, quantile)
    clustering = independence_statistic(*np.bincount(2 * breached[:-1] + breached[1:], minlength=4))
    p_values = chdtrc([1, 1, 2], [rate, clustering, rate + clustering])
    return Verdict(observations, breaches, *map(float, p_values))


def measures_needed(backtest: Backtest) -> set[str]:
    return {backtest.measure, backtest.outcome, *(backtest.given or ())}


def mark_days(backtest: Backtest, figures: Mapping[str, pd.DataFrame], days: pd.DatetimeIndex) -> pd.DataFrame:
    """A Mark for each entity and each of the consecutive trading `days`, dated by the return and not the forecast."""
    entities = [code for code in figures[backtest.measure].columns if not is_aggregate(code)]

    def meet(forecast: str, outcome: str, of_system: bool) -> np.ndarray:
        loss = figures[forecast].reindex(index=days, columns=entities).shift().to_numpy(dtype=float)
        realised = figures[outcome].reindex(index=days, columns=[SYSTEM] if of_system else entities)
        margin = realised.to_numpy(dtype=float) + loss
        return np.select([margin < 0, margin >= 0], [Mark.BREACHED, Mark.HELD], Mark.UNTESTED)

    marks = meet(backtest.measure, backtest.outcome, backtest.outcome_of_system)
    if backtest.given:
        marks = np.where(meet(*backtest.given, False) == Mark.BREACHED, marks, Mark.UNTESTED)
    return pd.DataFrame(marks.astype(np.uint8), days, entities)
