"""What a user can say about a file that the file doesn't say itself."""

import codecs
import math
import re
from dataclasses import dataclass
from enum import StrEnum

from monitor.errors import MonitorError
from monitor.input_kinds import Kind


class Unit(StrEnum):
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


@dataclass(frozen=True)
class LoadOptions:
    """The options of `monitor load`. Whatever is None is worked out from the file."""

    kind: Kind | None = None
    entity: str | None = None
    sheet: str | None = None
    column: str | None = None
    currency: str | None = None
    unit: Unit | None = None
    scale: float | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.entity is not None and not self.entity.strip():
            raise MonitorError("The entity is empty: give a code.")
        if self.currency is not None and not re.fullmatch(r"[A-Za-z]{3}", self.currency):
            raise MonitorError(f"The currency {self.currency!r} is not a three-letter code such as EUR.")
        if self.scale is not None and not (math.isfinite(self.scale) and self.scale > 0):
            raise MonitorError(f"The scale must be a positive number, not {self.scale}.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise MonitorError(f"The encoding {self.encoding!r} is unknown. Try cp1252 or cp1250.") from None
