"""What a family of measures must provide.

A family prepares frames over the whole history. They are then cut to one refit period, and `compute` sees that
cut alone, so a digest of the cut tells exactly when a stored figure is out of date.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.panel import Panel
from monitor.settings import Settings


@dataclass(frozen=True)
class FamilyInputs:
    """Frames of floats, indexed by the panel's trading days, whose rows use nothing later than their day.

    `history` frames feed windows and filters: a change in one row reaches every later day whose cut holds it.
    A row of a `daily` frame matters on its own day alone. `attributes` is indexed by entity code, and holds the
    facts about entities that the figures depend on, such as a country.
    """

    history: Mapping[str, pd.DataFrame]
    daily: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    attributes: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Period:
    """A family's inputs, cut for some days of one month or quarter.

    `history` frames have `first_row` rows before the period (the lookback, or all there are) and then run through
    the last of `days`. `daily` frames have a row for each of `days`. Columns with no value in the cut may be
    present or not, and must make no difference.
    """

    start: pd.Timestamp
    days: pd.DatetimeIndex
    calendar: pd.DatetimeIndex
    first_row: int
    history: Mapping[str, pd.DataFrame]
    daily: Mapping[str, pd.DataFrame]
    attributes: pd.DataFrame

    @property
    def rows(self) -> Any:
        """The positions of `days` in the history frames, whose index is `calendar`."""
        return self.calendar.get_indexer(self.days)


@dataclass(frozen=True)
class Family:
    """Pure functions that make one family's figures.

    `unavailable` says why the loaded data can't support the family, or gives None. `options` gives, as JSON,
    the settings that `compute` reads. `lookback` is the number of trading days before a period that it needs.
    Raise `version` when a change in the code changes figures: stored ones are then recomputed.
    """

    name: str
    unavailable: Callable[[Panel, Settings], str | None]
    options: Callable[[Settings], Mapping[str, Any]]
    lookback: Callable[[Settings], int]
    prepare: Callable[[Panel, Settings], FamilyInputs]
    compute: Callable[[Period, Settings, FitCache], Figures]
    refit: Literal["M", "Q"] = "M"
    version: int = 1
