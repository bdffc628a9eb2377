"""Summary statistics, as the first tables of a paper give them."""

import pandas as pd

from monitor.catalog import Measure
from monitor.inputs.entities import without_aggregates
from monitor.reports.chart import Chart
from monitor.studies.result import Exhibit, Table
from monitor.studies.wording import axis_label, style_of
from monitor.text.formats import NumberStyle

# Small multiples beyond this many can't be read.
CHARTED_ENTITIES = 12
_IN_THE_VARIABLES_UNIT = {
    "mean": "Mean",
    "std": "Standard deviation",
    "min": "Lowest",
    "25%": "Lower quartile",
    "50%": "Median",
    "75%": "Upper quartile",
    "max": "Highest",
}


def statistics_table(
    name: str, title: str, variables: pd.DataFrame, key: str, style: NumberStyle | None = None, note: str = ""
) -> Table:
    """Describe each column of `variables` in a row, which is named under `key`.

    `style` is that of all the variables. Without one, they are taken to differ in their units.
    """
    table = variables.astype(float).describe().T.astype({"count": int})
    table = table.assign(skewness=variables.skew(), excess_kurtosis=variables.kurt())
    columns = {"count": "observations", "25%": "lower_quartile", "50%": "median", "75%": "upper_quartile"}
    headings = {columns.get(column, column): heading for column, heading in _IN_THE_VARIABLES_UNIT.items()}
    frame = table.rename(columns=columns).rename_axis(key).reset_index()
    styles = dict.fromkeys(headings, style) if style else {}
    return Table(name, title, frame, note, styles, headings, mixed_units=style is None)


def entity_exhibits(values: pd.DataFrame, measure: Measure, marks: list[tuple[pd.Timestamp, str]]) -> list[Exhibit]:
    """Describe and draw a measure for each entity. `values` has a row for each day and a column for each entity."""
    values = values[without_aggregates(values) or list(values)].dropna(axis=1, how="all")
    style = style_of(measure)
    highest = sorted(values.mean().nlargest(CHARTED_ENTITIES).index)
    panels = {code: values[code].to_frame(measure.label) for code in highest}
    note = f"The {CHARTED_ENTITIES} with the highest means." if len(highest) < values.shape[1] else ""
    return [
        statistics_table("statistics", f"{axis_label(measure)} by entity, over all days", values, "entity", style),
        Chart(f"{axis_label(measure)} by entity", "lines", panels, style=style, marks=marks, note=note),
    ]
