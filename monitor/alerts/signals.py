"""Evaluating rules on figures, whether those are stored or in memory."""

from collections.abc import Sequence
from datetime import date
from typing import Protocol

import pandas as pd

from monitor.alerts.conditions import Signal, days_needed, evaluate
from monitor.alerts.watched import codes_of, watched_entities
from monitor.inputs.entities import Directory
from monitor.settings.alerts import Rule


class ReadMeasure(Protocol):
    """Gives a measure between two dates, with a column for each of some entities or of all."""

    def __call__(
        self, measure: str, start: date | None, end: date | None, entities: Sequence[str] | None, /
    ) -> pd.DataFrame: ...


def read_signal(read: ReadMeasure, rule: Rule, directory: Directory, days: pd.DatetimeIndex, since: date) -> Signal:
    """Evaluate a rule on the trading `days`. Only the verdicts from `since` on have all the history that they need."""
    needed = days_needed(rule)
    if needed is not None:
        earlier = int((days.date < since).sum())
        days = days[max(0, earlier - needed) :]
    watched = watched_entities(rule, directory, ever=True)
    figures = read(rule.measure, days[0], days[-1], None if rule.kind == "top" else watched).reindex(days)
    others = [read(condition.measure, days[0], days[-1], None).reindex(days) for condition in rule.also]
    return evaluate(rule, figures, watched, others, _outside_its_groups(rule, directory, days))


def _outside_its_groups(rule: Rule, directory: Directory, days: pd.DatetimeIndex) -> pd.DataFrame | None:
    """Mark the days on which a firm that is watched only for its group is not in it."""
    if not rule.members_of:
        return None
    named = codes_of(rule.entities, directory)
    spells = directory.spells_within(codes_of(rule.members_of, directory))
    outside = pd.DataFrame(False, days, [code for code in spells if code not in named])
    dates = days.date
    for code in outside.columns:
        for since, inside in spells[code] if len(spells[code]) > 1 else ():
            outside.loc[dates >= since, code] = not inside
    return outside
