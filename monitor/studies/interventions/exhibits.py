"""The tables and charts of the interventions study."""

import pandas as pd

from monitor.catalog import Measure
from monitor.reports.chart import Chart
from monitor.settings.studies import InterventionsOptions
from monitor.studies.interventions.models import HORIZONS, Model
from monitor.studies.interventions.sample import KINDS, LABELS, Sample
from monitor.studies.result import Exhibit, RegressionTable, Table
from monitor.studies.wording import percent_of, style_of
from monitor.text.formats import number

_KINDS = {"any": "Any help", **KINDS}


def regression_exhibits(models: list[Model], measure: Measure, options: InterventionsOptions) -> list[Exhibit]:
    """Set out the models: the main ones' intervals, the regression tables, and the frames behind them."""
    coefficients = pd.concat([model.coefficients for model in models], ignore_index=True)
    outcome = "quarterly mean" if options.aggregate == "mean" else "quarterly sum of weekly values"
    note = (
        f"The dependent variable is the {outcome} of {measure.label} ({measure.unit}). Interventions are in % of total "
        f"assets: the previous quarter's in the short run, the previous {options.hold_quarters} quarters' in the long "
        "run. Bank controls lag one quarter and country controls four; they and the measure are winsorised at 1% and "
        f"99%. Standard errors, clustered by {options.cluster.replace('+', ' and ')}, are in parentheses."
    )
    if options.cluster == "bank+quarter":
        note += " Where that gives a negative variance, the larger of the two one-way errors is shown."
    plain = sorted((model for model in models if not model.moderator), key=lambda model: model.horizon, reverse=True)
    terms = {term: LABELS.get(term, term) for model in plain for term in model.fit.estimates.index}
    headings = {model.name: HORIZONS[model.horizon] for model in plain}
    exhibits: list[Exhibit] = [
        _intervals([model for model in plain if model.name in HORIZONS]),
        RegressionTable(f"{measure.label} and interventions", coefficients, headings, terms, _footer(plain), note),
    ]
    for horizon, heading in HORIZONS.items():
        if interacted := [model for model in models if model.moderator and model.horizon == horizon]:
            exhibits.append(_interactions(interacted, f"{heading}: interactions with the bank's risk profile"))
    statistics = pd.DataFrame([_statistics(model) for model in models])
    return [
        *exhibits,
        Table("coefficients", "Coefficients", coefficients, in_report=False),
        Table("models", "Models", statistics, in_report=False),
    ]


def comparison_exhibits(sample: Sample, means: pd.DataFrame, paths: pd.DataFrame, measure: Measure) -> list[Exhibit]:
    """Set out the helped banks' `means` and `paths` beside the others', and list the sample."""
    lines = {"helped_mean": "Helped banks", "other_mean": "Banks never helped"}
    panels = {
        label: paths[paths["kind"] == kind].set_index("quarters_after")[list(lines)].rename(columns=lines)
        for kind, label in _KINDS.items()
        if (paths["kind"] == kind).any()
    }
    style = style_of(measure)
    listed = sample.interventions[["entity", "quarter", "kind", "amount", "total_assets", "percent_of_assets"]]
    support = [sample.short_run.add_suffix("_short_run"), sample.long_run.add_suffix("_long_run")]
    panel = pd.concat([sample.outcome.rename("value"), *support, sample.controls], axis=1)
    return [
        Table(
            "means",
            "Helped banks and banks never helped",
            means,
            "Means of the banks' own means over the whole range. The p-value is Welch's, with one observation a bank.",
            {"helped_mean": style, "other_mean": style, "difference": style, "p_value": "p_value"},
        ),
        Chart(
            "Paths around a bank's first intervention",
            "lines",
            panels,
            "Quarters after the intervention",
            measure.label,
            style,
            marks=[(0, "")],
            note="The banks never helped are averaged over the same calendar quarters.",
        ),
        Table("paths", "Paths", paths, in_report=False),
        Table("interventions", "The interventions", listed, styles={"amount": "money", "total_assets": "money"}),
        Table("panel", "The panel", panel.reset_index(), in_report=False),
    ]


def _intervals(models: list[Model]) -> Chart:
    panels = {}
    for model in models:
        rows = model.coefficients[model.coefficients["term"].isin(KINDS)].set_index("term").rename(index=KINDS)
        bounds = rows[["estimate", "ci_low", "ci_high"]].set_axis(["estimate", "low", "high"], axis=1)
        panels[HORIZONS[model.horizon]] = bounds.apply(percent_of, mean=model.fit.design.outcome.mean())
    return Chart(
        "Association with support of 1% of total assets",
        "intervals",
        panels,
        "% of the measure's mean",
        note="Estimates and 95% intervals from clustered errors, which are too narrow where few banks were helped.",
    )


def _interactions(models: list[Model], title: str) -> RegressionTable:
    """Return a table with one row for each kind's interaction, whatever the trait of the column."""
    coefficients = pd.concat([model.coefficients for model in models])
    coefficients["term"] = coefficients["term"].str.replace(r":.*", ":trait", regex=True)
    terms = {**KINDS, **{f"{kind}:trait": f"{label} × trait" for kind, label in KINDS.items()}}
    return RegressionTable(
        title,
        coefficients,
        {model.name: LABELS[str(model.moderator)] for model in models},
        terms,
        _footer(models),
        "The trait is named above each column. It lags one quarter, is centred on its mean, and also enters alone. "
        "Controls and errors are as in the first table.",
    )


def _statistics(model: Model) -> dict[str, object]:
    return {
        "model": model.name,
        "effects": model.effects,
        "observations": len(model.fit.design.index),
        "banks": model.banks,
        "clusters": model.fit.groups,
        "r_squared_within": model.fit.r_squared,
        "mean": model.fit.design.outcome.mean(),
    }


def _footer(models: list[Model]) -> pd.DataFrame:
    columns = {}
    for model in models:
        bootstrap = model.coefficients.set_index("term")["bootstrap_p_value"].dropna()
        suffix = f":{model.moderator}" if model.moderator else ""
        label = " × trait" if model.moderator else ""
        tested = {f"{name.lower()}{label}": kind + suffix for kind, name in KINDS.items() if kind + suffix in bootstrap}
        mean = model.fit.design.outcome.mean()
        columns[model.name] = {
            **{f"Bootstrap p: {name}": f"{bootstrap[term]:.3f}" for name, term in tested.items()},
            "Mean of the measure": number(mean, 4 if abs(mean) < 100 else 0),
            "Fixed effects": model.effects.replace("+", ", ").replace("-", " × "),
            "Observations": f"{len(model.fit.design.index):,}",
            "Banks": f"{model.banks:,}",
            "Clusters": f"{model.fit.groups:,}",
            "Within R²": f"{model.fit.r_squared:.3f}",
        }
    return pd.DataFrame(columns)
