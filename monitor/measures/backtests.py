"""What became of each day's forecasts, and the tables of tests that follow."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.catalog import BACKTESTS, MEASURES, SYSTEM, Backtest
from monitor.inputs.entities import without_aggregates
from monitor.measures.family import computed_families
from monitor.models.forecast_tests import breach_p_values, totals, zero_mean_p_value
from monitor.settings import Settings

RECENT_DAYS = 250
SIGNIFICANCE = 0.05
COLUMNS = ["as_of", "entity", "measure", "span", "observations", "breaches"]
COLUMNS += ["kupiec_p", "independence_p", "coverage_p", "quantile", "last_tested_on", "note"]
COLUMNS += ["quantile_loss", "mean_error", "mean_error_p"]
_SPANS = ("all", f"{RECENT_DAYS}d")


class Outcomes(NamedTuple):
    """The days of the returns that tested one entity's forecast, and whether each was a loss beyond it.

    `scores` are quantile losses, or for the forecast of a mean its errors in volatilities. They are single precision.
    """

    dates: np.ndarray
    breached: np.ndarray
    scores: np.ndarray

    def before(self, day: np.datetime64) -> "Outcomes":
        """Return the outcomes of the days before `day`."""
        count = self.dates.searchsorted(day)
        return Outcomes(self.dates[:count], self.breached[:count], self.scores[:count])


def tail_probability(measure: str, settings: Settings) -> float:
    return computed_families()[MEASURES[measure].family].tail_probability(settings)


def find_outcomes(
    backtest: Backtest, figures: Mapping[str, pd.DataFrame], days: pd.DatetimeIndex, quantile: float
) -> Iterator[tuple[str, Outcomes]]:
    """Yield each entity's outcomes, over consecutive trading `days`."""
    entities = without_aggregates(figures[backtest.measure])
    if not entities:
        return

    def read(key: str, of_system: bool = False, lag: int = 0) -> np.ndarray:
        frame = figures[key].reindex(index=days, columns=[SYSTEM] if of_system else entities)
        return frame.shift(lag).to_numpy(dtype=float)

    # What is left of the forecast after the day's loss. A breach leaves less than nothing.
    room = read(backtest.measure, lag=1) + read(backtest.outcome, backtest.outcome_of_system)
    if backtest.given:
        forecast, outcome = backtest.given
        given_room = read(forecast, backtest.given_of_system, lag=1) + read(outcome, backtest.given_of_system)
        if backtest.slope:
            room = room - read(backtest.slope, lag=1) * given_room
        else:
            room = np.where(given_room < 0, room, np.nan)
    scores = -room / read(backtest.scale, lag=1) if backtest.scale else (quantile - (room < 0)) * room
    dates = days.to_numpy().astype("M8[D]")
    for entity, own_room, own_scores in zip(entities, room.T, scores.astype(np.float32).T, strict=True):
        tested = np.isfinite(own_scores)
        yield entity, Outcomes(dates[tested], own_room[tested] < 0, own_scores[tested])


def review_days(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the days for which the backtests' history has rows: each month's last."""
    return days[~days.to_period("M").duplicated(keep="last")]


def backtest_table(
    outcomes: Mapping[tuple[str, str], Outcomes],
    days: pd.DatetimeIndex,
    as_of: pd.DatetimeIndex,
    last_days: Mapping[str, date],
    settings: Settings,
) -> pd.DataFrame:
    """Make the rows that `risk.backtests` had on each of `as_of`. `outcomes` are by measure and entity."""
    calendar, dates = (each.to_numpy().astype("M8[D]") for each in (days, as_of))
    by_measure: dict[str, dict[str, Outcomes]] = defaultdict(dict)
    for (measure, entity), own in sorted(outcomes.items()):
        if len(own.dates):
            by_measure[measure][entity] = own
    parts = []
    for measure, own_by_entity in by_measure.items():
        joined, labels, first, end = _stretches(own_by_entity, calendar, dates, last_days)
        tests = _test(BACKTESTS[measure], joined, first, end, tail_probability(measure, settings))
        parts.append(labels | {"measure": np.full(len(end), measure)} | tests)
    if not parts:
        return pd.DataFrame(columns=COLUMNS)
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in COLUMNS})


def _stretches(
    by_entity: Mapping[str, Outcomes], calendar: np.ndarray, as_of: np.ndarray, last_days: Mapping[str, date]
) -> tuple[Outcomes, dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """Join the entities' outcomes, so that all are tested at once.

    Also return, for each entity, span and day of `as_of` on which it had begun, their labels and the bounds of their
    stretch of the joined outcomes.
    """
    codes, outcomes = list(by_entity), list(by_entity.values())
    exits = np.array([last_days.get(code, date.max) for code in codes], dtype="M8[D]")
    ends = np.minimum(as_of, exits[:, None])
    recent = calendar[np.maximum(0, np.searchsorted(calendar, ends, side="right") - RECENT_DAYS)]
    first = np.zeros((len(codes), len(_SPANS), len(as_of)), dtype=int)
    end = np.zeros_like(first)
    for at, own in enumerate(outcomes):
        first[at, 1], end[at] = own.dates.searchsorted(recent[at]), own.dates.searchsorted(ends[at], side="right")
    has_begun = as_of >= np.array([own.dates[0] for own in outcomes])[:, None, None]
    chosen = entity, span, day = np.nonzero(np.broadcast_to(has_begun, first.shape))
    starts = np.cumsum([0, *(len(own.dates) for own in outcomes)])[entity]
    labels = {"as_of": as_of[day], "span": np.array(_SPANS)[span], "entity": np.array(codes)[entity]}
    return (
        Outcomes(*map(np.concatenate, zip(*outcomes, strict=True))),
        labels,
        starts + first[chosen],
        starts + end[chosen],
    )


def _test(
    backtest: Backtest, own: Outcomes, first: np.ndarray, end: np.ndarray, quantile: float
) -> dict[str, np.ndarray]:
    count = end - first
    scores = own.scores.astype(float)
    nothing = np.full(len(end), np.nan)
    mean = totals(scores, first, end) / np.where(count > 0, count, np.nan)
    of_breaches = [nothing] * 3 if backtest.scale else breach_p_values(own.breached, quantile, first, end)
    return {
        "observations": count,
        "breaches": totals(own.breached, first, end),
        **dict(zip(("kupiec_p", "independence_p", "coverage_p"), of_breaches, strict=True)),
        "quantile": np.full(len(end), quantile),
        "last_tested_on": np.where(count > 0, own.dates[end - 1], np.datetime64("NaT", "D")),
        "note": np.full(len(end), backtest.note or None),
        "quantile_loss": nothing if backtest.scale else mean,
        "mean_error": mean if backtest.scale else nothing,
        "mean_error_p": zero_mean_p_value(scores, first, end) if backtest.scale else nothing,
    }


def with_verdicts(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows that had enough days to be judged, and add the verdicts as columns.

    A forecast `holds` if it has the `right_level` and its breaches are not `clustered`. The level alone says little,
    as calibration aims straight at it. One that `understates` has too many breaches, or a mean error above zero.
    """
    p_value = table["kupiec_p"].astype(float).fillna(table["mean_error_p"].astype(float))
    excess = table["mean_error"].astype(float).fillna(table["breaches"] - table["quantile"] * table["observations"])
    right_level = p_value >= SIGNIFICANCE
    clustered = table["independence_p"].astype(float) < SIGNIFICANCE
    verdicts = {"right_level": right_level, "clustered": clustered, "holds": right_level & ~clustered}
    return table.assign(**verdicts, understates=excess > 0)[p_value.notna()]
