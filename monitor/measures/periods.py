"""Cutting a family's inputs into refit periods, and telling when a day's inputs have changed."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import chain

import numpy as np
import pandas as pd

from monitor.catalog import registry
from monitor.measures.family import Family
from monitor.measures.membership import as_of, days_of_change
from monitor.measures.panel import Panel
from monitor.settings import Settings

DIGEST_BYTES = 16


@dataclass(frozen=True)
class FamilyInputs:
    """What a family prepares: frames of floats, indexed by the panel's trading days, under names of its choosing.

    Attributes:
        history: Frames that feed windows and filters. A change in one row reaches every later day whose cut holds it.
        daily: Frames whose rows matter on their own day alone.
        attributes: Indexed by entity code, the facts about entities that the figures depend on, such as a country.
            In a column called name, country, group or capital_ratio, each period gets the values that held on its days.
    """

    history: Mapping[str, pd.DataFrame]
    daily: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    attributes: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Period:
    """A family's inputs, cut for some days of one month or quarter.

    Columns with no value in the cut may be present or not, and must make no difference.

    Attributes:
        start: The first calendar day of the month or quarter.
        days: The trading days whose figures are wanted.
        calendar: The index of the `history` frames: the lookback before `start`, and then on to the last of `days`.
        first_row: How many of those rows lie before `start`. Fit on these alone.
        history: The family's history frames.
        daily: Its daily frames, with a row for each of `days`.
        attributes: Its facts about entities.
        equal_weights: Whether the system is equally weighted on these days, for want of market caps.
    """

    start: pd.Timestamp
    days: pd.DatetimeIndex
    calendar: pd.DatetimeIndex
    first_row: int
    history: Mapping[str, pd.DataFrame]
    daily: Mapping[str, pd.DataFrame]
    attributes: pd.DataFrame
    equal_weights: bool = False

    @cached_property
    def rows(self) -> np.ndarray:
        """The positions of `days` in the history frames."""
        return np.asarray(self.calendar.get_indexer(self.days))

    @property
    def entities(self) -> set[str]:
        """The columns that have a value in a daily frame."""
        return {name for frame in self.daily for name in self.with_values(frame)}

    def with_values(self, frame: str) -> list[str]:
        """Return the columns of a daily frame that have a value, in order."""
        own = self.daily[frame]
        return sorted(own.columns[~pd.isna(own.to_numpy()).all(axis=0)].tolist())

    def without(self, codes: set[str]) -> "Period":
        """Return the period without some members. A frame that lacks any of them is not of members, and stays whole."""

        def narrowed(frames: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
            others = {name: frame.columns.isin(codes) for name, frame in frames.items()}
            return {
                name: frame.loc[:, ~others[name]] if others[name].sum() == len(codes) else frame
                for name, frame in frames.items()
            }

        return replace(self, history=narrowed(self.history), daily=narrowed(self.daily))

    def column(self, frame: str, name: str) -> np.ndarray:
        """Return a column of a daily frame, by their names: a value for each of `days`, or NaN if it is absent."""
        values = self._daily_columns[frame].get(name)
        return np.full(len(self.days), np.nan) if values is None else values

    def series(self, frame: str, name: str) -> np.ndarray:
        """Return a column of a history frame, by their names: a value for each row of `calendar`, or NaN."""
        values = self._history_columns[frame].get(name)
        return np.full(len(self.calendar), np.nan) if values is None else values

    @cached_property
    def _daily_columns(self) -> dict[str, dict[str, np.ndarray]]:
        return _columns(self.daily)

    @cached_property
    def _history_columns(self) -> dict[str, dict[str, np.ndarray]]:
        return _columns(self.history)


def _columns(frames: Mapping[str, pd.DataFrame]) -> dict[str, dict[str, np.ndarray]]:
    """Index the frames' columns by name: pandas takes longer to find one than most formulas take to run on it."""
    return {name: dict(zip(each.columns.tolist(), each.to_numpy().T, strict=True)) for name, each in frames.items()}


