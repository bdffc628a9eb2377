"""Small tables as plain rows, for the kinds that are merged one row at a time."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

Row = dict[str, Any]


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """Return a frame's rows as Python values, with None for missing ones and dates for timestamps."""
    return [{name: _plain(value) for name, value in row.items()} for row in frame.to_dict("records")]


def _plain(value: Any) -> Any:
    if not isinstance(value, list) and pd.isna(value):
        return None
    return value.date() if isinstance(value, pd.Timestamp) else value


def pick(row: Row, fields: Iterable[str]) -> Row:
    """Return some fields of a row, with None for those that it lacks."""
    return {field: row.get(field) for field in fields}


def filled(row: Row, fields: Iterable[str]) -> Row:
    """Return those of some fields that have a value."""
    return {field: row[field] for field in fields if row.get(field) is not None}
