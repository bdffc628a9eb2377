"""The figures of one family on some days, with the reasons for those that are absent."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.catalog import MEASURES, Scope, measures_of
from monitor.measures.status import REASONS, Status


@dataclass(frozen=True)
class Absence:
    """Why figures are absent, or should be read with care, on the days where `where` is true."""

    entity: str
    kind: str
    detail: str
    where: np.ndarray


class Figures:
    """What a family's `compute` fills in and returns. Every array has one element for each of `days`; NaN is absent.

    Args:
        family: The family's name.
        days: The period's days.
    """

    def __init__(self, family: str, days: pd.DatetimeIndex) -> None:
        self.family = family
        self.days = days
        self.keys = [measure.key for measure in measures_of(family) if measure.scope is not Scope.PAIR]
        self.absences: list[Absence] = []
        self._columns = {key: position for position, key in enumerate(self.keys)}
        self._values: dict[str, np.ndarray] = {}
        self._pairs: dict[tuple[str, str, str], np.ndarray] = {}

    def set(self, entity: str, measure: str, values: ArrayLike) -> None:
        """Give a measure's values for an entity's code, for "SYSTEM", or for a group such as "country:FR"."""
        if entity not in self._values:
            self._values[entity] = np.full((len(self.days), len(self.keys)), np.nan)
        self._values[entity][:, self._columns[measure]] = values

    def set_pair(self, source: str, target: str, measure: str, values: ArrayLike) -> None:
        """Give the values of a measure of pairs, from one entity to another."""
        if MEASURES[measure].scope is not Scope.PAIR or MEASURES[measure].family != self.family:
            raise ValueError(f"{measure} is not one of the {self.family} family's measures of pairs")
        self._pairs[source, target, measure] = np.full(len(self.days), values, dtype=float)

    def set_pairs(
        self, sources: Iterable[str], targets: Iterable[str], measure: str, day: pd.Timestamp, values: Iterable[float]
    ) -> None:
        """Give the values of many pairs on one day, and leave their other days as they are."""
        row = self.days.get_loc(day)
        for source, target, value in zip(sources, targets, values, strict=True):
            if (source, target, measure) not in self._pairs:
                self.set_pair(source, target, measure, np.nan)
            self._pairs[source, target, measure][row] = value

    def get(self, entity: str, measure: str) -> np.ndarray:
        if entity not in self._values:
            return np.full(len(self.days), np.nan)
        return self._values[entity][:, self._columns[measure]]

    def absent(self, entity: str, kind: str, detail: str, where: ArrayLike = True) -> None:
        """Record a reason, for `risk.data_issues`, on the days `where`.

        `kind` is a short key such as "short_history". `detail` is a sentence on which figures are absent and why.
        """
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

    def days_with_figures(self) -> np.ndarray:
        return (~np.isnan(self.cube()[1])).any(axis=(1, 2)) | self.days.isin(self.pair_frame()["date"])

    def drop_infinite(self) -> None:
        """Turn overflows into absences with a reason."""
        for entity, values in self._values.items():
            infinite = np.isinf(values)
            for column in np.flatnonzero(infinite.any(axis=0)):
                detail = f"No {MEASURES[self.keys[column]].label}: the calculation overflowed."
                self.absent(entity, "not_finite", detail, infinite[:, column])
            values[infinite] = np.nan
        for (source, target, key), values in self._pairs.items():
            if (infinite := np.isinf(values)).any():
                detail = f"No {MEASURES[key].label} to {target}: the calculation overflowed."
                self.absent(source, "not_finite", detail, infinite)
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

    def pair_frame(self) -> pd.DataFrame:
        """One row for each figure of a pair: date, source, target, measure, value."""
        values = np.array(list(self._pairs.values())).reshape(len(self._pairs), len(self.days))
        pair, day = np.nonzero(~np.isnan(values))
        names = ("source", "target", "measure")
        labels = {name: _pick([key[at] for key in self._pairs], pair) for at, name in enumerate(names)}
        return pd.DataFrame({"date": self.days[day], **labels, "value": values[pair, day]})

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
