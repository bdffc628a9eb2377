"""The ways to write one date. What a single cell can't settle is left to its column."""

import calendar
import datetime as dt
import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from monitor.inputs.load_options import DateOrder

# Two-digit years from here on are in the 1900s: the longest daily market series start in the 1950s.
CENTURY_PIVOT = 50
# Excel's serial numbers for 1927 to 2119. Smaller numbers are years, counters or prices.
SERIAL_RANGE = (10_000, 80_000)
EXCEL_EPOCH = dt.date(1899, 12, 30)
LONGEST_DATE = 60

# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
TIME_OF_DAY = re.compile(
    r"(?:t|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|gmt|[a-z]{1,2}[sd]?t)?\s*(?:[-+]\d\d:?(?:\d\d)?)?$"
)
WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
THREE_NUMBERS = re.compile(r"(\d{1,4})\s?([-/. ])\s?(\d{1,2})\s?\2\s?(\d{1,4})\.?")
QUARTERS = (
    re.compile(r"(?:fy ?)?(?P<year>\d{4})[-/:_ ]*q(?P<number>[1-4])"),
    re.compile(r"[cf]?q(?P<number>[1-4])[-/:_' ]*(?:fy ?)?(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<number>[1-4])q[-/:_' ]*(?P<year>\d{4}|\d\d)"),
)
MONTHS = (
    re.compile(r"(?P<year>\d{4})(?:[-/]|-?m)(?P<number>\d{1,2})"),
    re.compile(r"(?P<number>\d{1,2})[-/](?P<year>\d{4})"),
)
# These are also ordinary numbers, so they are dates only in a column known to hold dates.
NUMERIC_MONTHS = (
    re.compile(r"(?P<number>[01]\d)\.(?P<year>(?:19|20)\d\d)"),
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<number>[01]\d)"),
)


class Precision(StrEnum):
    DAY = "day"
    MONTH = "month"
    QUARTER = "quarter"
    YEAR = "year"


@dataclass(frozen=True)
class Dated:
    """A day, or a longer period that is dated by its last day, when all of it is known."""

    year: int
    month: int
    day: int | None
    precision: Precision = Precision.DAY

    def to_date(self) -> dt.date | None:
        """Return the day, or None if the calendar has no such day."""
        try:
            day = calendar.monthrange(self.year, self.month)[1] if self.day is None else self.day
            return dt.date(self.year, self.month, day)
        except ValueError:
            return None


@dataclass(frozen=True)
class Unordered:
    """Three numbers such as 03/04/20, which make a day once their order is known."""

    first: int
    second: int
    third: int
    separator: str
    short_year: bool
    precision: Precision = Precision.DAY

    def read(self, order: DateOrder) -> Dated:
        if order is DateOrder.YMD and self.short_year:
            return Dated(_full_year(self.first), self.second, self.third)
        year = _full_year(self.third) if self.short_year else self.third
        if order is DateOrder.MDY:
            return Dated(year, self.first, self.second)
        return Dated(year, self.second, self.first)


def parse_date(cell: Any, *, numbers_too: bool = True) -> Dated | Unordered | None:
    """Return the date that a cell spells, or None if it has no date's shape.

    With `numbers_too`, 43831, 20200101 and 2020 are dates.
    """
    if isinstance(cell, dt.date):
        return Dated(cell.year, cell.month, cell.day)
    if isinstance(cell, float):
        cell = f"{cell:.6f}".rstrip("0").rstrip(".")
    if not isinstance(cell, str) or len(cell) > LONGEST_DATE:
        return None
    text = cell.casefold().removeprefix("'")
    if not text.isascii():
        text = re.sub("[‐‑–−]", "-", unicodedata.normalize("NFKD", text)).encode("ascii", "ignore").decode()
    text = WEEKDAY.sub("", TIME_OF_DAY.sub("", text)).strip()
    if match := THREE_NUMBERS.fullmatch(text):
        first, separator, second, third = match.groups()
        if len(first) == 4 and len(third) <= 2:
            return Dated(int(first), int(second), int(third))
        if len(first) <= 2 and len(third) in (2, 4):
            return Unordered(int(first), int(second), int(third), separator, short_year=len(third) == 2)
        return None
    for form in QUARTERS:
        if match := form.fullmatch(text):
            return Dated(_year(match["year"]), 3 * int(match["number"]), None, Precision.QUARTER)
    for form in MONTHS + (NUMERIC_MONTHS if numbers_too else ()):
        if match := form.fullmatch(text):
            return Dated(int(match["year"]), int(match["number"]), None, Precision.MONTH)
    return _with_month_name(text) or (_from_number(text) if numbers_too else None)


def _from_number(text: str) -> Dated | None:
    if match := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0)?", text):
        return Dated(*map(int, match.groups()))  # type: ignore[arg-type]
    if match := re.fullmatch(r"(?:fy ?)?((?:19|20)\d\d)", text):
        return Dated(int(match[1]), 12, 31, Precision.YEAR)
    if (match := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text)) and SERIAL_RANGE[0] <= int(match[1]) <= SERIAL_RANGE[1]:
        date = EXCEL_EPOCH + dt.timedelta(days=int(match[1]))
        return Dated(date.year, date.month, date.day)
    return None


def _with_month_name(text: str) -> Dated | None:
    if not re.fullmatch(r"[a-z0-9\s,./'-]+", text):
        return None
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b", " ", text))
    words = [part for part in parts if part.isalpha()]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) != 1 or (month := _month_number(words[0])) is None:
        return None
    match [len(number) for number in numbers]:
        case [4]:
            return Dated(int(numbers[0]), month, None, Precision.MONTH)
        case [2] if parts[0] == words[0]:
            return Dated(_year(numbers[0]), month, None, Precision.MONTH)
        case [4, 1 | 2]:
            return Dated(int(numbers[0]), month, int(numbers[1]))
        case [1 | 2, 2 | 4]:
            return Dated(_year(numbers[1]), month, int(numbers[0]))
    return None


def _month_number(word: str) -> int | None:
    months = [
        number
        for number, names in enumerate(MONTH_NAMES, start=1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else _full_year(int(digits))


def _full_year(year: int) -> int:
    return year + (1900 if year >= CENTURY_PIVOT else 2000)
