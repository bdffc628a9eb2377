"""What a user can say about a file that the file doesn't say itself."""

import codecs
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from monitor.errors import MonitorError
from monitor.inputs.kinds import Kind


class MoneyUnit(StrEnum):
    UNITS = "units"
    THOUSANDS = "thousands"
    MILLIONS = "millions"
    BILLIONS = "billions"

    @property
    def in_millions(self) -> float:
        return {"units": 1e-6, "thousands": 1e-3, "millions": 1.0, "billions": 1e3}[self]


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class DayNumbers(StrEnum):
    EXCEL = "excel"
    STATA = "stata"
    SAS = "sas"


class Returns(StrEnum):
    SIMPLE = "simple"
    LOG = "log"


@dataclass(frozen=True)
class LoadOptions:
    """The options of `monitor load`. Whatever is None is worked out from the file."""

    kind: Kind | None = None
    entity: str | None = None
    sheet: str | None = None
    column: str | None = None
    currency: str | None = None
    unit: MoneyUnit | None = None
    scale: float | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    # The header that holds each field, and the value or values that a row must have under each header.
    map: Mapping[str, str] | None = None
    where: Mapping[str, str | Sequence[str]] | None = None
    returns: Returns | None = None
    base: str | None = None
    timezone: str | None = None
    day_numbers: DayNumbers | None = None
    # Further sheets of the same workbook, each with options of its own.
    other_sheets: tuple["LoadOptions", ...] | None = None

    def __post_init__(self) -> None:
        if self.entity is not None and not self.entity.strip():
            raise MonitorError("The entity is empty: give a code.")
        for currency in (self.currency, self.base):
            if currency is not None and not re.fullmatch(r"[A-Za-z]{3}", currency):
                raise MonitorError(f"The currency {currency!r} is not a three-letter code such as EUR.")
        if self.timezone is not None:
            try:
                ZoneInfo(self.timezone)
            except (ZoneInfoNotFoundError, ValueError, OSError):
                raise MonitorError(f"The time zone {self.timezone!r} is unknown. Try Europe/Berlin or UTC.") from None
        if self.scale is not None and not (math.isfinite(self.scale) and self.scale > 0):
            raise MonitorError(f"The scale must be a positive number, not {self.scale}.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise MonitorError(f"The encoding {self.encoding!r} is unknown. Try cp1252 or cp1250.") from None
