"""Matches the names in a file to stored entities and series."""

import datetime as dt
import difflib
from collections.abc import Iterable

import pandas as pd

from monitor.ingest.issues import UNKNOWN_ENTITY, Issue
from monitor.ingest.kinds import Kind
from monitor.ingest.reading.table import Table
from monitor.ingest.storing.change import Change

# A suggestion compares a code with every entity's, so only a file's first few unknown codes get one.
MAX_SUGGESTIONS = 50


def fold(code: str) -> str:
    return code.upper().casefold()


def is_reserved(code: str) -> bool:
    return fold(code) == "system" or fold(code).startswith(("country:", "group:"))


def check_not_reserved(code: str, table: Table, line: int) -> None:
    if is_reserved(code):
        raise table.error(line, f"{code!r} can't be an entity's code: it names the system or a group in the results.")


class Registry:
    """The entities by code and alias, in any letter case. It is closed once an entities file has been loaded."""

    def __init__(self, change: Change) -> None:
        rows = change.execute("SELECT code, aliases, declared, name FROM store.entities ORDER BY code").fetchall()
        self.closed = any(declared for _, _, declared, _ in rows)
        self._codes = {fold(spelling): code for code, aliases, _, _ in rows for spelling in (*aliases, code)}
        self._hints = {fold(name): code for code, _, _, name in rows if name} | self._codes

    def find(self, *spellings: str) -> str | None:
        return next((self._codes[fold(spelling)] for spelling in spellings if fold(spelling) in self._codes), None)

    def add(self, code: str) -> None:
        self._codes[fold(code)] = code

    def closest(self, name: str) -> str | None:
        matches = difflib.get_close_matches(fold(name), self._hints, n=1, cutoff=0.75)
        return self._hints[matches[0]] if matches else None


def resolve_entities(change: Change, table: Table, name_column: str, date_column: str) -> dict[str, str]:
    """The code for each of the table's names. An unknown one becomes an entity, or an issue and has no code."""
    registry = Registry(change)
    seen = table.frame.groupby(name_column, observed=True).agg(
        line=("line", "min"), first=(date_column, "min"), last=(date_column, "max")
    )
    codes, created, unknown = {}, [], []
    for name, line, first, last in seen.sort_values("line", kind="stable").itertuples():
        if code := registry.find(name, *table.other_names.get(name, ())):
            codes[name] = code
        elif registry.closed:
            unknown.append(Issue(table.kind, name, first.date(), UNKNOWN_ENTITY, "", last.date()))
        else:
            check_not_reserved(name, table, line)
            registry.add(name)
            codes[name] = name
            created.append(name)
    if created:
        change.execute(
            "INSERT INTO store.entities (code, kind, load_id) SELECT *, %s FROM unnest(%s::text[], %s::text[])",
            change.load_id,
            created,
            [_presumed_kind(change, code) for code in created],
        )
    _clear_unknown(change, table.kind, seen.loc[list(codes)])
    for position, issue in enumerate(unknown):
        _report_unknown(change, issue, registry.closest(issue.entity) if position < MAX_SUGGESTIONS else None)
    return codes


def resolve_series(change: Change, names: Iterable[str]) -> dict[str, str]:
    """A series keeps the letter case in which it first came."""
    # Steps from name to name in the index, where DISTINCT would read every row.
    stored = change.execute(
        """WITH RECURSIVE names (name) AS (
               SELECT min(series) FROM store.series
               UNION ALL
               SELECT (SELECT min(series) FROM store.series WHERE series > name) FROM names WHERE name IS NOT NULL)
           SELECT name FROM names WHERE name IS NOT NULL"""
    )
    spellings = {fold(name): name for (name,) in stored}
    return {name: spellings.setdefault(fold(name), name) for name in names}


def _presumed_kind(change: Change, code: str) -> str:
    """What the settings take for an index or a sovereign must not start life as a bank."""
    system = change.settings.system
    if fold(code) in (fold(system.market or ""), fold(system.index or "")):
        return "index"
    return "sovereign" if fold(code) in map(fold, change.settings.sovereign.entities or ()) else "bank"


def _report_unknown(change: Change, issue: Issue, closest: str | None) -> None:
    """One issue for each code, spanning all the dates that were not loaded."""
    detail = "No entity has this code or alias, so its values were not loaded."
    detail += f" Is it {closest}?" if closest else ""
    place = (issue.input.value, issue.entity, UNKNOWN_ENTITY)
    extended = change.execute(
        """UPDATE store.input_issues SET date = least(date, %s), end_date = greatest(end_date, %s)
           WHERE input = %s AND entity = %s AND kind = %s""",
        issue.date,
        issue.end_date,
        *place,
    )
    if not extended.rowcount:
        change.execute(
            """INSERT INTO store.input_issues (date, end_date, input, entity, kind, detail, load_id)
               VALUES (%s, %s, %s, %s, %s, %s, %s)""",
            *(issue.date, issue.end_date, *place, detail, change.load_id),
        )
    change.issues.append(Issue(issue.input, issue.entity, issue.date, issue.kind, detail, issue.end_date))


def _clear_unknown(change: Change, kind: Kind, loaded: pd.DataFrame) -> None:
    """The issue ends when a file brings values from the days that were missed."""
    spans: list[list[dt.date]] = [[day.date() for day in loaded[end]] for end in ("first", "last")]
    change.execute(
        """DELETE FROM store.input_issues USING unnest(%s::text[], %s::date[], %s::date[]) AS loaded (name, first, last)
           WHERE input = %s AND kind = %s AND entity = name AND date <= last AND end_date >= first""",
        *([str(name) for name in loaded.index], *spans, kind.value, UNKNOWN_ENTITY),
    )
