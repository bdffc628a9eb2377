"""Numbers, dates and lists as they are written for readers. An absent figure is a dash, never a zero."""

import math
from collections.abc import Iterable
from datetime import date
from typing import TypeGuard

from monitor.catalog import MEASURES, Unit

ABSENT = "–"
_SYMBOLS = {"EUR": "€", "USD": "$", "GBP": "£", "JPY": "¥"}
# Size in millions, suffix and decimals.
_SCALES = ((1.0, "m", 0), (1e3, "bn", 1), (1e6, "tn", 2))
_MULTIPLES = ("leverage", "srisk_to_market_cap")
# Shares of a whole, for which hundredths of a percent would be false precision.
_COARSE = {"lrmes": 1, "srisk_share": 1, "consensus": 0}
_MOST_EXTRA_DECIMALS = 4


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
            return percent(value, _COARSE.get(measure, 2) + extra)
        case Unit.COUNT:
            return number(value, 0 if value == round(value) else 1 + extra)
        case Unit.FLAG:
            return {0.0: "no", 1.0: "yes"}.get(value) or number(value)
    return number(value, (1 if abs(value) >= 10 else 2) + extra, suffix="×" if measure in _MULTIPLES else "")


def change(measure: str, difference: float | None, currency: str, *, signed: bool = True) -> str:
    """A difference between two of a measure's values. That between percentages is in percentage points, `pp`."""
    if not present(difference):
        return ABSENT
    difference = difference if signed else abs(difference)
    match MEASURES[measure].unit:
        case Unit.MONEY:
            return money(difference, currency, signed=signed)
        case Unit.LOSS | Unit.FRACTION:
            return number(100 * difference, _COARSE.get(measure, 2), signed=signed, suffix="\N{NO-BREAK SPACE}pp")
        case Unit.COUNT | Unit.FLAG:
            return number(difference, 0, signed=signed)
    return number(
        difference, 1 if abs(difference) >= 10 else 2, signed=signed, suffix="×" if measure in _MULTIPLES else ""
    )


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
    size, prefix, suffix = 1.0, "", "×" if measure in _MULTIPLES else ""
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


def long_date(day: date) -> str:
    """`12 September 2008`."""
    return f"{day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    """`12 Sep 2008`."""
    return f"{day.day} {day:%b %Y}"


def ordinal(place: int) -> str:
    ending = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{place}{ending}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """`1 firm`, `20 firms`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int | None = None) -> str:
    """`a, b and c`; or with `most`, `a, b and 5 others`."""
    words = [str(item) for item in items]
    if most is not None and len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} others"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def one_line(text: str) -> str:
    """Loaded text, made unable to break a line, a mail header or a terminal."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"
