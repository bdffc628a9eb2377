"""An alert is a state: it fires, and stays firing until it resolves."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import StrEnum

import pandas as pd

from monitor.alerts.conditions import Signal


class Resolution(StrEnum):
    """Why an alert ended."""

    RECOVERED = "recovered"
    FADED = "faded"
    EXITED = "exited"
    STOPPED = "stopped trading"
    REVISED = "revised"
    RULE_REMOVED = "rule removed"


@dataclass(frozen=True)
class Episode:
    """One spell in breach. What people have been told of it is rewritten only for a split, or a stop in trading."""

    fired_on: date
    value: float
    threshold: float
    resolved_on: date | None = None
    resolution: Resolution | None = None
    start_told: bool = False
    end_told: bool = False

    @property
    def is_withdrawn(self) -> bool:
        """Whether it rested on a split, and so never stood."""
        return self.resolution is Resolution.REVISED and self.resolved_on == self.fired_on


class Track:
    """One entity's signal from `since` on. `stops` are the days from which it counted as having stopped trading."""

    def __init__(
        self, signal: Signal, entity: str, since: date, exit_day: date | None, stops: Sequence[date] = ()
    ) -> None:
        self._signal, self._entity, self._since, self._exit_day = signal, entity, since, exit_day
        # A firm's spread may be quoted on without its share.
        values = signal.value.get(entity, {})
        self._stops = [day for day in stops if pd.isna(values.get(pd.Timestamp(day)))]
        self._fires, self._clears = self._days(signal.fires), self._days(signal.clears)
        self._unwatched = [] if signal.unwatched is None else self._days(signal.unwatched)

    def _days(self, flags: pd.DataFrame) -> list[date]:
        if self._entity not in flags:
            return []
        days = flags.index.values[flags[self._entity].to_numpy()].astype("M8[D]").tolist()
        return [day for day in days if day >= self._since]

    def episodes(self, recorded: Sequence[Episode] = (), misread_from: date = date.max) -> list[Episode]:
        """Return the entity's alerts: those recorded before `since` or already told, and what the signal adds.

        From `misread_from` on the earlier figures took a split for a return. There the signal alone decides, and an
        alert that was told and that it doesn't bear out is withdrawn.
        """
        doubted, kept = [], []
        for old in recorded:
            if old.is_withdrawn or (old.start_told and old.fired_on >= misread_from):
                doubted.append(old)
            elif old.start_told or old.fired_on < self._since:
                cleared = old.resolution in (Resolution.RECOVERED, Resolution.FADED)
                misread = cleared and (old.resolved_on or date.min) >= misread_from
                # An exit or a new code may yet explain a stop.
                kept.append(replace(old, end_told=False) if misread or old.resolution is Resolution.STOPPED else old)
        found = {episode.fired_on: episode for episode in self._around(kept)}
        for old in doubted:
            new = found.get(old.fired_on) or replace(old, resolved_on=old.fired_on, resolution=Resolution.REVISED)
            found[old.fired_on] = replace(old, resolved_on=new.resolved_on, resolution=new.resolution, end_told=False)
        return sorted(found.values(), key=lambda episode: episode.fired_on)

    def _around(self, kept: list[Episode]) -> list[Episode]:
        """Return the `kept` episodes with their ends brought up to date, and the new ones between and after them."""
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
        """Give an episode the end that the signal, a stop or an exit gives it, or none if it still fires."""
        cleared_on = _first_after(self._clears, episode.fired_on)
        breaks = {Resolution.STOPPED: self._stops, Resolution.RULE_REMOVED: self._unwatched}
        firsts = [(day, why) for why, days in breaks.items() if (day := _first_after(days, episode.fired_on))]
        if firsts and min(firsts)[0] < (cleared_on or self._exit_day or date.max):
            return replace(episode, resolved_on=min(firsts)[0], resolution=min(firsts)[1])
        if cleared_on:
            return replace(episode, resolved_on=cleared_on, resolution=Resolution.RECOVERED)
        if self._exit_day:
            return replace(episode, resolved_on=max(self._exit_day, episode.fired_on), resolution=Resolution.EXITED)
        return replace(episode, resolved_on=None, resolution=None)


def _first_after(days: Sequence[date], after: date) -> date | None:
    position = bisect_right(days, after)
    return days[position] if position < len(days) else None
