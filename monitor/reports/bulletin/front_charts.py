"""The small pictures under "who would hurt the system" and "what happened"."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from monitor.reports.bulletin.charts import TimeChart, time_chart
from monitor.reports.gauges import Gauge
from monitor.reports.snapshot import Snapshot

_YEARS = 3
_LEADERS = 5


@dataclass(frozen=True)
class Glance:
    """The recent history and the largest firms of the measure of `gauge`."""

    gauge: Gauge
    chart: TimeChart | None
    leaders: dict[str, float]


def at_a_glance(snapshot: Snapshot, gauges: Sequence[Gauge]) -> Glance | None:
    """Picture the first headline figure that is above zero and that firms have too."""
    gauge = next((gauge for gauge in gauges if gauge.value > 0 and snapshot.ordered(gauge.measure)), None)
    if gauge is None:
        return None
    values = snapshot.values(gauge.measure)
    recent = gauge.history[pd.Timestamp(snapshot.day) - pd.DateOffset(years=_YEARS) :]
    return Glance(
        gauge=gauge,
        chart=time_chart(recent, gauge.measure, snapshot.currency, gauge.tile.name),
        leaders={code: values[code] for code in snapshot.ordered(gauge.measure)[:_LEADERS] if values[code] > 0},
    )
