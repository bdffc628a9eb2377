"""Tells a table of one firm's fields from a table of firms, by its numbers, whatever the language of its headers."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading.grid import Grid, listed, quoted
from monitor.ingest.reading.numbers import Numbers
from monitor.ingest.reading.table import Doubt
from monitor.ingest.reading.vendors import Column, Layout
from monitor.ingest.reading.vocabulary import FIELDS, header_word
from monitor.inputs.kinds import NAME_COLUMN, VALUE_COLUMN, Kind

ONE_FIRM = "If the columns are one firm's fields, give --entity CODE, and --column HEADER for the one to take."
CODES_IN_A_COLUMN = "If a column has the firms' codes, give --map entity=HEADER."
# No export has more fields than this, or its high further from its low.
MOST_FIELDS, FURTHEST_APART = 30, 3
# A day's high is usually within the first of these of its low, and within the second even in a panic.
USUAL_RANGE, WIDEST_RANGE = 0.06, 0.25
# A close moves about within the day's range, by this part of it. A firm priced between two others stays in its place.
ROAMING = 0.15
# From one day to the next a volume typically changes by more than this, and no price does.
VOLUME_CHANGE = 0.15
TELLING_ROWS = 8
_ANY_TICKER = re.compile(r"[A-Z0-9^][A-Z0-9 .:=_/-]*(?: Equity| Index)?")


def refuse_long_table(body: Grid, layout: Layout, columns: list[Column], days: np.ndarray, kind: Kind) -> None:
    """Refuse to pass over a column of text that tells apart the rows of one day. It holds their names."""
    chosen = {column.index for column in columns}
    if len(chosen) == len(layout.columns) or layout.vendor or len(pd.unique(days)) == len(days):
        return
    for column in layout.columns:
        if column.index not in chosen and not isinstance(first := body.cells[0, column.index], float):
            rows = pd.DataFrame({"day": days, "text": body.cells[:, column.index]}).dropna().drop_duplicates()
            if re.search(r"[^\W\d]{2}", str(first)) and rows["day"].duplicated().mean() > 1 / 3:
                raise MonitorError(f"{body.label}: each day has several rows. {_long_layout(column, kind)}")


def doubt_about_firms(
    layout: Layout, columns: list[Column], numbers: list[Numbers], days: Sequence[np.ndarray], kind: Kind
) -> Doubt | None:
    """Return why the columns seem not to be firms, or None. `days` has the dates of each column's values."""
    are_names = all(not column.field and column.label in (column.name, *column.other_names) for column in columns)
    if len(columns) > MOST_FIELDS or not are_names:
        return None
    names = [column.name or column.label for column in columns]
    values = np.column_stack([own.values for own in numbers])
    if len(names) > 1 and not _ANY_TICKER.fullmatch(names[0]) and _are_codes(values[:, 0], days[0]):
        return _doubt(names[:1], f"{quoted(names[0])} seems to hold codes. {_long_layout(columns[0], kind)}")
    if (text := layout.columns[0]) != columns[0] and len(names) == 1 and not _ANY_TICKER.fullmatch(names[0]):
        return _doubt(names, f"{quoted(text.label)} seems to hold codes. {_long_layout(text, kind)}")
    if ranged := _day_range(names, values):
        high, low = ranged
        return _doubt([high, low], f"{quoted(high)} and {quoted(low)} look like each day's high and low. {ONE_FIRM}")
    if fields := [name for name in names if header_word(name) in FIELDS and not _ANY_TICKER.fullmatch(name)]:
        return _doubt(
            fields,
            f"{quoted(fields[0])} is the name of a field. {ONE_FIRM} {CODES_IN_A_COLUMN}",
        )
    volumes = [name for name, column in zip(names, values.T, strict=True) if _is_volume(column)]
    if volumes and len(values) >= TELLING_ROWS:
        return _doubt(volumes, f"{listed(volumes)} changes from day to day as a volume does. {ONE_FIRM}")
    return None


def _doubt(names: list[str], cause: str) -> Doubt:
    return Doubt(tuple(names), f"{cause} If the headers do name firms, load them in an entities file first.")


def _long_layout(column: Column, kind: Kind) -> str:
    maps = f"--map {quoted(f'{NAME_COLUMN[kind]}={column.label}')} --map date=HEADER --map {VALUE_COLUMN[kind]}=HEADER"
    return f"If {quoted(column.label)} says whose each row is, give {maps}."


def _are_codes(values: np.ndarray, days: np.ndarray) -> bool:
    """Return whether whole numbers stay the same throughout, or tell apart the rows of one day."""
    if len(values) < 2 or not _are_whole(values) or np.isnan(values).any():
        return False
    return bool((values == values[0]).all() or len(np.unique(days)) <= len(days) / 2)


def _day_range(names: list[str], values: np.ndarray) -> tuple[str, str] | None:
    """Return the names of a high and a low, with a close between them on every day, if there are such."""
    for high in range(len(names)):
        for low in range(max(high - FURTHEST_APART, 0), min(high + FURTHEST_APART + 1, len(names))):
            if high != low and _bound_a_close(names, values, high, low):
                return names[high], names[low]
    return None


def _bound_a_close(names: list[str], values: np.ndarray, high: int, low: int) -> bool:
    rows = values[(values[:, high] > 0) & (values[:, low] > 0)]
    # A real export has a few faulty days.
    faults = len(rows) // 50
    if not len(rows) or (rows[:, high] < rows[:, low]).sum() > faults:
        return False
    rows = rows[rows[:, high] > rows[:, low]]
    width = np.median(rows[:, high] / rows[:, low]) - 1 if len(rows) else np.inf
    if width > WIDEST_RANGE:
        return False
    places = (rows - rows[:, [low]]) / (rows[:, [high]] - rows[:, [low]])
    is_inside = ((places >= 0) & (places <= 1)).sum(axis=0) >= len(rows) - faults
    inside = [index for index in np.flatnonzero(is_inside) if index not in (high, low)]
    if not inside:
        return False
    if len(rows) >= TELLING_ROWS and np.nanmedian(np.abs(np.diff(places[:, inside], axis=0))) > ROAMING:
        return True
    # A few firms may be this close by chance, so it takes two more signs.
    has_open_too = len(inside) > 1 or len(names) == 3
    has_volume = any(_are_whole(column) and np.nanmedian(column) > 10 * rows[0, high] for column in rows.T)
    has_words = not all(_ANY_TICKER.fullmatch(names[index]) for index in (high, low))
    return bool(width <= USUAL_RANGE and has_open_too + has_volume + has_words >= 2)


def _is_volume(column: np.ndarray) -> bool:
    positive = column[column > 0]
    if len(positive) < TELLING_ROWS or not _are_whole(positive) or np.median(positive) < 1000:
        return False
    return bool(np.median(np.abs(np.diff(np.log(positive)))) > VOLUME_CHANGE)


def _are_whole(values: np.ndarray) -> bool:
    present = values[~np.isnan(values)]
    return bool(len(present) and (present == np.round(present)).all())
