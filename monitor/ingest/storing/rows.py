"""Small tables as plain rows, for the kinds that are merged one row at a time."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

Row = dict[str, Any]


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """Python values, with None for missing ones and dates for timestamps."""

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return value
        return None if pd.isna(value) else value.date() if isinstance(value, pd.Timestamp) else value

    return [{name: plain(value) for name, value in row.items()} for row in frame.to_dict("records")]


def pick(row: Row, fields: Iterable[str]) -> Row:
    return {field: row.get(field) for field in fields}
