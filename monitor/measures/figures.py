"""The figures of one family on some days, with the reasons for those that are absent."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.catalog import FAMILIES, MEASURES, Scope, measures_of
from monitor.quality.status import REASONS, Status

Columns = dict[str, np.ndarray]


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
        self._given_up = {each.key for each in FAMILIES[family].measures if MEASURES[each.key].family != family}
        self._values: dict[str, np.ndarray] = {}
        self._pairs: dict[tuple[str, str, str], np.ndarray] = {}

    def set(self, entity: str, measure: str, values: ArrayLike) -> None:
        """Give one entity's values of a measure.

        Args:
            entity: A code, "SYSTEM", or a group such as "country:FR".
            measure: The key of one of the family's measures.
            values: One for each of `days`, or one for them all, in the measure's unit.
        """
        if measure in self._given_up:
            return
        if entity not in self._values:
            self._values[entity] = np.full((len(self.days), len(self.keys)), np.nan)
        self._values[entity][:, self._columns[measure]] = values

    def set_pair(self, source: str, target: str, measure: str, values: ArrayLike) -> None:
        """Give the values of a measure of pairs, from one entity to another.

        Args:
            source: The code of the entity that gives.
            target: The code of the one that gets.
            measure: The key of one of the family's measures of pairs.
            values: One for each of `days`, or one for them all, in the measure's unit.
        """
        if MEASURES[measure].scope is not Scope.PAIR or MEASURES[measure].family != self.family:
            raise ValueError(f"{measure} is not one of the {self.family} family's measures of pairs")
        self._pairs[source, target, measure] = np.full(len(self.days), values, dtype=float)

    def set_pairs(
        self, sources: Iterable[str], targets: Iterable[str], measure: str, day: pd.Timestamp, values: Iterable[float]
    ) -> None:
        """Give the values of many pairs on one day, and leave their other days as they are.

        Args:
            sources: For each pair, the code of the entity that gives.
            targets: For each pair, the code of the one that gets.
            measure: The key of one of the family's measures of pairs.
            day: One of `days`.
            values: One for each pair, in the measure's unit.
        """
        row = self.days.get_loc(day)
        for source, target, value in zip(sources, targets, values, strict=True):
            if (source, target, measure) not in self._pairs:
                self.set_pair(source, target, measure, np.nan)
            self._pairs[source, target, measure][row] = value

    def get(self, entity: str, measure: str) -> np.ndarray:
        """Return what was set for an entity and a measure: a value for each of `days`, or NaN."""
        if entity not in self._values:
            return np.full(len(self.days), np.nan)
        return self._values[entity][:, self._columns[measure]]

    def table(self, measure: str) -> pd.DataFrame:
        """Return one measure, with a row for each day and a column for each entity."""
        entities, cube = self.cube()
        return pd.DataFrame(cube[:, :, self._columns[measure]], self.days, entities)

    def absent(self, entity: str, kind: str, detail: str, where: ArrayLike = True) -> None:
        """Record why figures are absent or need care, for `risk.data_issues`.

        Args:
            entity: A code, "SYSTEM", or a group.
            kind: A short key, such as "short_history".
            detail: A sentence on which figures are absent and why.
            where: For each of `days`, whether the reason holds. Default: on all.
        """
        mask = np.asarray(where, dtype=bool)
        if mask.shape != self.days.shape:
            mask = np.broadcast_to(mask, len(self.days))
        if np.count_nonzero(mask):
            self.absences.append(Absence(entity, kind, detail, mask))

    def absent_by_status(self, entity: str, status: ArrayLike, what: str, lost: str, where: ArrayLike = True) -> None:
        """Record the reasons that a panel's status gives.

        Args:
            entity: The entity's code.
            status: A `Status` for each of `days`, or NaN where no figure is due.
            what: The input that the status is of, such as "price".
            lost: The figures that are absent without it, such as "historical VaR".
            where: For each of `days`, whether to record a reason. Default: on all.
        """
        codes = np.where(np.asarray(where, dtype=bool), np.asarray(status, dtype=float), np.nan)
        for code in sorted(set(codes[codes > Status.PRESENT].tolist())):
            kind, cause = REASONS[Status(int(code))]
            self.absent(entity, kind, f"No {lost}: {cause.format(what=what)}.", codes == code)

    def absorb(self, other: "Figures") -> None:
        """Take in the figures and reasons of other members, on the same days."""
        for entity, values in other._values.items():
            own = self._values.get(entity, values)
            self._values[entity] = np.where(np.isnan(own), values, own)
        self._pairs |= other._pairs
        self.absences += other.absences

    def cube(self) -> tuple[list[str], np.ndarray]:
        """Return the entities in order, and their values shaped (day, entity, measure)."""
        entities = sorted(self._values)
        if not entities:
            return [], np.empty((len(self.days), 0, len(self.keys)))
        return entities, np.stack([self._values[entity] for entity in entities], axis=1)

    def days_with_figures(self) -> np.ndarray:
        """Say for each of `days` whether any entity or pair has a figure."""
        return (~np.isnan(self.cube()[1])).any(axis=(1, 2)) | self.days.isin(self.pair_columns()["date"])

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
        """Return a row for each figure: date, entity, measure, value."""
        entities, cube = self.cube()
        day, entity, measure = np.nonzero(~np.isnan(cube))
        labels = _pick(["entity"], entities, entity) | _pick(["measure"], self.keys, measure)
        return _frame({"date": self.days.to_numpy()[day], **labels, "value": cube[day, entity, measure]})

    def pair_frame(self) -> pd.DataFrame:
        """Return a row for each figure of a pair: date, source, target, measure, value."""
        return _frame(self.pair_columns())

    def absence_frame(self) -> pd.DataFrame:
        """Return a row for each reason and day: date, entity, kind, detail."""
        return _frame(self.absence_columns())

    def pair_columns(self) -> Columns:
        values = np.array(list(self._pairs.values())).reshape(len(self._pairs), len(self.days))
        pair, day = np.nonzero(~np.isnan(values))
        labels = _pick(("source", "target", "measure"), list(self._pairs), pair)
        return {"date": self.days.to_numpy()[day], **labels, "value": values[pair, day]}

    def absence_columns(self) -> Columns:
        reasons: dict[tuple[str, ...], np.ndarray] = {}
        for each in self.absences:
            key = (each.entity, each.kind, each.detail)
            reasons[key] = reasons.get(key, False) | each.where
        reason, day = np.nonzero(np.array(list(reasons.values()), dtype=bool).reshape(len(reasons), len(self.days)))
        return {"date": self.days.to_numpy()[day], **_pick(("entity", "kind", "detail"), list(reasons), reason)}


def _pick(names: Sequence[str], rows: Sequence[object], positions: np.ndarray) -> Columns:
    table = np.array(rows, dtype=object).reshape(len(rows), len(names))[positions]
    return dict(zip(names, table.T, strict=True))


def _frame(columns: Columns) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.Series(each, dtype="str" if each.dtype == object else None) for name, each in columns.items()}
    )