def period_start(day: pd.Timestamp, refit: str) -> pd.Timestamp:
    return pd.Timestamp(day.year, day.month if refit == "M" else (day.month - 1) // 3 * 3 + 1, 1).as_unit("s")


def code_version(family: Family) -> int | str:
    """Return a family's version. A plug-in's new release counts, whether or not its author raised `version`."""
    release = registry().releases.get(family.name)
    return f"{family.version} {release}" if release else family.version


class Timeline:
    """One family's inputs over the history of a panel.

    A day before the first market cap sees an equally weighted system in all its history, and a later day sees a
    cap-weighted one. So loading caps changes no earlier figure, and equal weights reach no figure that has caps.

    `earlier` panels reach further back than `panel`, the oldest first. Only what the family prepares of them is kept.
    """

    def __init__(self, family: Family, panel: Panel, settings: Settings, earlier: Iterable[Panel] = ()) -> None:
        self.family = family
        self.members = list(panel.members)
        self._settings = settings
        self._lookback = family.lookback(settings)
        self._equal_weights = panel.before_caps & family.uses_system
        weightings = [bool(equal) for equal in self._equal_weights.unique()]

        def prepared(own: Panel) -> tuple[pd.DatetimeIndex, list[FamilyInputs]]:
            return own.days, [family.prepare(own.equally_weighted() if each else own, settings) for each in weightings]

        days, inputs = zip(*map(prepared, chain(earlier, [panel])), strict=True)
        self.days: pd.DatetimeIndex = reduce(pd.Index.union, days)
        self._inputs = dict(zip(weightings, map(_joined, zip(*inputs, strict=True)), strict=True))
        self._changes = panel.entity_changes
        self._days_of_change = days_of_change(inputs[-1][0].attributes, self._changes) if weightings else self.days[:0]

    def split(self, days: pd.DatetimeIndex) -> Iterator[pd.DatetimeIndex]:
        """Split trading days into the groups that can be computed together."""
        for part in self._alike(days):
            periods = np.asarray(part.year * 12 + (part.month if self.family.refit == "M" else part.quarter))
            for period in np.unique(periods):
                yield part[periods == period]

    def _alike(self, days: pd.DatetimeIndex) -> Iterator[pd.DatetimeIndex]:
        """Split trading days where the market caps begin, and where an entity's attributes change."""
        labels = 2 * self._days_of_change.searchsorted(days, side="right") - self._equal_weights[days].to_numpy()
        for label in np.unique(labels):
            yield days[labels == label]

    def is_whole_period(self, days: pd.DatetimeIndex) -> bool:
        start = period_start(days[0], self.family.refit).to_datetime64().astype("M8[M]")
        first, after = self.days.values.searchsorted([start, start + (1 if self.family.refit == "M" else 3)])
        return len(days) == after - first

    def cut(self, days: pd.DatetimeIndex, shared: dict[object, pd.DataFrame] | None = None) -> Period:
        """Cut the inputs for one of the groups that `split` gives.

        Cuts that are given the same `shared` have one copy of what they have in common, to send to a worker.
        """
        start = period_start(days[0], self.family.refit)
        first = int(self.days.searchsorted(start))
        equal = bool(self._equal_weights[days[0]])
        rows = slice(self._window_start(days[0]), int(self.days.searchsorted(days[-1], side="right")))
        shared = {} if shared is None else shared
        history = {
            name: shared.setdefault((id(frame), rows.start, rows.stop), frame.iloc[rows])
            for name, frame in self._inputs[equal].history.items()
        }
        return Period(
            start=start,
            days=days,
            calendar=self.days[rows],
            first_row=first - rows.start,
            history=history,
            daily={name: _rows_on(frame, days) for name, frame in self._inputs[equal].daily.items()},
            attributes=as_of(self._inputs[equal].attributes, self._changes, days[0]),
            equal_weights=equal,
        )

    def digests(self, days: pd.DatetimeIndex) -> dict[pd.Timestamp, bytes]:
        """Return, for each of `days`, a digest of everything that its figures depend on."""
        options = [code_version(self.family), self.family.options(self._settings)]
        digests = {}
        for own in self._alike(days):
            equal = bool(self._equal_weights[own[0]])
            inputs = self._inputs[equal]
            attributes = as_of(inputs.attributes, self._changes, own[0])
            preamble = json.dumps(options, sort_keys=True, default=str).encode()
            if equal:
                preamble += b"equal weights"
            # Another family may have needed a far longer panel.
            earliest = self._window_start(own[0])
            history = _row_digests(self.days[earliest : self.days.get_loc(own[-1]) + 1], inputs.history, attributes)
            daily = dict(zip(own, _row_digests(own, inputs.daily, attributes), strict=True))
            for group in self.split(own):
                start = self._window_start(group[0]) - earliest
                for day, row in zip(group, self.days.get_indexer(group) - earliest, strict=True):
                    content = preamble + history[start : row + 1].tobytes() + daily[day].tobytes()
                    digests[day] = hashlib.sha256(content).digest()[:DIGEST_BYTES]
        return digests

    def _window_start(self, day: pd.Timestamp) -> int:
        return max(0, int(self.days.searchsorted(period_start(day, self.family.refit))) - self._lookback)


def _joined(parts: Sequence[FamilyInputs]) -> FamilyInputs:
    """Join panels' inputs. Where they overlap, the earlier holds: a panel's first rows lack the days before them."""
    if len(parts) == 1:
        return parts[0]
    history = {}
    for name in parts[-1].history:
        # The latest first, as its columns set the order.
        rows = pd.concat([part.history[name] for part in reversed(parts) if name in part.history])
        history[name] = rows[~rows.index.duplicated(keep="last")].sort_index()
    return replace(parts[-1], history=history)


def _rows_on(frame: pd.DataFrame, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Return `frame.loc[days]`, which is far quicker as a slice."""
    dates = frame.index.values
    first = int(dates.searchsorted(days.values[0]))
    rows = slice(first, first + len(days))
    return frame.iloc[rows] if np.array_equal(dates[rows], days.values) else frame.loc[days]


def _row_digests(days: pd.DatetimeIndex, frames: Mapping[str, pd.DataFrame], attributes: pd.DataFrame) -> np.ndarray:
    """Return a digest of each day's cells. Empty cells add nothing, so a new entity changes only its own days."""
    attributes = attributes.astype(object)
    facts = {code: [None if _is_null(fact) else fact for fact in row] for code, *row in attributes.itertuples()}
    hashers = [hashlib.sha256(day.tobytes()) for day in days.to_numpy().astype("datetime64[D]")]
    for name, frame in sorted(frames.items()):
        values = np.ascontiguousarray(frame.loc[days].to_numpy(dtype=float))
        labels = [json.dumps([name, column, facts.get(column)], default=str).encode() for column in frame.columns]
        tags = np.array([hashlib.sha256(label).digest()[:8] for label in labels], dtype="S8")
        for hasher, row, present in zip(hashers, values, ~np.isnan(values), strict=True):
            hasher.update(tags[present].tobytes() + row[present].tobytes())
    return np.array([hasher.digest()[:DIGEST_BYTES] for hasher in hashers], dtype=f"V{DIGEST_BYTES}")


def _is_null(fact: object) -> bool:
    return pd.api.types.is_scalar(fact) and bool(pd.isna(fact))
