"""Stores interventions and events."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable

from monitor.ingest import queries
from monitor.ingest.reading.table import InputTable
from monitor.ingest.report import Counts
from monitor.ingest.storing.change import Change, same, same_in
from monitor.ingest.storing.names import resolve_entities
from monitor.ingest.storing.rows import Row, filled, pick, rows_of
from monitor.ingest.storing.withheld import ReviewState, Withheld
from monitor.inputs.entities import fold
from monitor.inputs.kinds import Kind

INTERVENTION_FIELDS = ("kind", "amount", "currency", "description", "date_precision")
EVENT_FIELDS = ("kind", "end_date")

# An entity can get two guarantees in a month, so interventions have no key. Among those of one entity, date and
# kind, a row of a file is the stored row that passes the earliest of these tests.
_LIKENESSES: tuple[Callable[[Row, Row], bool], ...] = (
    lambda old, new: same(old["amount"], new["amount"]) and old["description"] == new.get("description"),
    lambda old, new: old["description"] == new.get("description"),
    lambda old, new: same(old["amount"], new["amount"]),
    lambda old, new: None in (old["description"], new.get("description")),
)


def store_interventions(change: Change, table: InputTable) -> Counts:
    """Merge a table of interventions into the stored ones, and count what became of its rows."""
    kind = Kind.INTERVENTIONS
    codes = resolve_entities(change, table)
    stored = _grouped(queries.all_rows(change, kind))
    excluded = _grouped([{"entity": row.entity, "date": row.date, **row.record} for row in _excluded(change, kind)])
    rows = rows_of(table.frame.rename(columns={"precision": "date_precision"}))
    offered = _grouped([{**row, "entity": codes[row["entity"]]} for row in rows if row["entity"] in codes])
    new, changed, unchanged = [], [], 0
    for key, group in offered.items():
        distinct = {tuple(pick(row, INTERVENTION_FIELDS).values()): row for row in group}.values()
        wanted = [row for row in distinct if not any(_says_the_same(old, row) for old in excluded[key])]
        for row, old in _pair_off(wanted, stored[key]):
            if old is None:
                new.append(row)
            elif _says_the_same(old, row):
                unchanged += 1
            else:
                state = {**old, **filled(row, INTERVENTION_FIELDS), "load_id": None}
                changed.append(state)
                before, after = pick(old, INTERVENTION_FIELDS), pick(state, INTERVENTION_FIELDS)
                change.revise(kind, row["entity"], row["date"], before, after, "corrected")
    queries.insert_rows(change, kind, ("entity", "date", *INTERVENTION_FIELDS), new)
    queries.update_rows(change, kind, ("id",), INTERVENTION_FIELDS, changed)
    for row in new + changed:
        change.touch(kind, row["entity"], row["date"])
    return Counts(len(new), len(changed), unchanged, skipped=len(rows) - len(new) - len(changed) - unchanged)


def store_events(change: Change, table: InputTable) -> Counts:
    """Merge a table of events into the stored ones, and count what became of its rows. Date and name are the key."""
    stored = {_event_key(row): row for row in queries.all_rows(change, Kind.EVENTS)}
    excluded = {(row.date, fold(row.entity)) for row in _excluded(change, Kind.EVENTS)}
    offered: dict[tuple[dt.date, str], Row] = {}
    for row in rows_of(table.frame):
        first = offered.setdefault(_event_key(row), row)
        if not same_in(EVENT_FIELDS, first, row):
            raise table.error(row["line"], f"this event is also in row {first['line']}, with other details.")
    new, changed, unchanged = [], [], 0
    for key, row in offered.items():
        if key in excluded:
            continue
        if (old := stored.get(key)) is None:
            new.append(row)
            continue
        state = {**old, **{field: row[field] for field in EVENT_FIELDS if field in row}}
        if state == old:
            unchanged += 1
        else:
            changed.append({**state, "load_id": None})
            before, after = pick(old, EVENT_FIELDS), pick(state, EVENT_FIELDS)
            change.revise(Kind.EVENTS, old["name"], old["date"], before, after, "corrected")
    queries.insert_rows(change, Kind.EVENTS, ("date", "name", *EVENT_FIELDS), new)
    queries.update_rows(change, Kind.EVENTS, ("date", "name"), EVENT_FIELDS, changed)
    return Counts(len(new), len(changed), unchanged, skipped=len(table.frame) - len(new) - len(changed) - unchanged)


def put_in_force(change: Change, kind: Kind, rows: list[Withheld]) -> None:
    """Store withheld interventions or events that a person has accepted."""
    name, fields = ("name", EVENT_FIELDS) if kind is Kind.EVENTS else ("entity", INTERVENTION_FIELDS)
    accepted = [{name: row.entity, "date": row.date, **row.record, "load_id": row.load_id} for row in rows]
    queries.insert_rows(change, kind, (name, "date", *fields), accepted)
    for row in rows:
        change.revise(kind, row.entity, row.date, {}, row.record, "accepted", row.load_id)
        change.touch(kind, row.entity, row.date)


def _excluded(change: Change, kind: Kind) -> list[Withheld]:
    return [row for row in queries.withheld_between(change, ReviewState.EXCLUDED) if row.input is kind]


def _pair_off(rows: list[Row], stored: list[Row]) -> list[tuple[Row, Row | None]]:
    """Pair each row with the stored one that is most like it, or with None. No stored row is taken twice."""
    partners: dict[int, Row] = {}
    free = list(stored)
    for alike in _LIKENESSES:
        for at, row in enumerate(rows):
            match = None if at in partners else next((old for old in free if alike(old, row)), None)
            if match is not None:
                partners[at] = match
                free.remove(match)
    return [(row, partners.get(at)) for at, row in enumerate(rows)]


def _grouped(rows: list[Row]) -> dict[tuple[str, dt.date, str], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["entity"], row["date"], row["kind"]].append(row)
    return groups


def _says_the_same(old: Row, new: Row) -> bool:
    return same_in(filled(new, INTERVENTION_FIELDS), old, new)


def _event_key(row: Row) -> tuple[dt.date, str]:
    return row["date"], fold(row["name"])
