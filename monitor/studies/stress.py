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
    """Any frame may be empty.

    `members` has entity, both probabilities and the four losses; `sovereigns` has a direction too. `capital` is
    indexed by entity, with debt, market_cap, lrmes and capital_ratio (its own, or NaN). `stored` holds the day's
    figures of the study's measure, by entity.
    """

    day: pd.Timestamp
    members: pd.DataFrame = field(default_factory=pd.DataFrame)
    sovereigns: pd.DataFrame = field(default_factory=pd.DataFrame)
    capital: pd.DataFrame = field(default_factory=pd.DataFrame)
    stored: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    notes: tuple[str, ...] = ()


def grid_options(options: StressOptions, settings: Settings) -> StressOptions:
    """The grids with the monitor's own assumptions added, so that each has a baseline."""
    own = {
        "distress_probabilities": settings.models.quantile,
        "tail_probabilities": settings.models.quantile,
        "market_declines": settings.srisk.market_decline,
        "capital_ratios": settings.srisk.capital_ratio,
    }
    return options.model_copy(update={key: tuple(sorted({*getattr(options, key), own[key]})) for key in own})


def srisk_grid(capital: pd.DataFrame, options: StressOptions, settings: Settings) -> pd.DataFrame:
    """SRISK for each entity, decline and ratio, and its sum for SYSTEM. A firm's own capital ratio still applies."""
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
    """Set out the grids of `inputs`, made on the levels of `grid_options`, and make that of SRISK."""
    settings = settings or Settings()
    options = grid_options(options or StressOptions(), settings)
    charted = (options.measure or "").removeprefix("cds_exposure_").removeprefix("cds_contagion_")
    loss = charted if charted in LOSSES else "delta_covar"
    parts: list[tuple[str, list[Exhibit]]] = []
    if len(inputs.members):
        parts.append(_tail_part(inputs.members, "members", "the system given a member's distress", loss, settings))
    if len(inputs.capital):
        parts.append(_srisk_part(srisk_grid(inputs.capital, options, settings), settings))
    for direction, title in DIRECTIONS.items():
        if len(inputs.sovereigns):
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
    return StudyResult(
        f"Stress grids for {inputs.day:%Y-%m-%d}", [line for line, _ in parts], [*notes, *inputs.notes], exhibits
    )


def _heat(cells: pd.Series) -> pd.DataFrame:
    return cells.unstack().rename(index=exact_percent, columns=exact_percent)


def _bars(cases: dict[str, pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame(cases)
    return table.nlargest(CHARTED_ENTITIES, table.columns[-1])


def _tail_part(grid: pd.DataFrame, name: str, title: str, loss: str, settings: Settings) -> tuple[str, list[Exhibit]]:
    means = grid.groupby(LEVELS)[list(LOSSES)].mean()
    usual, rarest = (settings.models.quantile,) * 2, means.index[0]
    label = MEASURES[loss].label
    cases = {
        f"Distress {exact_percent(levels[0])}, tail {exact_percent(levels[1])}": grid.set_index([*LEVELS, "entity"])[
            loss
        ].sort_index()[levels]
        for levels in (usual, rarest)
    }
    change = 100 * (means[loss][rarest] / means[loss][usual] - 1)
    summary = (
        f"{label} of {title}, mean of {grid['entity'].nunique()}: {means[loss][usual]:.2%} at the usual "
        f"{exact_percent(usual[0])}, and {means[loss][rarest]:.2%} with distress at "
        f"{exact_percent(rarest[0])} and the tail at {exact_percent(rarest[1])} ({signed_percent(change)})."
    )
    panels = {MEASURES[key].label: _heat(means[key]) for key in LOSSES}
    return summary, [
        Chart(f"Mean losses of {title}", "heatmap", panels, "Tail probability", "Probability of distress", "percent"),
        Chart(f"{label} of {title}", "bars", _bars(cases), style="percent"),
        Table(name, f"Losses of {title}", grid, in_report=False),
    ]


def _srisk_part(grid: pd.DataFrame, settings: Settings) -> tuple[str, list[Exhibit]]:
    cells = grid.set_index(["market_decline", "capital_ratio", "entity"])["srisk"].sort_index()
    totals = cells.xs(SYSTEM, level="entity")
    usual, harshest = (settings.srisk.market_decline, settings.srisk.capital_ratio), totals.index[-1]
    cases = {
        f"Decline {exact_percent(case[0])}, ratio {exact_percent(case[1])}": cells[case].drop(SYSTEM)
        for case in (usual, harshest)
    }
    amounts = [money(total, settings.system.currency) for total in (totals[usual], totals.min(), totals.max())]
    unit = f"{settings.system.currency} million"
    summary = (
        f"SRISK of {counted(grid['entity'].nunique() - 1, 'member')}: {amounts[0]} at the usual "
        f"{exact_percent(usual[0])} decline and {exact_percent(usual[1])} capital ratio, "
        f"and from {amounts[1]} to {amounts[2]} over the grid."
    )
    return summary, [
        Chart(f"Total SRISK, {unit}", "heatmap", _heat(totals), "Capital ratio", "Market decline", "money"),
        Chart(f"SRISK by member, {unit}", "bars", _bars(cases), style="money"),
        Table("srisk", "SRISK", grid, in_report=False),
    ]
