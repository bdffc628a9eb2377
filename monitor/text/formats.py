"""Numbers and dates as they are written for readers. An absent figure is a dash, never a zero."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial
from typing import Literal, TypeGuard

NumberStyle = Literal["number", "integer", "percent", "money", "p_value"]
ABSENT = "–"
CURRENCY_SYMBOLS = {"EUR": "€", "USD": "$", "GBP": "£", "JPY": "¥"}
# Size in millions, suffix and decimals.
MONEY_SCALES = ((1.0, "m", 0), (1e3, "bn", 1), (1e6, "tn", 2))
_SIGNIFICANT_DIGITS, _MOST_DECIMALS = 3, 8


def present(value: float | None) -> TypeGuard[float]:
    """Say whether a figure is there: not None, NaN or infinite."""
    return value is not None and math.isfinite(value)


def number(value: float | None, decimals: int = 2, *, signed: bool = False, prefix: str = "", suffix: str = "") -> str:
    """Write a number with thousands separators and a true minus sign. What rounds to zero has no sign."""
    if not present(value):
        return ABSENT
    sign = ""
    if round(value, decimals) != 0 and (signed or value < 0):
        sign = "−" if value < 0 else "+"
    return f"{sign}{prefix}{abs(value):,.{decimals}f}{suffix}"


def percent(fraction: float | None, decimals: int = 2, *, signed: bool = False) -> str:
    """Write a fraction as a percentage: `4.25%` for 0.0425."""
    return number(100 * fraction, decimals, signed=signed, suffix="%") if present(fraction) else ABSENT


def exact(value: float) -> str:
    """Write a number as it was loaded or set, with nothing rounded away: `1,234.5`."""
    return f"{value:,.10g}"


def plain(value: float, digits: int | None = None) -> str:
    """Write a number for a terminal, where a program may read it: no separators, and an ASCII minus.

    It has so many significant `digits`, or else four decimals, and none from 1,000 on.
    """
    decimals = 0 if abs(value) >= 1000 else 4
    return f"{value:.{digits}g}" if digits else f"{value:.{decimals}f}"


def setting(value: object) -> str:
    """Write a setting's value as it would be typed, or `unset`."""
    return "unset" if value is None else json.dumps(value, ensure_ascii=False)


def exact_percent(fraction: float) -> str:
    """Write a setting as a percentage: `5.5%` for 0.055."""
    return f"{exact(100 * fraction)}%"


def currency_sign(currency: str) -> str:
    """Return what stands before an amount: the currency's symbol, or else its code and a space."""
    return CURRENCY_SYMBOLS.get(currency, f"{currency}\N{NO-BREAK SPACE}")


def money(millions: float | None, currency: str, *, signed: bool = False, extra: int = 0) -> str:
    """Write an amount in millions at a fitting scale: `€127.5bn` for 127,500. `extra` adds decimals."""
    if not present(millions):
        return ABSENT
    if millions == 0:
        return f"{currency_sign(currency)}0"
    fitting = (scale for scale in MONEY_SCALES if round(abs(millions) / scale[0], scale[2]) < 1000)
    size, suffix, decimals = next(fitting, MONEY_SCALES[-1])
    if abs(millions) < 10:
        decimals = 1
    return number(millions / size, decimals + extra, signed=signed, prefix=currency_sign(currency), suffix=suffix)


def tick_labels(ticks: Sequence[float], size: float = 1.0, prefix: str = "", suffix: str = "") -> list[str]:
    """Write the ticks of an axis in multiples of `size`, with no more decimals than they need."""
    decimals = max(len(f"{tick / size:.6f}".rstrip("0").partition(".")[2]) for tick in ticks)
    return [number(tick / size, decimals, prefix=prefix, suffix=suffix) if tick else "0" for tick in ticks]


def p_value(value: float | None) -> str:
    """Write a p-value with three decimals, or as `<0.001`."""
    return "<0.001" if present(value) and value < 0.001 else number(value, 3)


def decimals_for(size: float) -> int:
    """Return how many decimals give a number of this size three significant digits."""
    if not (math.isfinite(size) and size):
        return 0
    return min(max(_SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(abs(size))), 0), _MOST_DECIMALS)


def formatter(style: NumberStyle, values: Iterable[float]) -> Callable[[float], str]:
    """Return one format for numbers that are read together: three digits of the largest."""
    largest = max((abs(value) for value in values if present(value)), default=0.0)
    match style:
        case "p_value":
            return p_value
        case "percent":
            return partial(percent, decimals=max(decimals_for(100 * largest), 1 if largest > 1 else 0))
        case "integer":
            return partial(number, decimals=0)
    return partial(number, decimals=decimals_for(largest))


def long_date(day: date) -> str:
    """Write a date as `12 September 2008`."""
    return f"{day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    """Write a date as `12 Sep 2008`."""
    return f"{day.day} {day:%b %Y}"


def ordinal(place: int) -> str:
    """Write a place as `1st`, `2nd` or `11th`."""
    ending = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{place}{ending}"
