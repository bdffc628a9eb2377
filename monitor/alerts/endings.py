"""How alerts end, beyond their rule's own figures."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Row

from monitor.alerts.conditions import Signal
from monitor.alerts.episodes import Episode, Resolution, Track
from monitor.alerts.signals import ReadMeasure
from monitor.catalog import MEASURES
from monitor.quality.findings import Finding, Found
from monitor.store.findings import read_findings
from monitor.store.lookups import read_last_days


class Departures:
    """The firms' exits and stops in trading, up to the last of some trading `days`."""

    def __init__(self, days: pd.DatetimeIndex, last_days: Mapping[str, date], stops: Iterable[Finding | Row]) -> None:
        calendar = list(days.date)
        after = {code: bisect_right(calendar, last_day) for code, last_day in last_days.items()}
        self._exit_days = {code: calendar[at] for code, at in after.items() if at < len(calendar)}
        self._stops: dict[str, list[date]] = defaultdict(list)
        for stop in stops:
            self._stops[stop.entity].append(stop.date)

    @classmethod
    def stored(cls, connection: Connection, days: pd.DatetimeIndex) -> "Departures":
        stops = read_findings(connection, [Found.STOPPED_TRADING], date.min, max(days.date, default=date.min))
        return cls(days, read_last_days(connection), stops)

    def track(self, signal: Signal, entity: str, since: date) -> Track:
        return Track(signal, entity, since, self._exit_days.get(entity), self._stops[entity])


def with_fading(read: ReadMeasure, measure: str, episodes: Mapping[str, list[Episode]]) -> Mapping[str, list[Episode]]:
    """Mark as faded each entity's untold recoveries from a fall that has only left its window."""

    def is_open(episode: Episode) -> bool:
        return episode.resolution is Resolution.RECOVERED and not episode.end_told

    key = MEASURES[measure].fall_in
    starts = {code: each.fired_on for code, own in episodes.items() for each in reversed(own) if is_open(each)}
    if not (key and starts):
        return episodes
    steps = np.log1p(read(key, min(starts.values()), None, list(starts)))

    def judged(code: str, episode: Episode) -> Episode:
        if not (is_open(episode) and code in steps):
            return episode
        since_it_fired = steps[code].loc[
            pd.Timestamp(episode.fired_on) + pd.Timedelta(days=1) : str(episode.resolved_on)
        ]
        return replace(episode, resolution=Resolution.FADED) if since_it_fired.sum() <= 0 else episode

    return {code: [judged(code, episode) for episode in own] for code, own in episodes.items()}
