"""Running the families on frames, with no database."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from typing import get_args

import pandas as pd
from threadpoolctl import threadpool_limits

from monitor.measures.family import Family, Period
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.inputs import Inputs
from monitor.measures.panel import build_panel
from monitor.measures.periods import Timeline
from monitor.settings import Settings
from monitor.settings.system import FamilyName

FAMILIES: tuple[str, ...] = get_args(FamilyName)


def load_family(name: str) -> Family:
    """Imported on demand: a family's models take time to load."""
    family: Family = import_module(f"monitor.measures.{name}").FAMILY
    return family


def chosen_families(settings: Settings) -> list[str]:
    return [name for name in FAMILIES if settings.system.families is None or name in settings.system.families]


def compute_period(family: Family, period: Period, settings: Settings, fits: FitCache) -> Figures:
    figures = family.compute(period, settings, fits)
    figures.drop_infinite()
    return figures


@dataclass(frozen=True)
class Results:
    """`figures` has the columns date, entity, measure and value; `absences` has date, entity, kind and detail."""

    figures: pd.DataFrame
    absences: pd.DataFrame


def compute(inputs: Inputs, settings: Settings | None = None, days: Iterable[date | str] | None = None) -> Results:
    """The figures of every family that the settings and inputs allow, on all trading days or on those of `days`."""
    settings = settings or Settings()
    panel = build_panel(inputs, settings)
    wanted = panel.days if days is None else panel.days[panel.days.isin(pd.to_datetime(list(days)))]
    if settings.system.start:
        wanted = wanted[wanted >= pd.Timestamp(settings.system.start)]
    families = [load_family(name) for name in chosen_families(settings)]
    timelines = [Timeline(family, panel, settings) for family in families if not family.unavailable(panel, settings)]
    parts = [Figures("dcc", wanted[:0])]
    fits = FitCache()
    with threadpool_limits(1):
        for timeline in timelines:
            for group in timeline.split(wanted):
                parts.append(compute_period(timeline.family, timeline.cut(group), settings, fits))
    return Results(
        pd.concat([part.frame() for part in parts], ignore_index=True),
        pd.concat([part.absence_frame() for part in parts], ignore_index=True),
    )
