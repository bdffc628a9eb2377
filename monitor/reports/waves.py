"""A rule that fires or resolves for most of the system together is one piece of news, and not one for each firm."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from monitor.alerts.digest import AlertItem
from monitor.catalog import MEASURES, loaded_kind, units
from monitor.reports.causes import why_wave
from monitor.reports.moves import Moves
from monitor.reports.snapshot import Snapshot
from monitor.text.words import listing

# "Together" is within this many trading days: the firms nearest the threshold cross it a day or two before the rest.
WAVE_DAYS = 5
_FEWEST_FIRMS = 3
# So many firms with the same event are one item, however large the system.
_CROWD = 12
_MOST_NAMED_OF_A_CROWD = 8
_MOST_NAMED = 3
# Tukey's fence: a figure stands out if it is this many interquartile ranges beyond the nearer quartile.
_FENCE = 1.5


@dataclass(frozen=True)
class Wave:
    """The `alerts` of one rule that fired or `ended` together, the worst first. `firms` have its measure."""

    alerts: list[AlertItem]
    firms: int
    ended: bool

    @property
    def first(self) -> AlertItem:
        return self.alerts[0]

    @property
    def who(self) -> str:
        count = len({alert.entity for alert in self.alerts})
        return f"{count} of {self.firms} firms" if count < self.firms else f"All {count} firms"

    @property
    def began(self) -> date:
        return min(_day(alert, self.ended) for alert in self.alerts)

    @property
    def median(self) -> float:
        return float(np.median([alert.latest for alert in self.alerts]))


class Waves:
    """The waves up to a snapshot's day. `history` is every alert that had fired by then."""

    def __init__(self, snapshot: Snapshot, moves: Moves, history: Sequence[AlertItem]) -> None:
        self._snapshot, self._moves, self._history = snapshot, moves, history

    def split(
        self, alerts: Sequence[AlertItem], *, ended: bool = False, standing: bool = False
    ) -> tuple[list[Wave], list[AlertItem]]:
        """Split some alerts into the waves among them, and the rest.

        A `standing` wave is over once half of the firms are out of it. A rule about the system that stands for most
        firms is a wave however slowly it rose.
        """
        by_rule = defaultdict(list)
        for alert in alerts:
            if self._counts(alert, ended):
                by_rule[alert.rule].append(alert)
        waves = []
        for rule, own in by_rule.items():
            firms = len(self._snapshot.ordered(own[0].measure))
            days = self._wave_days(rule, firms, ended)
            members = [alert for alert in own if _day(alert, ended) in days or (standing and alert.systemic)]
            if len(members) >= (_most_of(firms) if standing else 2):
                waves.append(Wave(members, firms, ended))
        within = {alert for wave in waves for alert in wave.alerts}
        return waves, [alert for alert in alerts if alert not in within]

    def crowd(self, alerts: Sequence[AlertItem]) -> Wave | None:
        """Return one rule's alerts on an event as a wave, if it has struck a dozen firms or most of them."""
        firms = len(self._snapshot.ordered(alerts[0].measure))
        struck = {alert.entity for alert in alerts}
        return Wave(list(alerts), firms, ended=False) if len(struck) >= min(_CROWD, _most_of(firms)) else None

    def joined_by(self, new: Sequence[AlertItem]) -> Wave | None:
        """Return the wave that some of one rule's new alerts make or join, with those that were in it before."""
        if not (new := [alert for alert in new if self._counts(alert, ended=False)]):
            return None
        rule, firms = new[0].rule, len(self._snapshot.ordered(new[0].measure))
        entities = {alert.entity for alert in new}
        firing = [alert for alert in self._history if alert.rule == rule and not alert.resolved_on]
        before = [alert for alert in firing if alert.entity not in entities and self._counts(alert, ended=False)]
        if not (new[0].systemic and len(before) + len(entities) >= _most_of(firms)):
            days = self._wave_days(rule, firms, ended=False)
            new = [alert for alert in new if alert.fired_on in days]
        return Wave([*new, *before], firms, ended=False) if new and len(new) + len(before) > 1 else None

    def facts(self, wave: Wave) -> str:
        """Say where a wave's figures lie, and who stands out."""
        snapshot, first = self._snapshot, wave.first
        written = partial(units.figure, first.measure, currency=snapshot.currency)
        if first.event and not wave.ended:
            worst = [f"{snapshot.directory.name(alert.entity)} ({written(alert.latest)})" for alert in wave.alerts]
            return f"The worst are {listing(worst, _MOST_NAMED_OF_A_CROWD)}."
        facts = f"Their median {MEASURES[first.measure].label} is {written(wave.median)}"
        if len({alert.threshold for alert in wave.alerts}) == 1:
            facts += f", against a threshold of {written(first.threshold)}"
        if wave.ended:
            return f"{facts}."
        values = np.array([first.worse * alert.latest for alert in wave.alerts])
        lower, upper = np.quantile(values, [0.25, 0.75])
        outlying = [wave.alerts[at] for at in np.argsort(-values) if values[at] > upper + _FENCE * (upper - lower)]
        named = [f"{snapshot.directory.name(alert.entity)} ({written(alert.latest)})" for alert in outlying]
        verb = "stand" if len(named) > 1 else "stands"
        return f"{facts}. {listing(named, _MOST_NAMED) or 'No firm'} {verb} out."

    def causes(self, wave: Wave) -> list[str]:
        """Write sentences on what moved a wave's figures."""
        today = any(_day(alert, wave.ended) == self._snapshot.day for alert in wave.alerts)
        return why_wave(self._snapshot, self._moves, wave.first.measure, today and not wave.ended)

    def _counts(self, alert: AlertItem, ended: bool) -> bool:
        """Tell whether an alert can be part of a wave. A firm that has left, or has no figure, is news of its own."""
        fits = alert.resolution not in ("exited", "stopped trading") and (alert.current_value is not None or ended)
        # An indicator is each firm's own figure, and no wave in the market.
        fits = fits and not loaded_kind(alert.measure)
        return fits and alert.entity in self._snapshot.directory.entities

    def _wave_days(self, rule: str, firms: int, ended: bool) -> set[date]:
        calendar = self._snapshot.calendar
        own = [alert for alert in self._history if alert.rule == rule]
        days = [_day(alert, ended) for alert in own if alert.resolved_on or not ended]
        counts = pd.Series(pd.DatetimeIndex(days)).value_counts().reindex(calendar, fill_value=0)
        closes_a_wave = counts.rolling(WAVE_DAYS, min_periods=1).sum() >= _most_of(firms)
        in_a_wave = closes_a_wave[::-1].rolling(WAVE_DAYS, min_periods=1).max()[::-1] == 1
        return set(calendar[in_a_wave].date)


def _most_of(firms: int) -> int:
    return max(firms // 2 + 1, _FEWEST_FIRMS)


def _day(alert: AlertItem, ended: bool) -> date:
    return alert.resolved_on if ended and alert.resolved_on else alert.fired_on
