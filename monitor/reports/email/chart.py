"""The email's one chart, as a picture: mail programs don't show SVG."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from monitor.alerts.digest import AlertItem, Digest
from monitor.catalog import MEASURES
from monitor.reports import formats, style
from monitor.reports.charts import round_dates, round_levels
from monitor.reports.gauges import Gauge
from monitor.reports.history import daily_history
from monitor.reports.snapshot import Snapshot

# Shown at 552 by 222 pixels, and drawn at twice that for sharp screens.
# Few inches make the text large enough for a phone.
_INCHES, _DOTS_PER_INCH = (4.6, 1.85), 240
_SPAN = timedelta(days=730)


@dataclass(frozen=True)
class Picture:
    """Names are in the `title` and not in the picture, whose font lacks many alphabets."""

    title: str
    png: bytes


def choose_chart(snapshot: Snapshot, digest: Digest, gauges: Sequence[Gauge]) -> Picture | None:
    """The figure behind the worst news; or failing that, the system's first figure."""
    start = snapshot.day - _SPAN
    for alert in (digest.fired or digest.resolved)[:1]:
        series = daily_history(snapshot, alert.entity, alert.measure, start)
        if series.count() > 1:
            title = f"{snapshot.directory.name(alert.entity)}: {MEASURES[alert.measure].label}"
            return Picture(title, _draw(snapshot, series, alert.measure, alert))
    for gauge in gauges:
        if (series := gauge.history[pd.Timestamp(start) :]).count() > 1:
            return Picture(f"{gauge.title} ({gauge.name})", _draw(snapshot, series, gauge.measure, None))
    return None


def _draw(snapshot: Snapshot, series: pd.Series, measure: str, alert: AlertItem | None) -> bytes:
    # Here, so that a day without mail doesn't wait for the import.
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    currency, first, known = snapshot.currency, series.index[0].date(), series.dropna()
    ages = (series.index - series.index[0]).days
    marked = [0.0, alert.threshold] if alert else [0.0]
    levels = round_levels(min(known.min(), *marked), max(known.max(), *marked))
    dates = round_dates(first, snapshot.day)
    with rc_context(style.CHART_STYLE):
        figure = Figure(figsize=_INCHES, dpi=_DOTS_PER_INCH)
        axes = figure.add_axes((0.115, 0.13, 0.745, 0.74), xlim=(0, ages[-1]), ylim=(levels[0], levels[-1]))
        axes.plot(ages, series.to_numpy(), color=style.BLUE, clip_on=False)
        last = ((known.index[-1].date() - first).days, known.iloc[-1])
        axes.plot(*last, "o", color=style.NAVY, markersize=4, clip_on=False)
        words = formats.figure(measure, last[1], currency)
        axes.annotate(words, last, (5, 0), textcoords="offset points", va="center", weight="bold", size=8)
        if alert:
            threshold = formats.figure(measure, alert.threshold, currency)
            axes.axhline(alert.threshold, color=style.RISING, dashes=(5, 3), lw=0.9, label=f"Threshold, {threshold}")
            spell = np.clip(
                [(day - first).days for day in (alert.fired_on, alert.resolved_on or snapshot.day)], 0, None
            )
            if spell[1] > spell[0]:
                axes.axvspan(*spell, color=style.VERMILION, alpha=0.12, linewidth=0, label="On alert")
        if snapshot.settings.system.simulated:
            axes.set_title("Simulated data", loc="right", size=8, weight="normal")
        axes.set_yticks(levels, formats.axis_labels(measure, levels, currency), size=8)
        axes.set_xticks([(day - first).days for day, _ in dates], [label for _, label in dates], size=8)
        if alert:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=8, borderpad=0, borderaxespad=0.6)
        picture = io.BytesIO()
        figure.savefig(picture, format="png", metadata={"Software": None})
    return picture.getvalue()
