"""Evaluating rules on the stored figures."""

from datetime import date

import pandas as pd
from sqlalchemy import Connection, select

from monitor.alerts.conditions import Signal, days_needed, evaluate
from monitor.catalog import SYSTEM
from monitor.settings.alerts import Rule
from monitor.store.figures import read_measure
from monitor.store.tables.inputs import entities


def entity_names(connection: Connection) -> dict[str, str]:
    """The entity, group or SYSTEM that each code or alias means, by its case-folded form."""
    rows = connection.execute(select(entities)).all()
    names = {alias.casefold(): row.code for row in rows for alias in row.aliases}
    groups = [f"{kind}:{label}" for row in rows for kind in ("country", "group") if (label := getattr(row, kind))]
    return names | {code.casefold(): code for code in [SYSTEM, *groups, *(row.code for row in rows)]}


def watched_entities(rule: Rule, names: dict[str, str]) -> list[str] | None:
    """The known entities among those that a rule names, or None if it names none."""
    if rule.entities is None:
        return None
    return sorted({names[name.casefold()] for name in rule.entities if name.casefold() in names})


def read_signal(
    connection: Connection, rule: Rule, watched: list[str] | None, days: pd.DatetimeIndex, since: date
) -> Signal:
    """The rule's signal on the trading `days`, right from `since` on."""
    needed = days_needed(rule)
    if needed is not None:
        days = days[max(0, int((days.date < since).sum()) - needed) :]
    figures = read_measure(connection, rule.measure, days[0], days[-1], None if rule.kind == "top" else watched)
    return evaluate(rule, figures.reindex(days), watched)
