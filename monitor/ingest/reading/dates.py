"""Columns of dates, with the order of day and month decided from all of a table's dates."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading import day_shifts
from monitor.ingest.reading.date_forms import Dated, Precision, Unordered, parse_date
from monitor.ingest.reading.grid import Grid, quoted
from monitor.ingest.reading.numbers import is_missing
from monitor.inputs.load_options import DateOrder, DayNumbers, LoadOptions

# A year outside these is a slip of the keyboard. 9999-12-31, a database's "never", is handled apart.
YEARS = range(1800, 2200)
NEVER = dt.date(9999, 12, 31)
# This many real dates that all fall on days 1 to 12, among dates in text that never do, are no accident.
SWAP_EVIDENCE = 3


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
    body: Grid
    row: int
    label: str

    def error(self, cause: str) -> MonitorError:
        return self.body.error(self.row, cause, self.label)


def looks_like_date(cell: Any, *, numbers_too: bool = False) -> bool:
    """Return whether a cell has a date's shape. With `numbers_too`, 43831, 20200101 and 2020 have."""
    return cell != "" and parse_date(cell, numbers_too=numbers_too) is not None


def read_dates(body: Grid, columns: dict[int, str], options: LoadOptions) -> dict[int, Dates]:
    """Read the columns, given by index with their labels, in one and the same order of day and month."""
    factorized = {}
    known: dict[Any, Dated | Unordered | None] = {}
    for index, label in columns.items():
        codes, distinct = pd.factorize(body.cells[:, index])
        first_rows = np.flatnonzero(~pd.Series(codes).duplicated().to_numpy())
        cells = []
        for written, row in zip(distinct, first_rows.tolist(), strict=True):
            if written not in known:
                known[written] = _counted(written, options.day_numbers) or parse_date(written)
            if known[written] is None and not is_missing(written):
                raise body.error(row, f"{quoted(written)} is not a date. Write dates like 2024-03-31.", label)
            cells.append(_Cell(written, known[written], body, row, label))
        _refuse_half_converted(cells)
        factorized[index] = codes, cells
    every_cell = [cell for _, cells in factorized.values() for cell in cells]
    order = options.date_order or _decide_order(body, every_cell)
    counting = None if options.day_numbers else _decide_counting(body, every_cell)
    result = {}
    for index, (codes, cells) in factorized.items():
        if counting:
            cells = [replace(cell, parsed=_counted(cell.written, counting) or cell.parsed) for cell in cells]
        days = _local_days(body, cells, [_to_date(cell, order) for cell in cells], options.timezone)
        dates = np.array(days, dtype="datetime64[D]")
        precision = pd.Categorical([str(cell.parsed.precision if cell.parsed else Precision.DAY) for cell in cells])
        result[index] = Dates(dates.astype("datetime64[s]")[codes], precision.take(codes))
    return result


def _counted(written: Any, counting: DayNumbers | None) -> Dated | None:
    if counting is None or (number := day_shifts.day_number(written)) is None:
        return None
    return parse_date(day_shifts.counted_day(number, counting))  # type: ignore[return-value]


def _decide_counting(body: Grid, cells: list[_Cell]) -> DayNumbers | None:
    """Return whose count of days the day numbers follow, or None for Excel's, which `parse_date` has assumed."""
    numbered = {number: cell for cell in cells if (number := day_shifts.day_number(cell.written)) is not None}
    counting = day_shifts.likely_counting(list(numbered))
    if counting is DayNumbers.EXCEL:
        return None
    number, cell = next(iter(numbered.items()))
    excel, stata = (day_shifts.counted_day(number, epoch) for epoch in (DayNumbers.EXCEL, DayNumbers.STATA))
    if counting is None:
        raise cell.error(
            f"the day number {number} is {stata} to Stata and SAS, and {excel} to Excel. "
            "Say which: --day-numbers stata, sas or excel."
        )
    body.note(f"Read {number} as {stata}, as Stata and SAS count days. As Excel does, some would be on weekends.")
    return counting


def _local_days(body: Grid, cells: list[_Cell], days: list[dt.date | None], zone: str | None) -> list[dt.date | None]:
    """Return the days as written, except where a time in UTC belongs to another day at the exchange."""
    times = [day_shifts.moment(cell.written, day) for cell, day in zip(cells, days, strict=True)]
    if zone is not None:
        return [time.astimezone(ZoneInfo(zone)).date() if time else day for time, day in zip(times, days, strict=True)]
    if not (late := day_shifts.possible_midnights(list(filter(None, times)))):
        return days
    example = cells[times.index(late[0])]
    early = day_shifts.are_a_day_early(late)
    if early:
        body.note(f"Read {example.written} as local midnight of the next day, since the weeks run from Sunday.")
        moved = {time: time.date() + dt.timedelta(days=1) for time in late}
        return [moved.get(time, day) if time else day for time, day in zip(times, days, strict=True)]
    if early is None and any(time.time() in day_shifts.MIDNIGHT_IN_EUROPE for time in late):
        raise example.error(
            f"{quoted(example.written)} is midnight of the next day in much of Europe. Name the exchange's time zone, "
            "as in --timezone Europe/Berlin, or give --timezone UTC to take the day as written."
        )
    if early is None:
        body.note(f"Took the day of {example.written} as written. If that is local midnight, give --timezone.")
    return days


