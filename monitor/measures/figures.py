"""The figures of one family on some days, with the reasons for those that are absent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.catalog import MEASURES, measures_of
from monitor.measures.status import REASONS, Status


@dataclass(frozen=True)
class Absence:
    """Why figures are absent, or should be read with care, on the days where `where` is true."""

    entity: str
    kind: str
    detail: str
    where: np.ndarray


class Figures:
    """Filled in by a family's `compute`. Every array has one element for each of `days`; NaN is absent."""

    def __init__(self, family: str, days: pd.DatetimeIndex) -> None:
        self.family = family
        self.days = days
        self.keys = [measure.key for measure in measures_of(family)]
        self.absences: list[Absence] = []
        self._columns = {key: position for position, key in enumerate(self.keys)}
        self._values: dict[str, np.ndarray] = {}

    def set(self, entity: str, measure: str, values: ArrayLike) -> None:
        if entity not in self._values:
            self._values[entity] = np.full((len(self.days), len(self.keys)), np.nan)
        self._values[entity][:, self._columns[measure]] = values

    def get(self, entity: str, measure: str) -> np.ndarray:
        if entity not in self._values:
            return np.full(len(self.days), np.nan)
        return self._values[entity][:, self._columns[measure]]

    def absent(self, entity: str, kind: str, detail: str, where: ArrayLike = True) -> None:
        """Record a reason. `detail` is a sentence that says which figures are absent and why."""
        mask = np.broadcast_to(np.asarray(where, dtype=bool), len(self.days))
        if mask.any():
            self.absences.append(Absence(entity, kind, detail, mask))

    def absent_by_status(self, entity: str, status: ArrayLike, what: str, lost: str, where: ArrayLike = True) -> None:
        """Record the reasons that a panel's status gives: `what` is the input ("price"), `lost` the figures."""
        codes = np.where(np.asarray(where, dtype=bool), np.asarray(status, dtype=float), np.nan)
        for code in np.unique(codes[codes > Status.PRESENT]):
            kind, cause = REASONS[Status(int(code))]
            self.absent(entity, kind, f"No {lost}: {cause.format(what=what)}.", codes == code)

    def cube(self) -> tuple[list[str], np.ndarray]:
        """The entities in order, and their values shaped (day, entity, measure)."""
        entities = sorted(self._values)
        if not entities:
            return [], np.empty((len(self.days), 0, len(self.keys)))
        return entities, np.stack([self._values[entity] for entity in entities], axis=1)

    def drop_infinite(self) -> None:
        """Turn overflows into absences with a reason."""
        for entity, values in self._values.items():
            infinite = np.isinf(values)
            for column in np.flatnonzero(infinite.any(axis=0)):
                detail = f"No {MEASURES[self.keys[column]].label}: the calculation overflowed."
                self.absent(entity, "not_finite", detail, infinite[:, column])
            values[infinite] = np.nan

    def frame(self) -> pd.DataFrame:
        """One row for each figure: date, entity, measure, value."""
        entities, cube = self.cube()
        day, entity, measure = np.nonzero(~np.isnan(cube))
        return pd.DataFrame(
            {
                "date": self.days[day],
                "entity": _pick(entities, entity),
                "measure": _pick(self.keys, measure),
                "value": cube[day, entity, measure],
            }
        )

    def absence_frame(self) -> pd.DataFrame:
        """One row for each reason and day: date, entity, kind, detail."""
        shape = (len(self.absences), len(self.days))
        reason, day = np.nonzero(np.array([absence.where for absence in self.absences], dtype=bool).reshape(shape))
        columns = {
            name: _pick([getattr(absence, name) for absence in self.absences], reason)
            for name in ("entity", "kind", "detail")
        }
        return pd.DataFrame({"date": self.days[day], **columns}).drop_duplicates(ignore_index=True)


def _pick(labels: Sequence[str], positions: np.ndarray) -> pd.Series:
    return pd.Series(np.array(labels, dtype=object)[positions], dtype="str")
