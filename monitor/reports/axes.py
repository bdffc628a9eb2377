"""What the bulletin's and the email's time charts share: their axes, and where a line breaks."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

_MOST_STEPS = 5
_MOST_DATE_LABELS = 7


@dataclass(frozen=True)
class Axes:
    """Places in a plot, as shares of its width from the left and of its height from the top."""

    first: date
    last: date
    levels: list[float]

    def across(self, day: date) -> float:
        return (max(day, self.first) - self.first).days / (self.last - self.first).days

    def down(self, level: float) -> float:
        return (self.levels[-1] - level) / (self.levels[-1] - self.levels[0])

    def places(self, days: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return a row of across and down for each point of a line from `first` to `last`."""
        across = (days - days[0]) / (days[-1] - days[0])
        return np.column_stack([across, (self.levels[-1] - values) / (self.levels[-1] - self.levels[0])])


def unbroken_runs(points: np.ndarray) -> list[np.ndarray]:
    """Split a line into the stretches between its absent points."""
    known = np.flatnonzero(~np.isnan(points[:, 1]))
    return np.split(points[known], np.flatnonzero(np.diff(known) > 1) + 1)


def round_levels(low: float, high: float) -> list[float]:
    """Return a few round numbers from `low` or below to `high` or above."""
    high = high if high > low else low + 1
    magnitude = 10.0 ** math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(size * magnitude for size in (1, 2, 2.5, 5, 10, 20) if (high - low) / (size * magnitude) <= _MOST_STEPS)
    return [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]


def round_dates(first: date, last: date) -> list[tuple[date, str]]:
    """Return the starts of a few years or months, with their labels."""
    # The first and the last month that start within the span, counted from January of the year 0.
    start = 12 * first.year + first.month - (1 if first.day == 1 else 0)
    end = 12 * last.year + last.month - 1
    if end - start < 1:
        return [(day, f"{day.day} {day:%b}") for day in (first, last)]
    steps = (1, 3, 6, 12, 24, 36, 60, 120, 240)
    step = next((step for step in steps if (end - start) // step < _MOST_DATE_LABELS), steps[-1])
    days = [date(month // 12, month % 12 + 1, 1) for month in range(start, end + 1) if month % step == 0]
    return [(day, str(day.year) if day.month == 1 else f"{day:%b}") for day in days]
