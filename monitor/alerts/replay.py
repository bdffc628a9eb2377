"""What a set of rules would have sent in the past. Nothing is stored or sent."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from functools import partial

import pandas as pd
from sqlalchemy import Connection

from monitor.alerts.endings import Departures, with_fading
from monitor.alerts.signals import ReadMeasure, read_signal
from monitor.alerts.watched import unknown_names
from monitor.errors import MonitorError
from monitor.inputs.entities import Directory
from monitor.settings.alerts import Rule
from monitor.store.figures import read_days, read_measure
from monitor.store.lookups import last_computed_day, read_directory

COLUMNS = ["rule", "entity", "severity", "fired_on", "resolved_on", "resolution", "value", "threshold"]


def replay(connection: Connection, rules: Sequence[Rule], through: date | None, *, strict: bool = True) -> pd.DataFrame:
    """Return every alert of the rules as it stood on a day. If `strict`, an unknown name is an error."""
    last_day = last_computed_day(connection, through)
    if last_day is None:
        raise MonitorError("There are no figures to replay in that period. Run `monitor update` first.")
    days = read_days(connection, last_day)
    directory = read_directory(connection)
    for rule in rules if strict else ():
        if unknown := unknown_names([*(rule.entities or ()), *(rule.members_of or ())], directory):
            raise MonitorError(f"The rule {rule.name!r} names unknown entities: {', '.join(unknown)}.")
    return replay_figures(
        partial(read_measure, connection), rules, directory, days, Departures.stored(connection, days)
    )


def replay_figures(
    read: ReadMeasure, rules: Sequence[Rule], directory: Directory, days: pd.DatetimeIndex, departures: Departures
) -> pd.DataFrame:
    """Return every alert of the rules on some trading days, with the `COLUMNS`."""
    rows = []
    for rule in rules:
        signal = read_signal(read, rule, directory, days, date.min)
        found = {entity: departures.track(signal, entity, date.min).episodes() for entity in signal.value.columns}
        for entity, episodes in with_fading(read, rule.measure, found).items():
            for episode in episodes:
                rows.append({**vars(episode), "rule": rule.name, "entity": entity, "severity": rule.severity})
    return pd.DataFrame(rows, columns=COLUMNS, dtype=object).sort_values(["fired_on", "rule", "entity"])


def count_by_year(alerts: pd.DataFrame, start: date) -> list[tuple[int, str, int, int, int]]:
    """Count, for each year and rule from `start` on, the alerts fired, the days with any, and the alerts resolved."""
    fired: dict[tuple[int, str], list[date]] = defaultdict(list)
    resolved: Counter[tuple[int, str]] = Counter()
    for alert in alerts.itertuples():
        if alert.fired_on >= start:
            fired[alert.fired_on.year, alert.rule].append(alert.fired_on)
        if alert.resolved_on and alert.resolved_on >= start:
            resolved[alert.resolved_on.year, alert.rule] += 1
    return [(*key, len(fired[key]), len(set(fired[key])), resolved[key]) for key in sorted({*fired, *resolved})]
