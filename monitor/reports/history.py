"""The past of a day's figures, and the events and state support known by that day."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from monitor.reports import queries
from monitor.reports.snapshot import Snapshot
from monitor.store.figures import read_measure
from monitor.text import formats
from monitor.text.words import one_line

# With fewer earlier days than a quarter's, a place in history means nothing.
_LEAST_HISTORY = 60


@dataclass(frozen=True)
class Event:
    """An event or a spell. `end` is a spell's last day, or the report's day if it was still running then."""

    day: date
    name: str
    end: date | None


@dataclass(frozen=True)
class Intervention:
    """State support to a firm. `when` and `amount` are written out, the date only as precisely as it is known."""

    entity: str
    day: date
    when: str
    kind: str
    amount: str
    description: str | None


@dataclass(frozen=True)
class HistoricalRank:
    """Where a figure stands among the earlier ones: the shares of them that were lower and higher, and their peak."""

    lower: float
    higher: float
    since: date
    peak: float
    peak_on: date

    @property
    def is_record(self) -> bool:
        return self.lower == 1

    @property
    def brief(self) -> str:
        if 1 in (self.lower, self.higher):
            return f"the {'highest' if self.is_record else 'lowest'} on record"
        if self.lower == self.higher == 0:
            return "the same as on all days"
        # Rounded down, so that 100% is never claimed for less than a record.
        way, share = ("higher", self.lower) if self.lower >= self.higher else ("lower", self.higher)
        return f"{way} than on {int(100 * share)}% of days"

    @property
    def words(self) -> str:
        return f"{self.brief}{', back to' if 1 in (self.lower, self.higher) else ' since'} {self.since:%B %Y}"


def rank_in_history(series: pd.Series) -> HistoricalRank | None:
    """Rank the last value of a daily series among the others, or return None if it is absent or they are too few."""
    earlier = series.iloc[:-1].dropna()
    last = series.iloc[-1]
    if len(earlier) < _LEAST_HISTORY or np.isnan(last):
        return None
    lower, higher = float((earlier < last).mean()), float((earlier > last).mean())
    return HistoricalRank(lower, higher, earlier.index[0].date(), float(earlier.max()), earlier.idxmax().date())


def daily_history(snapshot: Snapshot, entity: str, measure: str, start: date | None = None) -> pd.Series:
    """Read a row for each trading day from the first figure to the snapshot's day; none if there is no figure."""
    frame = read_measure(snapshot.connection, measure, start, snapshot.day, [entity])
    if frame.empty:
        return pd.Series(index=snapshot.calendar[:0], dtype=float)
    return frame[entity].reindex(snapshot.calendar[snapshot.calendar >= frame.index[0]])


def last_year(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the days within a year of the last."""
    return days[days >= days[-1] - pd.DateOffset(years=1)]


def thinned(days: pd.DatetimeIndex, most: int) -> pd.DatetimeIndex:
    """Return at most `most` evenly spaced days that end with the last."""
    step = max(1, math.ceil(len(days) / most))
    return days[::-step][::-1]


def read_events(snapshot: Snapshot) -> list[Event]:
    """Read the events that had begun by the snapshot's day."""
    rows = queries.read_events(snapshot.connection, snapshot.day)
    return [Event(day, one_line(name), end and min(end, snapshot.day)) for day, name, end in rows]


def read_interventions(snapshot: Snapshot) -> list[Intervention]:
    """Read the state support given by the snapshot's day."""
    found = []
    for row in queries.read_interventions(snapshot.connection, snapshot.day):
        vague = {"month": f"{row.date:%b %Y}", "quarter": f"Q{(row.date.month + 2) // 3} {row.date.year}"}
        when = vague.get(row.date_precision, formats.short_date(row.date))
        currency = row.currency or snapshot.directory.entities[row.entity].currency or snapshot.currency
        amount = formats.money(row.amount, currency)
        found.append(Intervention(row.entity, row.date, when, row.kind, amount, row.description))
    return found