def _to_date(cell: _Cell, order: DateOrder) -> dt.date | None:
    if cell.parsed is None:
        return None
    date = (cell.parsed.read(order) if isinstance(cell.parsed, Unordered) else cell.parsed).to_date()
    if date == NEVER:
        return None
    if date is None or date.year not in YEARS:
        reading = f" in the order {order}" if isinstance(cell.parsed, Unordered) else ""
        raise cell.error(f"{quoted(cell.written)} is not a possible date{reading}.")
    return date


def _decide_order(body: Grid, cells: list[_Cell]) -> DateOrder:
    """Return the order of day, month and year that fits every cell, and refuse dates that leave it open."""
    unordered = [(cell, cell.parsed) for cell in cells if isinstance(cell.parsed, Unordered)]
    if not unordered:
        return DateOrder.DMY
    orders = list(DateOrder) if all(parts.short_year for _, parts in unordered) else [DateOrder.DMY, DateOrder.MDY]
    readings = {order: [parts.read(order).to_date() for _, parts in unordered] for order in orders}
    possible = {order: dates for order, dates in readings.items() if None not in dates}
    if DateOrder.YMD in possible and not _year_first_is_likely(readings, unordered[0][1].separator):
        del possible[DateOrder.YMD]
    if not possible:
        raise _explain_misfit([cell for cell, _ in unordered], readings)
    first, *others = possible
    differing = [row for row, dates in enumerate(zip(*possible.values(), strict=True)) if len(set(dates)) > 1]
    if not differing:
        return first
    example = unordered[differing[0]][0]
    if others == [DateOrder.MDY] and all(parts.separator == "." for _, parts in unordered):
        body.note(f"Read {example.written} with the day first, as dates with dots are written.")
        return DateOrder.DMY
    meanings = [f"{dates[differing[0]]:%d %B %Y} (--date-order {order})" for order, dates in possible.items()]
    raise example.error(
        f"{quoted(example.written)} is ambiguous, and no other date in the file settles the order of day and month. "
        f"Say whether it is {' or '.join(meanings)}."
    )


def _year_first_is_likely(readings: dict[DateOrder, list[dt.date | None]], separator: str) -> bool:
    """Return whether dates with two-digit years may well have the year first.

    Nearly every 15/01/20 could be a day in 2015. That counts only where it puts the dates closer together.
    """

    def span(order: DateOrder) -> int:
        days = [date.toordinal() for date in readings[order] if date]
        return max(days) - min(days) if days else np.iinfo(np.int32).max

    year_last = min(span(DateOrder.DMY), span(DateOrder.MDY))
    return span(DateOrder.YMD) < year_last or (span(DateOrder.YMD) == year_last and separator == "-")


def _explain_misfit(cells: list[_Cell], readings: dict[DateOrder, list[dt.date | None]]) -> MonitorError:
    day_first, month_first = readings[DateOrder.DMY], readings[DateOrder.MDY]
    for cell, one, other in zip(cells, day_first, month_first, strict=True):
        if one is None and other is None:
            return cell.error(f"{quoted(cell.written)} is not a possible date.")
    earlier, later = sorted((cells[day_first.index(None)], cells[month_first.index(None)]), key=lambda cell: cell.row)
    return later.error(
        f"{quoted(later.written)} has day and month in another order than {quoted(earlier.written)} in row "
        f"{earlier.body.lines[earlier.row]}."
    )


def _refuse_half_converted(cells: list[_Cell]) -> None:
    """Refuse a column of which Excel has made only some cells into dates.

    Excel in the wrong locale swaps day and month where it can, and leaves the other dates as text.
    """
    converted = [cell for cell in cells if isinstance(cell.written, dt.date)]
    left = [cell.parsed for cell in cells if isinstance(cell.parsed, Unordered)]
    if (
        min(len(converted), len(left)) >= SWAP_EVIDENCE
        and all(cell.written.day <= 12 for cell in converted)
        and all(max(parts.first, parts.second) > 12 for parts in left)
    ):
        raise converted[0].error(
            "dates on days 1 to 12 are Excel dates and the others are text, so Excel has probably swapped day and "
            "month in the former. Load the original export instead."
        )
