"""A rule's condition, day by day. Each day's verdict uses nothing later than that day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.alerts.watched import watched_columns
from monitor.catalog import MEASURES, SYSTEM, Scope, Unit
from monitor.measures.rankings import rank_table
from monitor.quality.quotes import carry, day_numbers
from monitor.quality.status import CARRY_DAYS
from monitor.settings.alerts import Condition, Rule
from monitor.text.formats import exact, exact_percent


@dataclass(frozen=True)
class Signal:
    """A rule's condition, by trading day and entity. `fires` and `clears` are true once it has held long enough.

    `unwatched` is true while a firm is outside the rule's `members_of`.
    """

    value: pd.DataFrame
    threshold: pd.DataFrame
    fires: pd.DataFrame
    clears: pd.DataFrame
    unwatched: pd.DataFrame | None = None


def days_needed(rule: Rule) -> int | None:
    """Return how many earlier trading days a day's verdict can depend on, or None for all of them."""
    if any(condition.kind == "above_percentile" for condition in rule.conditions):
        return None
    longest_move = max(condition.over_days or 0 for condition in rule.conditions)
    return (max(rule.for_days, rule.clear_days) + 1) * CARRY_DAYS + longest_move


def evaluate(
    rule: Rule,
    figures: pd.DataFrame,
    entities: Sequence[str] | None = None,
    others: Sequence[pd.DataFrame] = (),
    unwatched: pd.DataFrame | None = None,
) -> Signal:
    """Judge `entities`, or whoever the rule watches by default, on each day of `figures`.

    `figures` has the rule's measure for every entity, on consecutive trading days, and `others` those of its `also`.
    """
    value = figures[watched_columns(rule, list(figures.columns), entities)]
    clear = rule.clear_above if rule.kind == "below" else rule.clear_below
    threshold, breached, recovered = _judge(rule, figures, value, clear)
    judged = value.notna() & (threshold.notna() | recovered)
    for condition, other in zip(rule.also, others, strict=True):
        of_system = MEASURES[condition.measure].scope is Scope.SYSTEM
        own = other.reindex(columns=[SYSTEM] * value.shape[1] if of_system else value.columns)
        own = own.set_axis(value.columns, axis=1)
        bar, holds, fails = _judge(condition, other, own, None)
        breached, recovered = breached & holds, recovered | fails
        judged = (judged & own.notna() & bar.notna()) | recovered
    if unwatched is not None:
        unwatched = unwatched.reindex(columns=value.columns, fill_value=False)
        breached, recovered = breached & ~unwatched, recovered & ~unwatched
    fires = _streak(breached, judged) >= rule.for_days
    clears = _streak(recovered, judged) >= rule.clear_days
    return Signal(value, threshold, fires, clears, unwatched)


def _judge(
    condition: Condition, figures: pd.DataFrame, value: pd.DataFrame, clear: float | None
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return, shaped like `value`, the threshold, who is in breach, and who is clear of it or of the bar `clear`."""
    if condition.kind == "top":
        threshold, breached = _in_top(condition, figures, value)
        return threshold, breached, value.notna() & ~breached
    level, worse = _levels(condition, value), condition.worse
    threshold = level(condition.limit)
    if clear is None or clear == condition.limit:
        recovered = worse * value <= worse * threshold
    else:
        recovered = worse * value < worse * level(clear)
    return threshold, worse * value > worse * threshold, recovered


def _levels(rule: Condition, value: pd.DataFrame) -> Callable[[float], pd.DataFrame]:
    """Return a function that turns a number in the rule's terms into levels of the measure, by day and entity."""
    if rule.kind == "above_percentile":
        return lambda percent: value.expanding(rule.min_history).quantile(percent / 100).shift()
    if rule.is_move:
        before = carry(value, pd.DatetimeIndex(value.index))[0].shift(rule.over_days)
        return lambda move: before + rule.worse * move * (before.abs() if rule.relative else 1.0)
    return lambda level: pd.DataFrame(level, value.index, value.columns)


def _in_top(rule: Condition, figures: pd.DataFrame, value: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the figure in the last place of each day's top, and who is in it, both shaped like `value`."""
    measure = MEASURES[rule.measure]
    inside = rank_table(measure, figures) <= rule.limit
    last_place = measure.worse * (measure.worse * figures).where(inside).min(axis=1).to_numpy(dtype=float)
    threshold = pd.DataFrame(np.repeat(last_place[:, None], value.shape[1], axis=1), value.index, value.columns)
    return threshold, inside.reindex(columns=value.columns, fill_value=False)


def _streak(holds: pd.DataFrame, judged: pd.DataFrame) -> pd.DataFrame:
    """Count for how many figures in a row a condition has held. A missing figure never counts; a long gap restarts."""
    seen, held = judged.to_numpy(dtype=bool), holds.to_numpy(dtype=bool)
    dates = day_numbers(holds.index)[:, None]
    last_seen = pd.DataFrame(np.where(seen, dates, np.nan)).ffill().shift().to_numpy()
    restarts = seen & (~held | (dates - last_seen > CARRY_DAYS))
    count = np.cumsum(held, axis=0)
    streak = count - np.maximum.accumulate(np.where(restarts, count - held, 0), axis=0)
    return pd.DataFrame(np.where(held, streak, 0), holds.index, holds.columns)


def describe(rule: Rule, currency: str) -> str:
    """Put a rule's conditions in words, such as "ΔCoVaR above 6% for 2 days"."""
    conditions = " and ".join(describe_condition(condition, currency) for condition in rule.conditions)
    return conditions + (f" for {rule.for_days} days" if rule.for_days > 1 else "")


def describe_condition(rule: Condition, currency: str) -> str:
    """Put one condition in words, such as "ΔCoVaR above 6%"."""
    measure = MEASURES[rule.measure]
    if measure.unit in (Unit.LOSS, Unit.FRACTION):
        amount = exact(rule.limit * 100) + ("%" if rule.kind in ("above", "below") else " percentage points")
    elif measure.unit is Unit.BASIS_POINTS:
        amount = f"{exact(rule.limit)} basis points"
    else:
        amount = f"{currency} {exact(rule.limit)}m" if measure.unit is Unit.MONEY else exact(rule.limit)
    rise = exact_percent(rule.limit) if rule.relative else amount
    days = "day" if rule.over_days == 1 else "days"
    condition = {
        "above": f"above {amount}",
        "below": f"below {amount}",
        "above_percentile": f"above percentile {exact(rule.limit)} of its own past",
        "rise": f"up more than {rise} in {rule.over_days} trading {days}",
        "fall": f"down more than {rise} in {rule.over_days} trading {days}",
        "top": f"among the top {rule.top}",
    }[rule.kind]
    return f"{measure.label} {condition}"
