"""Numbers and dates as they are written for readers. An absent figure is a dash, never a zero."""

import math
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from typing import Literal, TypeGuard

from monitor.catalog import MEASURES, Unit

NumberStyle = Literal["number", "integer", "percent", "money", "p_value"]
ABSENT = "–"
_SYMBOLS = {"EUR": "€", "USD": "$", "GBP": "£", "JPY": "¥"}
# Size in millions, suffix and decimals.
_SCALES = ((1.0, "m", 0), (1e3, "bn", 1), (1e6, "tn", 2))
_MOST_EXTRA_DECIMALS = 4
_SIGNIFICANT_DIGITS, _MOST_DECIMALS = 3, 8


def present(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def number(value: float | None, decimals: int = 2, *, signed: bool = False, prefix: str = "", suffix: str = "") -> str:
    """With thousands separators and a true minus sign. What rounds to zero has no sign."""
    if not present(value):
        return ABSENT
    sign = "" if round(value, decimals) == 0 else "−" if value < 0 else "+" if signed else ""
    return f"{sign}{prefix}{abs(value):,.{decimals}f}{suffix}"


def percent(fraction: float | None, decimals: int = 2, *, signed: bool = False) -> str:
    """`4.25%` for 0.0425."""
    return number(100 * fraction, decimals, signed=signed, suffix="%") if present(fraction) else ABSENT


def exact(value: float) -> str:
    """A number as it was loaded or set, with nothing rounded away: `1,234.5`."""
    return f"{value:,.10g}"


def plain(value: float, digits: int | None = None) -> str:
    """For a terminal, where a program may read it: no separators and an ASCII minus. Rounded, unless given `digits`."""
    return f"{value:.{digits}g}" if digits else f"{value:.{0 if abs(value) >= 1000 else 4}f}"


def exact_percent(fraction: float) -> str:
    """`5.5%` for a setting of 0.055."""
    return f"{exact(100 * fraction)}%"


def currency_sign(currency: str) -> str:
    return _SYMBOLS.get(currency, f"{currency}\N{NO-BREAK SPACE}")


def money(millions: float | None, currency: str, *, signed: bool = False, extra: int = 0) -> str:
    """`€127.5bn` for 127,500. `extra` adds decimals."""
    if not present(millions):
        return ABSENT
    if millions == 0:
        return f"{currency_sign(currency)}0"
    fitting = (scale for scale in _SCALES if round(abs(millions) / scale[0], scale[2]) < 1000)
    size, suffix, decimals = next(fitting, _SCALES[-1])
    if abs(millions) < 10:
        decimals = 1
    return number(millions / size, decimals + extra, signed=signed, prefix=currency_sign(currency), suffix=suffix)


def figure(measure: str, value: float | None, currency: str, *, extra: int = 0) -> str:
    """A measure's value with its unit."""
    if not present(value):
        return ABSENT
    match MEASURES[measure].unit:
        case Unit.MONEY:
            return money(value, currency, extra=extra)
        case Unit.LOSS | Unit.FRACTION:
            return percent(value, MEASURES[measure].decimals + extra)
        case Unit.COUNT:
            return number(value, 0 if value == round(value) else 1 + extra)
        case Unit.FLAG:
            return {0.0: "no", 1.0: "yes"}.get(value) or number(value)
    return number(value, (1 if abs(value) >= 10 else 2) + extra, suffix="×" * MEASURES[measure].multiple)


def change(measure: str, difference: float | None, currency: str, *, signed: bool = True) -> str:
    """A difference between two of a measure's values. That between percentages is in percentage points, `pp`."""
    if not present(difference):
        return ABSENT
    difference = difference if signed else abs(difference)
    match MEASURES[measure].unit:
        case Unit.MONEY:
            return money(difference, currency, signed=signed)
        case Unit.LOSS | Unit.FRACTION:
            return number(100 * difference, MEASURES[measure].decimals, signed=signed, suffix="\N{NO-BREAK SPACE}pp")
        case Unit.COUNT | Unit.FLAG:
            return number(difference, 0, signed=signed)
    return number(difference, 1 if abs(difference) >= 10 else 2, signed=signed, suffix="×" * MEASURES[measure].multiple)


def figures_apart(measure: str, first: float, second: float, currency: str) -> tuple[str, str]:
    """Two values with as many decimals as it takes to tell them apart, so that no breach reads `6.00% above 6.00%`."""
    for extra in range(_MOST_EXTRA_DECIMALS + 1):
        pair = figure(measure, first, currency, extra=extra), figure(measure, second, currency, extra=extra)
        if pair[0] != pair[1] or first == second:
            break
    return pair


def axis_labels(measure: str, ticks: Iterable[float], currency: str) -> list[str]:
    """Labels on one scale, with no more decimals than the ticks need."""
    ticks = list(ticks)
    size, prefix, suffix = 1.0, "", "×" * MEASURES[measure].multiple
    if MEASURES[measure].unit is Unit.MONEY:
        largest = max(abs(tick) for tick in ticks)
        size, suffix, _ = next((scale for scale in _SCALES if largest / scale[0] < 2000), _SCALES[-1])
        prefix = _SYMBOLS.get(currency, "")
    elif MEASURES[measure].unit in (Unit.LOSS, Unit.FRACTION):
        size, suffix = 0.01, "%"
    decimals = max(len(f"{tick / size:.6f}".rstrip("0").partition(".")[2]) for tick in ticks)
    return [number(tick / size, decimals, prefix=prefix, suffix=suffix) if tick else "0" for tick in ticks]


def p_value(value: float | None) -> str:
    return "<0.001" if present(value) and value < 0.001 else number(value, 3)


def decimals_for(size: float) -> int:
    """As many as give three digits."""
    if not (math.isfinite(size) and size):
        return 0
    return min(max(_SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(abs(size))), 0), _MOST_DECIMALS)


def formatter(style: NumberStyle, values: Iterable[float]) -> Callable[[float], str]:
    """One format for numbers that are read together: three digits of the largest."""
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
    """`12 September 2008`."""
    return f"{day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    """`12 Sep 2008`."""
    return f"{day.day} {day:%b %Y}"


def ordinal(place: int) -> str:
    ending = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{place}{ending}"
