"""How sure are one day's figures and ranks? A bootstrap of the dcc family's models."""

import pandas as pd

from monitor.catalog import MEASURES, SYSTEM, units
from monitor.families import dcc
from monitor.families.dcc.bootstrap import BOOTSTRAPPED, Bootstrap
from monitor.measures.market import label_with_market
from monitor.measures.panel import Panel
from monitor.reports.chart import Chart
from monitor.settings import Settings
from monitor.settings.studies import UncertaintyOptions
from monitor.studies.result import Exhibit, Mapper, StudyResult, Table, TooLittleDataError
from monitor.studies.uncertainty.bands import HIGH, figure_bands, standard_errors
from monitor.studies.wording import axis_label, style_of
from monitor.text.formats import NumberStyle
from monitor.text.words import counted, listing

# More rows than this can't be read in a chart; the tables have every firm.
CHARTED_FIRMS = 25
_MOST_NAMED = 10
_PARAMETERS_NOTE = "For returns as fractions. At a limit, such as an alpha of 0, errors and bands tend to be too small."


def uncertainty_study(
    panel: Panel,
    settings: Settings,
    *,
    day: pd.Timestamp,
    options: UncertaintyOptions | None = None,
    map_draws: Mapper = map,
) -> StudyResult:
    """Give 90% bands for VaR, ΔCoVaR, MES and SRISK and for their ranks, on the last trading day up to `day`.

    Each draw simulates a window from the fitted models and their resampled residuals, refits the models on it, and
    runs them over the real returns.

    Args:
        panel: The inputs, with share prices. SRISK needs market caps and balance sheets too.
        settings: The monitor's settings.
        day: Any date.
        options: Only `draws` is read. None gives the defaults.
        map_draws: Runs the draws, as `map` does. An executor's `map` spreads them out, and gives the same result.

    Returns:
        The table bands, with a row for each measure and entity in the measure's unit, and the table parameters.

    Raises:
        TooLittleDataError: No member has a fitted model on the day.
    """
    count = (options or UncertaintyOptions()).draws
    if reason := dcc.FAMILY.unavailable(panel, settings):
        raise TooLittleDataError(f"There is no model to refit: {reason}.")
    if not (panel.days <= day).any():
        raise TooLittleDataError(f"There is no trading day on or before {day:%Y-%m-%d}.")
    day = panel.days[panel.days <= day][-1]
    bootstrap = Bootstrap(panel, settings, day)
    fitted = bootstrap.estimates()
    estimates = pd.Series(fitted.figures, dtype=float).dropna()
    if estimates.empty:
        raise TooLittleDataError(f"No member has a ΔCoVaR or an SRISK on {day:%Y-%m-%d}; risk.data_issues says why.")

    draws = list(map_draws(bootstrap.draw, range(count)))
    figures = pd.DataFrame([pd.Series(draw.figures, estimates.index, dtype=float) for draw in draws])
    keys = [key for key in BOOTSTRAPPED if key in estimates]
    bands = {key: figure_bands(MEASURES[key], estimates[key], figures[key]) for key in keys}
    parameters = standard_errors(pd.Series(fitted.parameters), pd.DataFrame([draw.parameters for draw in draws]))
    summary = [f"The bands hold 90% of {count:,} draws, in each of which the models were fitted again."]
    return StudyResult(
        f"Uncertainty of the figures of {day:%Y-%m-%d}",
        summary + [_finding(key, table, settings) for key, table in bands.items()],
        _notes(bootstrap, bands, count, settings),
        [
            *(exhibit for key, table in bands.items() for exhibit in _exhibits(key, table, settings)),
            Table("bands", "Bands", pd.concat(bands.values(), ignore_index=True), in_report=False),
            Table(
                "parameters", "The parameters and their standard errors", parameters, _PARAMETERS_NOTE, mixed_units=True
            ),
        ],
    )


