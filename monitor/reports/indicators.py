"""The firms' own figures that are in force on a day."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

from monitor.catalog import units
from monitor.quality.indicators import ever_newest
from monitor.reports.snapshot import Snapshot
from monitor.store.loaded import read_indicators

# The figure before the one in force is looked for this much further back.
_EARLIER = timedelta(days=400)


@dataclass(frozen=True)
class IndicatorLine:
    """An indicator's value of a `day`, and the one before it if there was one, both in words."""

    name: str
    value: str
    day: date
    known_on: date
    before: str


def read_indicator_lines(snapshot: Snapshot) -> dict[str, list[IndicatorLine]]:
    """Return each firm's indicators, by its code."""
    oldest = snapshot.day - timedelta(days=snapshot.settings.indicators.lasts_days)
    rows = read_indicators(snapshot.connection, snapshot.day, since=oldest - _EARLIER)
    lines: dict[str, list[IndicatorLine]] = defaultdict(list)
    if rows.empty:
        return lines
    last_two = ever_newest(rows).groupby(["entity", "indicator"]).tail(2)
    for (code, name), own in last_two.groupby(["entity", "indicator"]):
        *before, now = (units.figure(f"indicator:{name}", value, snapshot.currency) for value in own["value"])
        day, known_on = (own[column].iloc[-1].date() for column in ("date", "known_on"))
        if known_on >= oldest and code not in snapshot.exits:
            lines[code].append(IndicatorLine(name, now, day, known_on, "".join(before)))
    return lines
