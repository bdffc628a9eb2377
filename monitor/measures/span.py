"""The stored figures and fits from which a family splits a move into causes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import nan
from typing import Any


@dataclass(frozen=True)
class Span:
    """The days of a move, and a reader of what is stored for them. It gives nothing later than its last day.

    Attributes:
        days: The trading days from that of the earlier figure to that of the later one, both included.
        read_figures: Gives the figures of a measure's key and a day, by entity.
        read_fits: Gives the parameters of the family's fits in force on a day, by model and entity.
    """

    days: Sequence[date]
    read_figures: Callable[[str, date], Mapping[str, float]]
    read_fits: Callable[[date], Mapping[tuple[str, str], dict[str, Any]]]

    def value(self, entity: str, measure: str, day: date, default: float = nan) -> float:
        """Return a stored figure of any family, in its measure's unit.

        Args:
            entity: An entity's code, "SYSTEM", or a group such as "country:FR".
            measure: The measure's key.
            day: A trading day.
            default: What to return if the figure is absent.
        """
        return self.read_figures(measure, self._known(day)).get(entity, default)

    def ends(self, entity: str, measure: str) -> tuple[float, float]:
        """Return an entity's figures of a measure on the first day and on the last, each NaN if it is absent."""
        return self.value(entity, measure, self.days[0]), self.value(entity, measure, self.days[-1])

    def parameters(self, model: str, entity: str, day: date) -> dict[str, Any]:
        """Return the parameters of one of the family's fits, which are empty if it is absent or failed.

        Args:
            model: The name given to `FitCache.fit`.
            entity: Whose fit it is.
            day: Any day of the month or quarter that the fit serves.
        """
        return self.read_fits(self._known(day)).get((model, entity), {})

    def _known(self, day: date) -> date:
        if day > self.days[-1]:
            raise ValueError(f"{day} is later than the move, which ends on {self.days[-1]}")
        return day
