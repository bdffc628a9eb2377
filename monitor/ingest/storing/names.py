"""Matches the names in a file to stored entities and series."""

import datetime as dt
import difflib
from collections.abc import Iterable

import pandas as pd

from monitor.ingest.issues import UNKNOWN_ENTITY, Issue
from monitor.ingest.kinds import Kind
from monitor.ingest.reading.grid import listed
from monitor.ingest.reading.table import Table
from monitor.ingest.storing.change import Change

# A suggestion compares a code with every entity's, so only a file's first few unknown codes get one.
MAX_SUGGESTIONS = 50
# Files this far apart follow one another without a hole.
LONG_WEEKEND = dt.timedelta(days=4)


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
        change.notes.append(f"Made new entities, as no entities file has been loaded: {listed(created, most=20)}.")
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
    change.execute(
        """MERGE INTO store.input_issues AS old
           USING (VALUES (%s, %s, %s, %s::date, %s::date)) AS new (input, entity, kind, date, end_date)
           ON (old.input, old.entity, old.kind) = (new.input, new.entity, new.kind)
           WHEN MATCHED AND (new.date < old.date OR new.end_date > old.end_date) THEN
               UPDATE SET date = least(old.date, new.date), end_date = greatest(old.end_date, new.end_date)
           WHEN NOT MATCHED THEN
               INSERT (input, entity, kind, date, end_date, detail, load_id)
               VALUES (new.input, new.entity, new.kind, new.date, new.end_date, %s, %s)""",
        *(issue.input.value, issue.entity, issue.kind, issue.date, issue.end_date, detail, change.load_id),
    )
    change.issues.append(Issue(issue.input, issue.entity, issue.date, issue.kind, detail, issue.end_date))


def _clear_unknown(change: Change, kind: Kind, loaded: pd.DataFrame) -> None:
    """The issue shrinks as files bring the days that were missed, and ends with the last of them."""
    query = (
        "SELECT id, entity, date, end_date FROM store.input_issues WHERE input = %s AND kind = %s AND entity = ANY(%s)"
    )
    for identifier, name, start, end in change.execute(
        query, kind.value, UNKNOWN_ENTITY, list(loaded.index)
    ).fetchall():
        first, last = (loaded.loc[name, bound].date() for bound in ("first", "last"))
        if first > end or last < start:
            continue
        if first <= start + LONG_WEEKEND:
            start = last + dt.timedelta(days=1)
        elif last >= end - LONG_WEEKEND:
            end = first - dt.timedelta(days=1)
        if start > end:
            change.execute("DELETE FROM store.input_issues WHERE id = %s", identifier)
        else:
            change.execute(
                "UPDATE store.input_issues SET date = %s, end_date = %s WHERE id = %s", start, end, identifier
            )
