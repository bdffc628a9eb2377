"""Each group's mean figures over a range of dates, and how they go together. After Vogl."""

from collections.abc import Mapping

import pandas as pd

from monitor.catalog import MEASURES
from monitor.inputs.entities import without_aggregates
from monitor.reports.chart import Chart
from monitor.studies.descriptive import statistics_table
from monitor.studies.result import Exhibit, Scatter, Table
from monitor.text.formats import NumberStyle

OF_MEMBERS = ("return", "volatility", "correlation", "var", "covar", "delta_covar")
JOINT = "group_delta_covar"
_SUMMED_VAR = "Sum of VaR"


def group_history(figures: Mapping[str, pd.DataFrame], groups: Mapping[str, list[str]]) -> list[Exhibit]:
    """Set out the groups' means over all days, and the members' means over time.

    `figures` has a frame for each of `OF_MEMBERS` and `JOINT`, with a row for each day and a column for each entity.
    `groups` lists each group's members. There is nothing to set out unless the members' figures are there.
    """
    if any(figures[key].empty for key in OF_MEMBERS):
        return []
    groups = {
        name: own for name, codes in groups.items() if (own := [code for code in codes if code in figures["var"]])
    }
    if not groups:
        return []
    daily = {key: _by_group(figures[key], groups, "mean") for key in OF_MEMBERS}
    joint = figures[JOINT].reindex(index=daily["var"].index, columns=list(groups)).astype(float)
    # The joint figure is weekly, and is compared with the members' own on its days alone.
    summed_var = _by_group(figures["var"], groups, "sum").where(joint.notna())
    means = pd.DataFrame({key: daily[key].mean() for key in OF_MEMBERS[1:]})
    means = means.assign(sum_var=summed_var.mean(), **{JOINT: joint.mean()})
    means.insert(0, "members", [len(codes) for codes in groups.values()])

    days = daily["var"].index
    span = f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"
    labels = {key: MEASURES[key].label for key in (*OF_MEMBERS, JOINT)} | {"sum_var": _SUMMED_VAR}
    styles: dict[str, NumberStyle] = {key: "percent" for key in labels if key != "correlation"}
    losses = ["var", "covar", "delta_covar"]
    named = means.rename(columns=labels)
    pairs = [("var", "delta_covar"), ("delta_covar", JOINT), ("sum_var", JOINT)]
    overall = pd.DataFrame({labels[key]: _mean_of_members(figures[key]) for key in OF_MEMBERS[1:]})
    together = pd.DataFrame({_SUMMED_VAR: summed_var.mean(axis=1), labels[JOINT]: joint.mean(axis=1)}).dropna()
    return [
        statistics_table("returns", f"The members' mean daily return, {span}", daily["return"], "group", "percent"),
        Table(
            "group_means",
            f"Each group's mean figures, {span}",
            means.rename_axis("group").reset_index(),
            "Means over the members and the days. Volatility is daily, and the correlation is with the system.",
            styles,
            labels,
        ),
        Chart("Mean losses by group", "bars", means[losses].rename(columns=labels), style="percent"),
        Scatter("The groups' means against each other", [named[[labels[x], labels[y]]] for x, y in pairs]),
        Chart("Mean volatility of all members, daily", "lines", overall[[labels["volatility"]]], style="percent"),
        Chart("Mean correlation of all members with the system", "lines", overall[[labels["correlation"]]]),
        Chart("Mean losses of all members", "lines", overall[[labels[key] for key in losses]], style="percent"),
        Chart("Joint ΔCoVaR and the sum of VaR, means over the groups", "lines", together, style="percent"),
    ]


def _by_group(values: pd.DataFrame, groups: Mapping[str, list[str]], how: str) -> pd.DataFrame:
    return pd.DataFrame({name: values.reindex(columns=codes).agg(how, axis=1) for name, codes in groups.items()})


def _mean_of_members(values: pd.DataFrame) -> pd.Series:
    return values[without_aggregates(values)].mean(axis=1)