def _finding(key: str, bands: pd.DataFrame, settings: Settings) -> str:
    label, ranked = label_with_market(settings, key), bands[bands["rank"].notna()]
    if ranked.empty:
        possible = bands.loc[(bands["high"] > 0) & (bands["entity"] != SYSTEM), "entity"]
        clause = f", but the band of {listing(possible, _MOST_NAMED)} reaches above zero" if len(possible) else ""
        return f"{label}: no firm has a shortfall{clause}."
    first, shares = ranked.iloc[0], ranked["share_above_next"].dropna()
    estimate, low, high = (
        units.figure(key, first[end], settings.system.currency) for end in ("estimate", "low", "high")
    )
    sentence = f"{label}: {first['entity']} is first, at {estimate} ({low} to {high})"
    if shares.empty:
        return f"{sentence}."
    return (
        f"{sentence}, and above {first['next']} in {first['share_above_next']:.0%} of the draws. "
        f"Firms that are above the next in {HIGH:.0%} or more of them: {(shares >= HIGH).sum()} of {len(shares)}."
    )


def _notes(bootstrap: Bootstrap, bands: dict[str, pd.DataFrame], count: int, settings: Settings) -> list[str]:
    notes = [
        "The bands cover the error of estimation. They leave out a wrong model and wrong inputs, which can be larger.",
        "The firms' errors are related, so one can be surely above another although their bands overlap.",
    ]
    lacking: dict[str, list[str]] = {}
    for key in BOOTSTRAPPED:
        found = set(bands[key]["entity"]) if key in bands else set()
        if absent := [code for code in bootstrap.quoted if code not in found]:
            lacking.setdefault(listing(absent, _MOST_NAMED), []).append(MEASURES[key].label)
    for codes, labels in lacking.items():
        notes.append(f"There are no bands of {listing(labels)} for {codes}; risk.data_issues says why.")
    drawn = pd.concat(bands.values()).groupby("entity")["draws"].min()
    if failed := [f"{code} ({counted(count - own, 'draw')})" for code, own in drawn.items() if own < count]:
        notes.append(f"Refits that failed are left out of the bands of {listing(failed, _MOST_NAMED)}.")
    if bootstrap.thin:
        notes.append(f"The bands of thinly traded shares are too narrow: {listing(bootstrap.thin, _MOST_NAMED)}.")
    if "srisk" in bands and settings.srisk.lrmes == "simulation":
        notes.append("Every draw simulates LRMES from the real days' residuals, so the bands of SRISK are too narrow.")
    return notes


def _exhibits(key: str, bands: pd.DataFrame, settings: Settings) -> list[Exhibit]:
    """Chart one measure's bands and those of its ranks, and list both."""
    measure, label = MEASURES[key], label_with_market(settings, key)
    style = style_of(measure)
    charted = bands[bands["entity"] != SYSTEM].head(CHARTED_FIRMS).set_index("entity")
    ends = ["estimate", "low", "high"]
    ranks = charted[["rank", "rank_low", "rank_high"]].dropna().astype(float).set_axis(ends, axis=1)
    styles: dict[str, NumberStyle] = {**dict.fromkeys([*ends, "std_error"], style), "share_above_next": "percent"}
    headings = {"low": "5% point", "high": "95% point", "std_error": "Standard error"}
    headings |= {"rank_low": "Rank from", "rank_high": "Rank to", "share_above_next": "Draws above the next"}
    shown = bands.drop(columns=["measure", "draws"])
    axis = axis_label(measure, settings.system.currency)
    return [
        Chart(f"{label}, with 90% bands", "intervals", charted[ends], axis, style=style),
        Chart(
            f"Ranks by {measure.label}, with 90% bands",
            "intervals",
            ranks,
            "Rank, from 1 for the largest",
            style="integer",
        ),
        Table(key, f"{label}: figures and ranks", shown, styles=styles, headings=headings),
    ]
