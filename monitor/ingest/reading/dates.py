"""Columns of dates, with the order of day and month decided from all of a table's dates."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading.date_forms import Dated, Unordered, parse_date
from monitor.ingest.reading.grid import Grid, quoted
from monitor.ingest.reading.numbers import is_missing
from monitor.load_options import DateOrder

# A year outside these is a slip of the keyboard. 9999-12-31, a database's "never", is handled apart.
YEARS = range(1800, 2200)
NEVER = dt.date(9999, 12, 31)
# This many real dates that all fall on days 1 to 12, among dates in text that never do, are no accident.
SWAP_EVIDENCE = 3
# Midnight in Europe, converted to UTC.
LATE_IN_UTC = re.compile(r"[T ]2[1-3]:00:00(?:\.0+)?(?:Z|\+00:?00)$")


@dataclass(frozen=True)
class Dates:
    """A column's dates, NaT where missing, and for each distinct cell whether it named a day or a longer period."""

    values: np.ndarray
    precision: pd.Categorical


@dataclass(frozen=True)
class _Cell:
    """A distinct cell of a column, with the first row that has it."""

    written: Any
    parsed: Dated | Unordered | None
    row: int
    label: str


def looks_like_date(cell: Any, *, numbers_too: bool = False) -> bool:
    return cell != "" and parse_date(cell, numbers_too=numbers_too) is not None


def read_dates(body: Grid, columns: dict[int, str], chosen: DateOrder | None) -> dict[int, Dates]:
    """Reads the columns, given by index with their labels, in one and the same order of day and month."""
    factorized = {}
    known: dict[Any, Dated | Unordered | None] = {}
    for index, label in columns.items():
        codes, distinct = pd.factorize(body.cells[:, index])
        first_rows = np.flatnonzero(~pd.Series(codes).duplicated().to_numpy())
        cells = []
        for written, row in zip(distinct, first_rows.tolist(), strict=True):
            if written not in known:
                known[written] = parse_date(written)
            if known[written] is None and not is_missing(written):
                raise body.error(row, f"{quoted(written)} is not a date. Write dates like 2024-03-31.", label)
            cells.append(_Cell(written, known[written], row, label))
        _refuse_half_converted(body, cells)
        if cells and all(LATE_IN_UTC.search(str(cell.written)) for cell in cells):
            body.note(f"Took the day of {cells[0].written} as written. If that is local midnight, it is a day early.")
        factorized[index] = codes, cells
    order = chosen or _decide_order(body, [cell for _, cells in factorized.values() for cell in cells])
    result = {}
    for index, (codes, cells) in factorized.items():
        dates = np.array([_to_date(body, cell, order) for cell in cells], dtype="datetime64[D]")
        precision = pd.Categorical([str(getattr(cell.parsed, "precision", "day")) for cell in cells])
        result[index] = Dates(dates.astype("datetime64[s]")[codes], precision.take(codes))
    return result


def _to_date(body: Grid, cell: _Cell, order: DateOrder) -> dt.date | None:
    if cell.parsed is None:
        return None
    date = (cell.parsed.read(order) if isinstance(cell.parsed, Unordered) else cell.parsed).to_date()
    if date == NEVER:
        return None
    if date is None or date.year not in YEARS:
        reading = f" in the order {order}" if isinstance(cell.parsed, Unordered) else ""
        raise body.error(cell.row, f"{quoted(cell.written)} is not a possible date{reading}.", cell.label)
    return date


def _decide_order(body: Grid, cells: list[_Cell]) -> DateOrder:
    unordered = [(cell, cell.parsed) for cell in cells if isinstance(cell.parsed, Unordered)]
    if not unordered:
        return DateOrder.DMY
    orders = list(DateOrder) if all(parts.short_year for _, parts in unordered) else [DateOrder.DMY, DateOrder.MDY]
    readings = {order: [parts.read(order).to_date() for _, parts in unordered] for order in orders}
    possible = {order: dates for order, dates in readings.items() if None not in dates}
    if DateOrder.YMD in possible and not _year_first_is_likely(readings, unordered[0][1].separator):
        del possible[DateOrder.YMD]
    if not possible:
        raise _explain_misfit(body, [cell for cell, _ in unordered], readings)
    first, *others = possible
    differing = [row for row, dates in enumerate(zip(*possible.values(), strict=True)) if len(set(dates)) > 1]
    if not differing:
        return first
    example = unordered[differing[0]][0]
    if others == [DateOrder.MDY] and all(parts.separator == "." for _, parts in unordered):
        body.note(f"Read {example.written} with the day first, as dates with dots are written.")
        return DateOrder.DMY
    meanings = " or ".join(
        f"{dates[differing[0]]:%d %B %Y} (--date-order {order})" for order, dates in possible.items()
    )
    raise body.error(
        example.row,
        f"{quoted(example.written)} is ambiguous, and no other date in the file settles the order of day and month. "
        f"Say whether it is {meanings}.",
        example.label,
    )


def _year_first_is_likely(readings: dict[DateOrder, list[dt.date | None]], separator: str) -> bool:
    """Nearly every 15/01/20 could be a day in 2015. That counts only where it puts the dates closer together."""

    def span(order: DateOrder) -> int:
        days = [date.toordinal() for date in readings[order] if date]
        return max(days) - min(days) if days else np.iinfo(np.int32).max

    year_last = min(span(DateOrder.DMY), span(DateOrder.MDY))
    return span(DateOrder.YMD) < year_last or (span(DateOrder.YMD) == year_last and separator == "-")


def _explain_misfit(body: Grid, cells: list[_Cell], readings: dict[DateOrder, list[dt.date | None]]) -> MonitorError:
    day_first, month_first = readings[DateOrder.DMY], readings[DateOrder.MDY]
    for cell, one, other in zip(cells, day_first, month_first, strict=True):
        if one is None and other is None:
            return body.error(cell.row, f"{quoted(cell.written)} is not a possible date.", cell.label)
    earlier, later = sorted((cells[day_first.index(None)], cells[month_first.index(None)]), key=lambda cell: cell.row)
    return body.error(
        later.row,
        f"{quoted(later.written)} has day and month in another order than {quoted(earlier.written)} in row "
        f"{body.lines[earlier.row]}.",
        later.label,
    )


def _refuse_half_converted(body: Grid, cells: list[_Cell]) -> None:
    """Excel in the wrong locale swaps day and month where it can, and leaves the other dates as text."""
    converted = [cell for cell in cells if isinstance(cell.written, dt.date)]
    left = [cell.parsed for cell in cells if isinstance(cell.parsed, Unordered)]
    if (
        min(len(converted), len(left)) >= SWAP_EVIDENCE
        and all(cell.written.day <= 12 for cell in converted)
        and all(max(parts.first, parts.second) > 12 for parts in left)
    ):
        raise body.error(
            converted[0].row,
            "dates on days 1 to 12 are Excel dates and the others are text, so Excel has probably swapped day and "
            "month in the former. Load the original export instead.",
            converted[0].label,
        )
