"""Values kept out of the inputs: held back by a check, or excluded by a person."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from monitor.ingest.issues import Issue
from monitor.ingest.kinds import Kind
from monitor.ingest.storing.change import Change

_DATE_FIELDS = ("published_on", "end_date")
_COLUMNS = "input, entity, date, value, record, status, reason, detail, load_id, id"


class Status(StrEnum):
    HELD = "held"
    EXCLUDED = "excluded"
    # In force, and remembered so that the same file doesn't raise the same question again.
    ACCEPTED = "accepted"


@dataclass(frozen=True)
class Withheld:
    """`value` is the number in question, and `record` the row's fields beside the entity and the date."""

    input: Kind
    entity: str
    date: dt.date
    value: float | None
    record: dict[str, Any]
    status: Status
    reason: str
    detail: str
    load_id: int | None = field(default=None, compare=False)
    id: int | None = field(default=None, compare=False)

    def issue(self) -> Issue:
        return Issue(self.input, self.entity, self.date, self.reason, self.detail)


def find(change: Change, condition: str, *parameters: object) -> list[Withheld]:
    query = f"SELECT {_COLUMNS} FROM store.withheld WHERE {condition} ORDER BY input, entity, date, id"
    return [_from_row(*row) for row in change.execute(query, *parameters)]


def since(change: Change, kind: Kind, first_dates: Mapping[str, dt.date]) -> dict[str, list[Withheld]]:
    """Each name's rows from its date on."""
    found = defaultdict(list)
    condition = """id IN (SELECT id FROM unnest(%s::text[], %s::date[]) AS wanted (name, since)
                          JOIN store.withheld ON input = %s AND entity = name AND date >= since)"""
    for row in find(change, condition, list(first_dates), list(first_dates.values()), kind.value):
        found[row.entity].append(row)
    return found


def add(change: Change, rows: Iterable[Withheld]) -> None:
    """Stores the rows, each with its issue."""
    payload = [{**vars(row), "load_id": row.load_id or change.load_id} for row in rows]
    if payload:
        change.execute(
            """WITH added AS (
                   INSERT INTO store.withheld (input, entity, date, value, record, status, reason, detail, load_id)
                   SELECT input, entity, date, value, record, status, reason, detail, load_id
                   FROM json_populate_recordset(NULL::store.withheld, %s::json) RETURNING *)
               INSERT INTO store.input_issues (date, entity, kind, detail, input, load_id, withheld_id)
               SELECT date, entity, reason, detail, input, load_id, id FROM added WHERE status <> 'accepted'""",
            json.dumps(payload, default=str),
        )


def remove(change: Change, rows: Iterable[Withheld]) -> None:
    """Their issues go with them."""
    if ids := [row.id for row in rows]:
        change.execute("DELETE FROM store.withheld WHERE id = ANY(%s)", ids)


def replace(change: Change, old: Iterable[Withheld], new: Iterable[Withheld]) -> None:
    """Rows that stay the same are left alone, so that loading a file twice changes nothing."""

    def keyed(rows: Iterable[Withheld]) -> dict[tuple[object, ...], Withheld]:
        return {(row.entity, row.date, row.reason, row.detail, *sorted(row.record.items())): row for row in rows}

    before, after = keyed(old), keyed(new)
    remove(change, [row for key, row in before.items() if key not in after])
    add(change, [row for key, row in after.items() if key not in before])


def _from_row(
    input: str, entity: str, date: dt.date, value: float | None, record: dict[str, Any], status: str, *rest: Any
) -> Withheld:
    for name, given in record.items():
        if name in _DATE_FIELDS and given:
            record[name] = dt.date.fromisoformat(given)
        elif isinstance(given, int):
            record[name] = float(given)
    return Withheld(Kind(input), entity, date, value, record, Status(status), *rest)
