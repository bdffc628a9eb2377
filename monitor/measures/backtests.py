"""Do the loss forecasts hold? Kupiec's and Christoffersen's tests."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from datetime import date
from enum import IntEnum

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from monitor.catalog import BACKTESTS, FAMILIES, MEASURES, SYSTEM, Backtest, is_aggregate
from monitor.settings import Settings

RECENT_DAYS = 250
COLUMNS = ["as_of", "entity", "measure", "span", "observations", "breaches"]
COLUMNS += ["kupiec_p", "independence_p", "coverage_p", "quantile", "last_tested_on", "note"]
# The days on which a forecast was tested, and its Mark on each.
Outcomes = tuple[np.ndarray, np.ndarray]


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


def marked_days(marks: pd.DataFrame) -> Iterator[tuple[str, Outcomes]]:
    """The tested days of each entity in a result of `mark_days`."""
    for entity, column in zip(marks.columns, marks.to_numpy().T, strict=True):
        yield entity, (marks.index.to_numpy()[column > 0].astype("M8[D]"), column[column > 0])


def backtest_table(
    outcomes: Mapping[tuple[str, str], Outcomes],
    days: pd.DatetimeIndex,
    last_days: Mapping[str, date],
    settings: Settings,
) -> list[dict[str, object]]:
    """The rows of `risk.backtests` as of the last of `days`. `outcomes` are by measure and entity."""
    calendar, as_of = days.to_numpy().astype("M8[D]"), days[-1].date()
    rows: list[dict[str, object]] = []
    for (measure, entity), (dates, marks) in sorted(outcomes.items()):
        if not (dates <= calendar[-1]).any():
            continue
        end = np.datetime64(min(as_of, last_days.get(entity, as_of)), "D")
        recent = calendar[max(0, int(np.searchsorted(calendar, end, side="right")) - RECENT_DAYS)]
        quantile = FAMILIES[MEASURES[measure].family].tail_probability(settings)
        for span, start in (("all", dates[0]), (f"{RECENT_DAYS}d", recent)):
            tested = (dates >= start) & (dates <= end)
            rows.append(
                {
                    "as_of": as_of,
                    "entity": entity,
                    "measure": measure,
                    "span": span,
                    **asdict(judge(marks[tested] == Mark.BREACHED, quantile)),
                    "quantile": quantile,
                    "last_tested_on": dates[tested][-1].item() if tested.any() else None,
                    "note": BACKTESTS[measure].note or None,
                }
            )
    return rows
