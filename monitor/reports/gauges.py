"""The system's headline figures: the tiles of the bulletin and the email."""

from dataclasses import dataclass

import pandas as pd

from monitor.catalog import SYSTEM
from monitor.reports.history import Place, daily_history, place_in_history
from monitor.reports.snapshot import Horizon, Snapshot

# Measure, a title for the lay reader, the technical name, and the measure that counts the firms covered.
_GAUGES = (
    ("srisk", "Capital shortfall in a crisis", "Total SRISK", "srisk_count"),
    ("delta_covar", "Spillover from a firm in distress", "Mean ΔCoVaR", "delta_covar_count"),
    ("mes", "Loss on a bad day for the system", "Mean MES", "mes_count"),
    ("dip", "Price of insuring against distress", "DIP", "dip_count"),
    ("volatility", "Turbulence in share prices", "Daily system volatility", "return_count"),
)
_MOST_GAUGES = 4


@dataclass(frozen=True)
class Gauge:
    """`covered` is the count of firms in the figure, and `covered_before` the counts that differed from it."""

    measure: str
    title: str
    name: str
    value: float
    changes: dict[Horizon, float | None]
    history: pd.Series
    place: Place | None
    covered: int | None
    covered_before: dict[Horizon, int]


def read_gauges(snapshot: Snapshot) -> list[Gauge]:
    """Those that have a figure on the day, the most telling first."""
    gauges = []
    for measure, title, name, counter in [each for each in _GAUGES if SYSTEM in snapshot.values(each[0])][
        :_MOST_GAUGES
    ]:
        history, count = daily_history(snapshot, SYSTEM, measure), snapshot.value(SYSTEM, counter)
        counts = {over: snapshot.value(SYSTEM, counter, over) for over in Horizon}
        gauges.append(
            Gauge(
                measure=measure,
                title=title,
                name=name,
                value=snapshot.values(measure)[SYSTEM],
                changes={over: snapshot.change(SYSTEM, measure, over) for over in Horizon},
                history=history,
                place=place_in_history(history),
                covered=int(count) if count else None,
                covered_before={over: int(then) for over, then in counts.items() if then and then != count},
            )
        )
    return gauges
