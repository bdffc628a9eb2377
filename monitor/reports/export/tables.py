"""Which figures an export holds, and what is said about them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from monitor.catalog import Measure, Scope, by_priority, find_measure, units
from monitor.errors import MonitorError
from monitor.measures.market import note_on
from monitor.reports.publishing import nothing_published, program_version
from monitor.settings import Settings
from monitor.store.figures import read_figures
from monitor.store.lookups import first_computed_day, last_computed_day, read_directory
from monitor.store.progress import settings_of_figures
from monitor.store.published import list_editions, read_first_published
from monitor.text.formats import setting
from monitor.text.words import listing

COLUMNS = ("date", "entity", "name", "measure", "value", "unit", "note")


class Every(StrEnum):
    """How often an export has a figure: each day, or on the last day of each period that has the measure."""

    DAY = "day"
    MONTH = "month"
    QUARTER = "quarter"


@dataclass(frozen=True)
class Table:
    """One measure's figures, in a frame with `COLUMNS`."""

    measure: Measure
    frame: pd.DataFrame

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(self.frame[column].tolist() for column in COLUMNS), strict=True)


@dataclass(frozen=True)
class Selection:
    """What a user asks for. No `measures` or `entities` means all of them."""

    measures: Sequence[str] = ()
    entities: Sequence[str] = ()
    start: date = date.min
    through: date = date.max
    every: Every = Every.DAY
    as_published: bool = False

    @property
    def dates(self) -> str:
        """The range in words, or nothing if it has no bounds."""
        bounds = [f"from {self.start}"] if self.start > date.min else []
        return " ".join([*bounds, f"through {self.through}"] if self.through < date.max else bounds)


class Export:
    """A selection of the stored figures. Unknown names and a range that ends before it starts are refused at once.

    Attributes:
        measures: The measures to look for.
        count: How many figures `tables` has yielded.
        notes: What a user should know of them, once `tables` has ended.
    """

    def __init__(self, connection: Connection, settings: Settings, selection: Selection) -> None:
        if selection.start > selection.through:
            raise MonitorError(f"The range is empty: {selection.start} is after {selection.through}.")
        self._connection, self._selection = connection, selection
        self._settings = settings_of_figures(connection, settings, selection.through)
        self._directory = read_directory(connection, min(selection.through, date.today()))
        self._codes = list(dict.fromkeys(map(read_directory(connection).require, selection.entities)))
        self.measures = list(dict.fromkeys(map(find_measure, selection.measures)))
        if of_pairs := [each.key for each in self.measures if each.scope is Scope.PAIR]:
            raise MonitorError(f"{of_pairs[0]} is a measure of pairs. Use `monitor sql --csv` on the view risk.pairs.")
        self.measures = self.measures or [each for each in by_priority() if each.scope is not Scope.PAIR]
        self._editions = list_editions(connection, selection.start, selection.through) if selection.as_published else []
        if selection.as_published and not self._editions:
            raise MonitorError(nothing_published(connection, selection.dates or "for any day"))
        self.count = 0
        self.notes: list[str] = []

    def tables(self, measures: Iterable[Measure]) -> Iterator[Table]:
        """Yield a table for each of `measures` that has figures, and raise `MonitorError` if none has."""
        keys, codes = set(), set()
        for measure in measures:
            if len(frame := self._read(measure)):
                self.count += len(frame)
                keys.add(measure.key)
                codes.update(frame["entity"].unique())
                yield Table(measure, frame)
        if not self.count:
            raise MonitorError(self._why_empty())
        missing = [each.key for each in self.measures if each.key not in keys] if self._selection.measures else []
        if missing := missing + [code for code in self._codes if code not in codes]:
            self.notes.append(f"There are no figures for {listing(missing)}. risk.data_issues has the reasons.")
        if self._editions and self._editions[0].date > max(self._selection.start, self._first_day):
            self.notes.append(nothing_published(self._connection, f"before {self._editions[0].date}"))

    def facts(self) -> list[tuple[str, str]]:
        """Return what the figures are, as labels and texts."""
        system, selection = self._settings.system, self._selection
        versions = dict.fromkeys(edition.version for edition in self._editions) or [program_version()]
        days = "Every trading day" if selection.every is Every.DAY else f"The last day of each {selection.every}"
        return [
            ("System", f"{system.name} (simulated data)" if system.simulated else system.name),
            ("Figures", "As first published" if selection.as_published else f"As they stood on {date.today()}"),
            ("Days", f"{days} {selection.dates}".rstrip()),
            ("Version", f"systemic-risk-monitor {listing(versions)}"),
            *(("Note", note) for note in self.notes),
        ]

    def settings(self) -> Iterator[tuple[str, str, str]]:
        """Yield each setting behind the figures, its value, and since when that holds if it was changed."""
        states = [(edition.date, edition.settings) for edition in self._editions]
        known: dict[str, str] = {}
        for day, tables in states or [(None, self._settings.behind_figures())]:
            for table, keys in sorted(tables.items()):
                for key, value in sorted(keys.items()):
                    name, written = f"{table}.{key}", setting(value)
                    if known.get(name) != written:
                        yield name, written, f"From the bulletin of {day}" if name in known else ""
                    known[name] = written

    @property
    def _first_day(self) -> date:
        return first_computed_day(self._connection) or date.max

    def _read(self, measure: Measure) -> pd.DataFrame:
        selection = self._selection
        if selection.as_published:
            rows = read_first_published(self._connection, measure.key, selection.start, selection.through)
        else:
            rows = read_figures(self._connection, [measure.key], selection.start, selection.through)
            rows["currency"] = self._settings.system.currency
        # Before the entities are chosen, so that a firm's last day is not taken for a period's.
        if selection.every is not Every.DAY:
            periods = rows["date"].dt.to_period("M" if selection.every is Every.MONTH else "Q")
            rows = rows[rows["date"] == rows.groupby(periods)["date"].transform("max")]
        if self._codes:
            rows = rows[rows["entity"].isin(self._codes)]
        rows = rows.sort_values(["date", "entity"])
        return rows.assign(
            date=rows["date"].dt.date,
            name=rows["entity"].map({code: self._directory.name(code) for code in rows["entity"].unique()}),
            measure=measure.key,
            unit=rows["currency"].map(
                {each: units.unit_in_words(measure.key, each) for each in rows["currency"].unique()}
            ),
            note=note_on(self._settings, measure.key),
        )

    def _why_empty(self) -> str:
        if (last := last_computed_day(self._connection)) is None:
            return "There are no figures yet. Run `monitor load`, then `monitor update`."
        what = listing(each.key for each in self.measures) if self._selection.measures else "figure"
        whose = f"for {listing(self._codes)}" if self._codes else ""
        asked = " ".join(filter(None, (what, whose, self._selection.dates)))
        return f"There is no {asked}. The days computed run from {self._first_day} to {last}."
