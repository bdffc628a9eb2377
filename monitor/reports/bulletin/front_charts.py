"""The three small pictures under "what happened", "to whom" and "why"."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from monitor.catalog import SYSTEM
from monitor.reports.bulletin.charts import TimeChart, time_chart
from monitor.reports.causes import is_nil
from monitor.reports.gauges import Gauge
from monitor.reports.moves import Move, Moves
from monitor.reports.snapshot import Horizon, Snapshot

_YEARS = 3
_LEADERS = 5
# The day's move is shown in place of the month's once it is a third as large.
_WEIGHTS = {Horizon.MONTH: 1, Horizon.DAY: 3}


@dataclass(frozen=True)
class Glance:
    """All three show the measure of `gauge`."""

    gauge: Gauge
    chart: TimeChart | None
    leaders: dict[str, float]
    move: Move | None


def at_a_glance(snapshot: Snapshot, gauges: Sequence[Gauge], moves: Moves) -> Glance | None:
    """Of the first headline figure that is above zero."""
    gauge = next((gauge for gauge in gauges if gauge.value > 0 and snapshot.ordered(gauge.measure)), None)
    if gauge is None:
        return None
    measure, values = gauge.measure, snapshot.values(gauge.measure)
    recent = gauge.history[pd.Timestamp(snapshot.day) - pd.DateOffset(years=_YEARS) :]
    split = [
        move for over in _WEIGHTS if (move := moves.of(SYSTEM, measure, over)) and not is_nil(measure, move.change)
    ]
    return Glance(
        gauge=gauge,
        chart=time_chart(recent, measure, snapshot.currency, gauge.tile.name),
        leaders={code: values[code] for code in snapshot.ordered(measure)[:_LEADERS] if values[code] > 0},
        move=max(split, key=lambda move: _WEIGHTS[move.over] * abs(move.change), default=None),
    )
