"""One day's figures under other assumptions: rarer distress, a deeper tail, a larger fall, another capital ratio."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd

from monitor.catalog import MEASURES, SYSTEM
from monitor.models.srisk import capital_shortfall
from monitor.reports.chart import Chart
from monitor.settings import Settings
from monitor.settings.studies import StressOptions
from monitor.studies.result import Exhibit, StudyResult, Table, TooLittleDataError
from monitor.studies.wording import signed_percent, style_of
from monitor.text.formats import exact_percent, money
from monitor.text.words import counted

LOSSES = ("covar", "coes", "delta_covar", "delta_coes")
LEVELS = ["distress_probability", "tail_probability"]
DIRECTIONS = {"exposure": "sovereigns given the banks' distress", "contagion": "banks given a sovereign's distress"}
# More bars than this can't be read; the tables have every entity.
CHARTED_ENTITIES = 25
# With fewer window days than this in the tail, the figure is the fitted law's and not the data's.
MIN_TAIL_DAYS = 5


@dataclass(frozen=True)
class StressInputs:
    """The grids and stored figures that the stress study sets out. Any frame may be empty.

    Attributes:
        day: The trading day.
        members: A row for each entity, distress_probability and tail_probability, with those columns and covar, coes,
            delta_covar and delta_coes, which are losses as fractions.
        sovereigns: The same, with a direction too: exposure or contagion.
        capital: Indexed by entity, with debt and market_cap in millions of the system's currency, and lrmes and
            capital_ratio (its own, or NaN) as fractions.
        stored: The day's figures of the study's measure, by entity.
        notes: Sentences on what is missing, for the result's notes.
    """

    day: pd.Timestamp
    members: pd.DataFrame = field(default_factory=pd.DataFrame)
    sovereigns: pd.DataFrame = field(default_factory=pd.DataFrame)
    capital: pd.DataFrame = field(default_factory=pd.DataFrame)
    stored: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    notes: tuple[str, ...] = ()


def grid_options(options: StressOptions, settings: Settings) -> StressOptions:
    """Return the grids with the monitor's own assumptions added, so that each has a baseline."""
    own = {
        "distress_probabilities": settings.models.quantile,
        "tail_probabilities": settings.models.quantile,
        "market_declines": settings.srisk.market_decline,
        "capital_ratios": settings.srisk.capital_ratio,
    }
    return options.model_copy(update={key: tuple(sorted({*getattr(options, key), own[key]})) for key in own})


def srisk_grid(capital: pd.DataFrame, options: StressOptions, settings: Settings) -> pd.DataFrame:
    """Return SRISK for each entity, decline and ratio, and its sum for SYSTEM.

    A firm's own capital ratio still applies.
    """
    parts = []
    for decline, ratio in product(options.market_declines, options.capital_ratios):
        k = capital["capital_ratio"].fillna(ratio)
        kept = (1 - capital["lrmes"]).clip(lower=0) ** (np.log1p(-decline) / np.log1p(-settings.srisk.market_decline))
        srisk = capital_shortfall(capital["debt"], capital["market_cap"], 1 - kept, k).clip(lower=0)
        rows = {"entity": [SYSTEM, *capital.index], "market_decline": decline, "capital_ratio": ratio}
        parts.append(pd.DataFrame({**rows, "srisk": [srisk.sum(), *srisk]}))
    return pd.concat(parts, ignore_index=True)


