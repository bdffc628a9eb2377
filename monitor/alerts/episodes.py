"""An alert is a state: it fires, and stays firing until it resolves."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import StrEnum

import pandas as pd

from monitor.alerts.conditions import Signal


class Resolution(StrEnum):
    """Why an alert ended."""

    RECOVERED = "recovered"
    EXITED = "exited"
    REVISED = "revised"
    RULE_REMOVED = "rule removed"


@dataclass(frozen=True)
class Episode:
    """One spell in breach. What people have been told of it, its start or its end, is never rewritten."""

    fired_on: date
    value: float
    threshold: float
    resolved_on: date | None = None
    resolution: Resolution | None = None
    start_told: bool = False
    end_told: bool = False


class Track:
    """One entity's signal from `since` on."""

    def __init__(self, signal: Signal, entity: str, since: date, exit_day: date | None) -> None:
        self._signal, self._entity, self._since, self._exit_day = signal, entity, since, exit_day
        self._fires, self._clears = self._days(signal.fires), self._days(signal.clears)

    def _days(self, flags: pd.DataFrame) -> list[date]:
        if self._entity not in flags:
            return []
        return [day for day in flags.index[flags[self._entity].to_numpy()].date if day >= self._since]

    def episodes(self, recorded: Sequence[Episode] = ()) -> list[Episode]:
        """Return the entity's alerts: those recorded before `since` or already told, and what the signal adds."""
        kept = [old for old in recorded if old.start_told or old.fired_on < self._since]
        kept.sort(key=lambda old: old.fired_on)
        starts = [old.fired_on for old in kept] + [date.max]
        found: list[Episode] = []
        free_after = date.min
        for episode, next_start in zip(kept, starts[1:], strict=True):
            found += self._between(free_after, episode.fired_on)
            if not episode.end_told and (episode.resolved_on or date.max) >= self._since:
                episode = self._ended(episode)
            if (episode.resolved_on or date.max) > next_start:
                episode = replace(episode, resolved_on=next_start, resolution=Resolution.REVISED)
            found.append(episode)
            free_after = episode.resolved_on or date.max
            if episode.end_told and episode.resolved_on:
                # A correction may show that the day of the recovery was itself in breach.
                free_after = max(episode.fired_on, episode.resolved_on - timedelta(days=1))
        return found + self._between(free_after, None)

    def _between(self, after: date, before: date | None) -> list[Episode]:
        """Find the new episodes between two days. One that would run into a kept episode is left to that one."""
        found = []
        while fired_on := _first_after(self._fires, after):
            cell = pd.Timestamp(fired_on), self._entity
            value, threshold = self._signal.value.at[cell], self._signal.threshold.at[cell]
            episode = self._ended(Episode(fired_on, float(value), float(threshold)))
            after = episode.resolved_on or date.max
            if before and after >= before:
                break
            found.append(episode)
        return found

    def _ended(self, episode: Episode) -> Episode:
        """Give an episode the end that the signal or the entity's exit gives it, or none if it is still firing."""
        if cleared_on := _first_after(self._clears, episode.fired_on):
            return replace(episode, resolved_on=cleared_on, resolution=Resolution.RECOVERED)
        if self._exit_day:
            return replace(episode, resolved_on=max(self._exit_day, episode.fired_on), resolution=Resolution.EXITED)
        return replace(episode, resolved_on=None, resolution=None)


def exit_days(last_days: Mapping[str, date], days: pd.DatetimeIndex) -> dict[str, date]:
    """Return the first trading day without each exited entity, where that is one of `days`."""
    calendar = list(days.date)
    return {code: day for code, last_day in last_days.items() if (day := _first_after(calendar, last_day))}


def _first_after(days: Sequence[date], after: date) -> date | None:
    position = bisect_right(days, after)
    return days[position] if position < len(days) else None
