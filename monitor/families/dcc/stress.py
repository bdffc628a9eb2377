"""CoVaR and CoES on one day, over a grid of both tail probabilities."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from monitor.catalog import SYSTEM
from monitor.families.dcc import FAMILY
from monitor.families.dcc.pairs import Pair, pair_with
from monitor.measures.fits import FitCache
from monitor.measures.margins import Modelled, PeriodMargins
from monitor.measures.panel import Panel
from monitor.measures.periods import Timeline
from monitor.quality.status import Status
from monitor.settings import Settings

COLUMNS = ["entity", "distress_probability", "tail_probability", "covar", "coes", "delta_covar", "delta_coes"]


def stress_grid(
    panel: Panel,
    settings: Settings,
    day: pd.Timestamp,
    distress_levels: Sequence[float],
    tail_levels: Sequence[float],
    entities: Sequence[str] = (),
) -> pd.DataFrame:
    """Return a row for each pair of levels and each member, or each of `entities`, that has a CoVaR on a trading day.

    Where both levels are `models.quantile`, the figures are the stored ones.
    """
    period = Timeline(FAMILY, panel, settings).cut(panel.days[panel.days == day])
    margins = PeriodMargins(period, settings, FitCache())
    quoted = period.daily["price_status"].iloc[0] == Status.PRESENT
    has_system = period.daily["benchmark_status"][SYSTEM].iloc[0] == Status.PRESENT
    rows = []
    for code in quoted.index[quoted & has_system]:
        member = margins.member(code) if code in entities or not entities else None
        pair = pair_with(margins, "dcc", code, margins.system, member) if isinstance(member, Modelled) else None
        if isinstance(pair, Pair):
            for distress, tail in product(distress_levels, tail_levels):
                losses = pair.contribution(period.rows, distress, tail)
                rows.append([code, distress, tail, *np.concatenate([getattr(losses, key) for key in COLUMNS[3:]])])
    return pd.DataFrame(rows, columns=COLUMNS)