def stress_study(
    inputs: StressInputs, options: StressOptions | None = None, settings: Settings | None = None
) -> StudyResult:
    """Set out one day's grids of CoVaR and CoES, and compute that of SRISK.

    Args:
        inputs: The day's grids, made on the levels that `grid_options` gives, and what SRISK needs.
        options: The levels of the grids, as fractions, and the `measure` to chart. None gives the defaults.
        settings: The monitor's settings, whose own assumptions are each grid's baseline. None gives the defaults.

    Returns:
        Those of the tables members, srisk, sovereign_exposure, sovereign_contagion and stored that `inputs` allows.
            Losses are fractions, and SRISK is in millions of the system's currency.

    Raises:
        TooLittleDataError: `inputs` has no members, sovereigns or capital.
    """
    settings = settings or Settings()
    options = grid_options(options or StressOptions(), settings)
    charted = (options.measure or "").removeprefix("cds_exposure_").removeprefix("cds_contagion_")
    loss = charted if charted in LOSSES else "delta_covar"
    parts: list[tuple[str, list[Exhibit]]] = []
    if len(inputs.members):
        parts.append(_tail_part(inputs.members, "members", "the system given a member's distress", loss, settings))
    if len(inputs.capital):
        parts.append(_srisk_part(srisk_grid(inputs.capital, options, settings), settings))
    if len(inputs.sovereigns):
        for direction, title in DIRECTIONS.items():
            grid = inputs.sovereigns[inputs.sovereigns["direction"] == direction].drop(columns="direction")
            parts.append(_tail_part(grid, f"sovereign_{direction}", title, loss, settings))
    if not parts:
        raise TooLittleDataError(" ".join([f"There is nothing to stress on {inputs.day:%Y-%m-%d}.", *inputs.notes]))

    notes = ["The grids show what the fitted models associate with each scenario, not what distress would cause."]
    lowest = min(*options.distress_probabilities, *options.tail_probabilities)
    rarest = options.distress_probabilities[0] * options.tail_probabilities[0]
    if (len(inputs.members) or len(inputs.sovereigns)) and rarest * settings.models.window < MIN_TAIL_DAYS:
        notes.append(
            f"The evidence is thin towards {exact_percent(lowest)}: the rarest cell is one day in "
            f"{1 / rarest:,.0f}, and the models are fitted on at most {settings.models.window:,} days."
        )
    if len(inputs.capital) and settings.srisk.lrmes == "simulation":
        notes.append("SRISK at other declines rescales the simulated LRMES, and is an approximation.")
    exhibits = [exhibit for _, shown in parts for exhibit in shown]
    if options.measure and len(inputs.stored):
        measure = MEASURES[options.measure]
        stored = inputs.stored.sort_values(ascending=False).rename_axis("entity").reset_index(name="value")
        exhibits.append(Table("stored", f"{measure.label} as stored", stored, styles={"value": style_of(measure)}))
        if charted not in (*LOSSES, "srisk"):
            notes.append(f"{measure.label} has no grid. Its stored figures are listed for comparison.")
    summary = [line for line, _ in parts]
    return StudyResult(f"Stress grids for {inputs.day:%Y-%m-%d}", summary, [*notes, *inputs.notes], exhibits)


def _heatmap_cells(cells: pd.Series) -> pd.DataFrame:
    return cells.unstack().rename(index=exact_percent, columns=exact_percent)


def _bars(cases: dict[str, pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame(cases)
    return table.nlargest(CHARTED_ENTITIES, table.columns[-1])


def _tail_part(grid: pd.DataFrame, name: str, title: str, loss: str, settings: Settings) -> tuple[str, list[Exhibit]]:
    """Return the sentence and the exhibits for one grid of CoVaR and CoES, with `loss` charted by entity."""
    means = grid.groupby(LEVELS)[list(LOSSES)].mean()
    usual = (settings.models.quantile, settings.models.quantile)
    rarest = means.index[0]
    label = MEASURES[loss].label
    cells = grid.set_index([*LEVELS, "entity"])[loss].sort_index()
    cases = {
        f"Distress {exact_percent(distress)}, tail {exact_percent(tail)}": cells[distress, tail]
        for distress, tail in (usual, rarest)
    }
    change = 100 * (means[loss][rarest] / means[loss][usual] - 1)
    summary = (
        f"{label} of {title}, mean of {grid['entity'].nunique()}: {means[loss][usual]:.2%} at the usual "
        f"{exact_percent(usual[0])}, and {means[loss][rarest]:.2%} with distress at "
        f"{exact_percent(rarest[0])} and the tail at {exact_percent(rarest[1])} ({signed_percent(change)})."
    )
    panels = {MEASURES[key].label: _heatmap_cells(means[key]) for key in LOSSES}
    return summary, [
        Chart(f"Mean losses of {title}", "heatmap", panels, "Tail probability", "Probability of distress", "percent"),
        Chart(f"{label} of {title}", "bars", _bars(cases), style="percent"),
        Table(name, f"Losses of {title}", grid, in_report=False),
    ]


def _srisk_part(grid: pd.DataFrame, settings: Settings) -> tuple[str, list[Exhibit]]:
    """Return the sentence and the exhibits for the grid of SRISK."""
    cells = grid.set_index(["market_decline", "capital_ratio", "entity"])["srisk"].sort_index()
    totals = cells.xs(SYSTEM, level="entity")
    usual = (settings.srisk.market_decline, settings.srisk.capital_ratio)
    harshest = totals.index[-1]
    cases = {
        f"Decline {exact_percent(decline)}, ratio {exact_percent(ratio)}": cells[decline, ratio].drop(SYSTEM)
        for decline, ratio in (usual, harshest)
    }
    amounts = [money(total, settings.system.currency) for total in (totals[usual], totals.min(), totals.max())]
    unit = f"{settings.system.currency} million"
    summary = (
        f"SRISK of {counted(grid['entity'].nunique() - 1, 'member')}: {amounts[0]} at the usual "
        f"{exact_percent(usual[0])} decline and {exact_percent(usual[1])} capital ratio, "
        f"and from {amounts[1]} to {amounts[2]} over the grid."
    )
    return summary, [
        Chart(f"Total SRISK, {unit}", "heatmap", _heatmap_cells(totals), "Capital ratio", "Market decline", "money"),
        Chart(f"SRISK by member, {unit}", "bars", _bars(cases), style="money"),
        Table("srisk", "SRISK", grid, in_report=False),
    ]
