"""Where the labels of a time chart's axes go."""

import math
from datetime import date

_MOST_STEPS = 5
_MOST_DATE_LABELS = 7


def round_levels(low: float, high: float) -> list[float]:
    """A few round numbers from `low` or below to `high` or above."""
    high = high if high > low else low + 1
    magnitude = 10.0 ** math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(size * magnitude for size in (1, 2, 2.5, 5, 10, 20) if (high - low) / (size * magnitude) <= _MOST_STEPS)
    return [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]


def round_dates(first: date, last: date) -> list[tuple[date, str]]:
    """The starts of a few years or months, with their labels."""
    start, end = 12 * first.year + first.month - (first.day == 1), 12 * last.year + last.month - 1
    if end - start < 1:
        return [(day, f"{day.day} {day:%b}") for day in (first, last)]
    steps = (1, 3, 6, 12, 24, 36, 60, 120, 240)
    step = next((step for step in steps if (end - start) // step < _MOST_DATE_LABELS), steps[-1])
    days = [date(month // 12, month % 12 + 1, 1) for month in range(start, end + 1) if month % step == 0]
    return [(day, str(day.year) if day.month == 1 else f"{day:%b}") for day in days]
