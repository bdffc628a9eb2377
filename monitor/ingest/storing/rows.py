"""Small tables as plain rows, for the kinds that are merged one row at a time."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from monitor.ingest.kinds import Kind
from monitor.ingest.storing.change import Change

Row = dict[str, Any]


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """Python values, with None for missing ones and dates for timestamps."""

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return value
        return None if pd.isna(value) else value.date() if isinstance(value, pd.Timestamp) else value

    return [{name: plain(value) for name, value in row.items()} for row in frame.to_dict("records")]


def select_rows(change: Change, query: str, *parameters: object) -> list[Row]:
    cursor = change.execute(query, *parameters)
    names = [column.name for column in cursor.description or ()]
    return [dict(zip(names, row, strict=True)) for row in cursor]


def insert_rows(change: Change, kind: Kind, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """A row with no load of its own gets the current one."""
    if payload := _payload(change, rows):
        names = _quoted([*columns, "load_id"])
        source = f"json_populate_recordset(NULL::store.{kind}, %s::json)"
        change.execute(f"INSERT INTO store.{kind} ({names}) SELECT {names} FROM {source}", payload)


def update_rows(change: Change, kind: Kind, key: Sequence[str], columns: Sequence[str], rows: Iterable[Row]) -> None:
    if payload := _payload(change, rows):
        columns = [*columns, "load_id"]
        change.execute(
            f"""UPDATE store.{kind} AS stored SET ({_quoted(columns)}) = ({_quoted(columns, "given.")})
                FROM json_populate_recordset(NULL::store.{kind}, %s::json) AS given
                WHERE ({_quoted(key, "stored.")}) = ({_quoted(key, "given.")})""",
            payload,
        )


def pick(row: Row, fields: Iterable[str]) -> Row:
    return {field: row.get(field) for field in fields}


def _payload(change: Change, rows: Iterable[Row]) -> str | None:
    complete = [{**row, "load_id": row.get("load_id") or change.load_id} for row in rows]
    return json.dumps(complete, default=str) if complete else None


def _quoted(columns: Sequence[str], prefix: str = "") -> str:
    return ", ".join(f'{prefix}"{column}"' for column in columns)
