"""Running the families on checked, long frames, with no database."""

import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import pandas as pd
import scipy.linalg  # noqa: F401  It brings its own BLAS, which `one_thread` can limit only once it is loaded.
from threadpoolctl import ThreadpoolController

from monitor.catalog import CONSENSUS, SYSTEM, registry
from monitor.inputs.frames import Inputs
from monitor.measures.family import Family, chosen_families
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.panel import Panel, build_panel
from monitor.measures.periods import Period, Timeline
from monitor.quality.status import EQUAL_WEIGHTS, EQUAL_WEIGHTS_NOTE, FAMILY_UNAVAILABLE
from monitor.settings import Settings


@dataclass(frozen=True)
class LongResults:
    """Long frames.

    Attributes:
        figures: The columns date, entity, measure and value.
        absences: Why figures are absent or need care: date, entity, kind, detail, and the family as source. A family
            that the inputs can't support has one row, with no date.
        pairs: The figures of pairs: date, source, target, measure and value.
    """

    figures: pd.DataFrame
    absences: pd.DataFrame
    pairs: pd.DataFrame

    @classmethod
    def of(cls, parts: Iterable[Figures], unavailable: dict[str, str]) -> "LongResults":
        # The first gives the columns their types where there is nothing else.
        parts = [Figures(CONSENSUS.name, pd.DatetimeIndex([], dtype="M8[s]")), *parts]
        absences = [part.absence_frame().assign(source=part.family) for part in parts]
        if unavailable:
            labels = {"entity": SYSTEM, "kind": FAMILY_UNAVAILABLE, "source": list(unavailable)}
            absences.append(pd.DataFrame({**labels, "detail": list(unavailable.values())}))
        frames = ([part.frame() for part in parts], absences, [part.pair_frame() for part in parts])
        return cls(*(pd.concat(each, ignore_index=True) for each in frames))


# Its name in earlier releases.
Results = LongResults


def compute(inputs: Inputs, settings: Settings | None = None, days: Iterable[date | str] | None = None) -> LongResults:
    """Compute every family that the settings and inputs allow. `monitor.compute` does this and more on any frames.

    Args:
        inputs: Long frames with the exact columns of the input files.
        settings: Default: those of an empty monitor.toml.
        days: The dates wanted. Default: every trading day from `system.start` on.

    Returns:
        The figures, in the units that `risk.catalog` gives, and the reasons for those that are absent.
    """
    settings = settings or Settings()
    panel = build_panel(inputs, settings)
    wanted = panel.days if days is None else panel.days[panel.days.isin(pd.to_datetime(list(days)))]
    return LongResults.of(*compute_families(panel, settings, wanted))


def compute_families(panel: Panel, settings: Settings, days: pd.DatetimeIndex) -> tuple[list[Figures], dict[str, str]]:
    """Compute each period's figures on those of `days` from `system.start` on, and say why a family has none."""
    days = days[days.date >= (settings.system.start or date.min)]
    unavailable = {name: why for name, why in registry().failures.items() if settings.system.wants(name)}
    parts = []
    fits = FitCache()
    with one_thread():
        for family in chosen_families(settings):
            if reason := family.unavailable(panel, settings):
                unavailable[family.name] = reason
                continue
            timeline = Timeline(family, panel, settings)
            parts += [compute_period(family, timeline.cut(group), settings, fits) for group in timeline.split(days)]
    return parts, unavailable


def one_thread() -> AbstractContextManager:
    """Limit the numerical libraries to one thread, as threaded sums differ in their last bits."""
    return _thread_pools(len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _thread_pools(_modules_loaded: int) -> ThreadpoolController:
    """Find the libraries' thread pools. The search is slow, and only an import can bring another."""
    return ThreadpoolController()


def compute_period(family: Family, period: Period, settings: Settings, fits: FitCache) -> Figures:
    return completed(family, period, settings, family.compute(period, settings, fits))


def completed(family: Family, period: Period, settings: Settings, figures: Figures) -> Figures:
    family.complete(figures, period, settings)
    figures.drop_infinite()
    if period.equal_weights:
        figures.absent(SYSTEM, EQUAL_WEIGHTS, EQUAL_WEIGHTS_NOTE, figures.days_with_figures())
    return figures
