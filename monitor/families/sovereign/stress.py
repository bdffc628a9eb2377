"""The sovereigns' conditional losses on one date, over a grid of both tail probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.families.sovereign import FAMILY
from monitor.families.sovereign.figures import Quarter
from monitor.families.sovereign.returns import chosen_sovereigns
from monitor.measures.fits import FitCache
from monitor.measures.panel import Panel
from monitor.measures.periods import Timeline
from monitor.settings import Settings

DIRECTIONS = ("exposure", "contagion")
LOSSES = ("covar", "coes", "delta_covar", "delta_coes")


@dataclass(frozen=True)
class SovereignStress:
    """The grid of losses, and the reasons for its gaps.

    `grid` has the columns entity, direction, distress_probability, tail_probability and the four losses.

    `absences` has date, entity, kind and detail, for the sovereigns that were due and have no rows.
    """

    grid: pd.DataFrame
    absences: pd.DataFrame


def sovereign_stress(
    panel: Panel,
    settings: Settings,
    day: pd.Timestamp,
    distress_levels: Sequence[float],
    tail_levels: Sequence[float],
    entities: Sequence[str] = (),
) -> SovereignStress:
    """Compute the grid for `entities`, or else the monitored sovereigns. At (q, q) it equals the stored figures."""
    if day not in panel.days:
        raise MonitorError(f"{day:%Y-%m-%d} is not a trading day.")
    if not (len(distress_levels) and len(tail_levels) and all(0 < p < 1 for p in (*distress_levels, *tail_levels))):
        raise MonitorError("The grid needs probabilities of both kinds, each above 0 and below 1.")
    codes = chosen_sovereigns(panel, settings, entities)
    if entities:
        settings = settings.model_copy(update={"sovereign": settings.sovereign.model_copy(update={"entities": codes})})
    period = Timeline(FAMILY, panel, settings).cut(panel.days[panel.days == day])
    quarter = Quarter(period, settings, FitCache())

    rows = []
    for distress, tail in product(distress_levels, tail_levels):
        figures = quarter.figures(tail, distress)
        for code, direction in product(codes, DIRECTIONS):
            losses = [figures.get(code, f"cds_{direction}_{name}")[0] for name in LOSSES]
            if not np.isnan(losses).any():
                rows.append([code, direction, distress, tail, *losses])
    keys = ["entity", "direction", "distress_probability", "tail_probability"]
    grid = pd.DataFrame(rows, columns=[*keys, *LOSSES]).sort_values(keys, ignore_index=True)
    return SovereignStress(grid, figures.absence_frame())
