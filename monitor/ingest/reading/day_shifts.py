"""Dates that mean another day than they seem to: times in UTC, and days counted from 1960."""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from monitor.ingest.reading.date_forms import EXCEL_EPOCH, SERIAL_RANGE
from monitor.ingest.reading.grid import cell_text
from monitor.inputs.load_options import DayNumbers

EPOCHS = {DayNumbers.EXCEL: EXCEL_EPOCH, **dict.fromkeys((DayNumbers.STATA, DayNumbers.SAS), dt.date(1960, 1, 1))}
# This is 1975 to Excel and 2035 to Stata and SAS, so a larger number is Excel's.
LAST_DOUBTFUL_NUMBER = 27_394
DAY_NUMBER = re.compile(r"(-?\d{1,5})(?:[.,]0+)?")
ZONED_TIME = re.compile(
    r"[T ](\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)? ?(?:(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?|Z|UTC|GMT)$", re.IGNORECASE
)
# Midnight east of Greenwich, in UTC. No stock exchange closes at the hours of Europe's.
MIDNIGHT_IN_EUROPE = {dt.time(22), dt.time(23)}
MIDNIGHT_FURTHER_EAST = {dt.time(18, 30), *map(dt.time, range(11, 22))}


def day_number(cell: Any) -> int | None:
    """Return the whole number of up to five digits that a cell holds, or None."""
    match = DAY_NUMBER.fullmatch(cell_text(cell))
    return int(match[1]) if match else None


def counted_day(number: int, counting: DayNumbers) -> dt.date:
    """Return the day that has this number in a program's count of days."""
    return EPOCHS[counting] + dt.timedelta(days=number)


def likely_counting(numbers: Sequence[int]) -> DayNumbers | None:
    """Return whose count of days the numbers follow, or None if nothing settles it.

    The two epochs fall on different weekdays, so a working week does.
    """
    if not SERIAL_RANGE[0] <= max(numbers, default=0) <= LAST_DOUBTFUL_NUMBER:
        return DayNumbers.EXCEL
    days = {way: [counted_day(number, way) for number in numbers] for way in (DayNumbers.EXCEL, DayNumbers.STATA)}
    fitting = [way for way in days if _weekdays(days[way]).isdisjoint((calendar.SATURDAY, calendar.SUNDAY))]
    return fitting[0] if len(fitting) == 1 else None


def moment(cell: Any, day: dt.date | None) -> dt.datetime | None:
    """Return the time that a cell gives on its day, or None unless it names a time zone too."""
    match = ZONED_TIME.search(cell) if day and isinstance(cell, str) else None
    if day is None or match is None or int(match[4] or 0) > 14:
        return None
    offset = dt.timedelta(hours=int(match[4] or 0), minutes=int(match[5] or 0))
    zone = dt.timezone(-offset if match[3] == "-" else offset)
    return dt.datetime.combine(day, dt.time(), zone) + dt.timedelta(hours=int(match[1]), minutes=int(match[2]))


def possible_midnights(times: Sequence[dt.datetime]) -> list[dt.datetime]:
    """Return the times that may be the next day's local midnight. In winter, London's is midnight in UTC as well."""
    late = [time for time in times if time.time() != dt.time()]
    hours = MIDNIGHT_IN_EUROPE | MIDNIGHT_FURTHER_EAST
    return late if all(not time.utcoffset() and time.time() in hours for time in late) else []


def are_a_day_early(times: Sequence[dt.datetime]) -> bool | None:
    """Return whether the times fall on the day before the one they stand for, or None if nothing shows it.

    A week from Sunday to Thursday shows that they do, and one to Friday that they don't.
    """
    weekend = _weekdays([time.date() for time in times]) & {calendar.FRIDAY, calendar.SATURDAY, calendar.SUNDAY}
    return weekend == {calendar.SUNDAY} if weekend in ({calendar.SUNDAY}, {calendar.FRIDAY}) else None


def _weekdays(days: Sequence[dt.date]) -> set[int]:
    """Return the days of the week on which the dates fall.

    Dates that are not daily, such as month ends, may fall on any day of the week, and so count as all seven.
    """
    is_daily = any((later - earlier).days == 1 for earlier, later in pairwise(sorted(days)))
    return {day.weekday() for day in days} if is_daily else set(range(7))
