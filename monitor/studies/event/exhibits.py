"""The tables and charts of the event study."""

import numpy as np
import pandas as pd

from monitor.catalog import Measure
from monitor.reports.chart import Chart
from monitor.studies.result import Exhibit, Table
from monitor.studies.wording import style_of
from monitor.text.formats import NumberStyle

# The days drawn on either side of an event.
PATH_DAYS = 21
LISTED_DAYS = 10
# An event further from a stressed day than this says nothing about it.
NEAR = pd.Timedelta(days=7)
_HEADINGS = {
    "percent_of_mean": "% of normal",
    "t_p_value": "p (t)",
    "wilcoxon_p_value": "p (Wilcoxon)",
    "ordinary_share": "p (ordinary dates)",
    "change_percent": "Change across the window, %",
}


def event_exhibits(series: pd.Series, tests: pd.DataFrame, headline: pd.DataFrame, measure: Measure) -> list[Exhibit]:
    style = style_of(measure)
    styles: dict[str, NumberStyle] = {"normal": style, "abnormal": style, "ordinary_share": "p_value"}
    styles |= {"t_p_value": "p_value", "wilcoxon_p_value": "p_value"}
    shown = ["date", "event", "estimation_months", "normal", "abnormal", *_HEADINGS]
    labels = {(row.date, row.event): _label(row.date, row.event) for row in headline.itertuples()}
    named = tests.assign(label=[labels[key] for key in zip(tests["date"], tests["event"], strict=True)])

    def by_window(column: str) -> pd.DataFrame:
        table = named.pivot(index="label", columns="estimation_months", values=column)
        return table.rename(columns="{:g}".format)

    axis = "Estimation window, months"
    marks = [(day, str(number)) for number, day in enumerate(headline["date"], 1)]
    numbered = headline[shown].copy()
    numbered.insert(0, "number", np.arange(1, len(headline) + 1))
    paths = {label: _path(series, day).to_frame(measure.label) for (day, _), label in labels.items()}
    return [
        Chart(str(series.name), "lines", series.to_frame(), y_label=measure.label, style=style, marks=marks),
        Table(
            "events",
            "The events",
            numbered,
            "Normal is the mean over the estimation window, and abnormal the event window's mean less that. The last "
            "column sets the event window's last day against the day before its first.",
            styles,
            {**_HEADINGS, "number": "No.", "estimation_months": "Months"},
        ),
        Chart("Around each event", "lines", paths, "Trading days after the date", style=style, marks=[(0, "")]),
        Chart(
            "Abnormal value, as a share of normal", "heatmap", by_window("percent_of_mean") / 100, axis, style="percent"
        ),
        Chart(
            "Share of ordinary dates with a move as large",
            "heatmap",
            by_window("ordinary_share"),
            axis,
            style="p_value",
        ),
        Table("tests", "Every event and estimation window", tests, in_report=False),
        Table("series", "The series", series.dropna().rename_axis("date").reset_index(name="value"), in_report=False),
    ]


def stress_exhibits(series: pd.Series, events: pd.DataFrame, measure: Measure) -> list[Exhibit]:
    days = pd.DataFrame({"value": series, "change": series.diff()}).rename_axis("date").reset_index()
    known = events[["date", "name"]].rename(columns={"name": "nearest_event"}).sort_values("date")
    days = pd.merge_asof(
        days, known.astype({"date": days["date"].dtype}), on="date", tolerance=NEAR, direction="nearest"
    )
    styles = dict.fromkeys(("value", "change"), style_of(measure))
    return [
        Table(
            "stressed_days",
            "The most stressed days",
            days.dropna(subset="value").nlargest(LISTED_DAYS, "value"),
            styles=styles,
        ),
        Table(
            "largest_rises",
            "The largest rises in a day",
            days.dropna(subset="change").nlargest(LISTED_DAYS, "change"),
            styles=styles,
        ),
    ]


def _label(day: pd.Timestamp, name: str) -> str:
    return f"{day:%Y-%m-%d} {name}".strip()


def _path(series: pd.Series, day: pd.Timestamp) -> pd.Series:
    """Indexed by trading days after the date; there is no day 0 unless the date is a trading day."""
    offsets = np.arange(len(series)) - series.index.searchsorted(day)
    if day not in series.index:
        offsets[offsets >= 0] += 1
    return series.set_axis(offsets).loc[-PATH_DAYS:PATH_DAYS]
