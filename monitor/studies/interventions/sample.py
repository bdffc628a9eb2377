"""The bank-quarter panel of the interventions study."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.settings.studies import InterventionsOptions
from monitor.studies.accounts import ITEMS
from monitor.studies.quarters import (
    KEYS,
    lagged,
    quarterly_means,
    quarterly_sums_of_weeks,
    ratio,
    stacked,
    usable_columns,
    winsorised,
)
from monitor.studies.result import TooLittleDataError
from monitor.text.words import counted, listing

KINDS = {"guarantee": "Guarantees", "recapitalization": "Recapitalizations", "liquidity": "Liquidity support"}
BANK_CONTROLS = {
    "size": "Log assets",
    "equity_ratio": "Equity/assets",
    "credit_risk": "Provisions/loans",
    "liquidity_ratio": "Liquid assets/funding",
    "profitability": "Return on assets",
    "loan_share": "Loans/assets",
    "non_interest_share": "Non-interest income share",
}
LABELS = {**KINDS, **BANK_CONTROLS, "tier1": "Tier 1 ratio"}
MODERATORS = ("size", "tier1", "credit_risk", "liquidity_ratio", "profitability")
WINSORISED_SHARE = 0.01
# Country series are often annual: a value stands for a year, and enters a year later.
COUNTRY_LAG_QUARTERS = 4
_COUNTRY_SERIES = re.compile(r"(.+)\.([A-Za-z]{2,3})")


@dataclass(frozen=True)
class Sample:
    """The regressions' variables, indexed by entity and quarter, with the interventions behind them.

    `short_run` is the support received in the quarter before, and `long_run` that of the `hold_quarters` before, as %
    of total assets. Both are NaN where an amount's share is unknown. `traits` holds the lagged bank ratios, and
    `labels` the bank, country, year, country-year and quarter of each row.
    """

    outcome: pd.Series
    short_run: pd.DataFrame
    long_run: pd.DataFrame
    controls: pd.DataFrame
    traits: pd.DataFrame
    labels: pd.DataFrame
    interventions: pd.DataFrame
    notes: list[str]


def build_sample(
    values: pd.DataFrame,
    interventions: pd.DataFrame,
    accounts: pd.DataFrame,
    countries: pd.Series,
    series: pd.DataFrame,
    options: InterventionsOptions,
) -> Sample:
    """Build the panel from the arguments of `interventions_study`, with notes on what it leaves out."""
    outcome = quarterly_means(values) if options.aggregate == "mean" else quarterly_sums_of_weeks(values)
    if outcome.empty:
        raise TooLittleDataError(f"No bank has a full quarter of {options.measure} in these dates.")
    index = outcome.index
    interventions, notes = _usable_interventions(interventions, index, options)
    support = _support(interventions)

    def received(quarters_ago: int) -> pd.DataFrame:
        unknown = lagged(support.isna().astype(float), quarters_ago, index) == 1
        return lagged(support, quarters_ago, index).fillna(0.0).mask(unknown)

    labels = _labels(index, countries)
    traits = winsorised(lagged(_bank_ratios(accounts.reindex(columns=ITEMS)), 1, index), WINSORISED_SHARE)
    by_country = winsorised(_country_controls(series, labels), WINSORISED_SHARE)
    candidates = pd.concat([traits[list(BANK_CONTROLS)], by_country], axis=1)
    used, absent, patchy = usable_columns(candidates)
    if absent:
        notes.append(f"Controls that were not loaded: {listing(LABELS.get(name, name) for name in absent)}.")
    if patchy:
        notes.append(f"Controls left out as too patchy: {listing(LABELS.get(name, name) for name in patchy)}.")
    if by_country.columns.empty:
        notes.append("No country controls were loaded. They are series named NAME.CC, such as GDP_GROWTH.FR.")
    return Sample(
        outcome=winsorised(outcome.to_frame("outcome"), WINSORISED_SHARE)["outcome"],
        short_run=received(1),
        long_run=sum(received(quarters_ago) for quarters_ago in range(1, options.hold_quarters + 1)),
        controls=candidates[used],
        traits=traits,
        labels=labels,
        interventions=interventions,
        notes=notes,
    )


def _usable_interventions(
    interventions: pd.DataFrame, index: pd.MultiIndex, options: InterventionsOptions
) -> tuple[pd.DataFrame, list[str]]:
    """Return the interventions at the sample's banks up to its last quarter, and notes on those that can't be used.

    They gain the columns quarter and percent_of_assets.
    """
    if interventions.empty:
        raise TooLittleDataError(
            "No interventions are loaded for these dates. Load an interventions file: entity, date, kind, amount."
        )
    rows = interventions.assign(
        quarter=interventions["date"].dt.to_period("Q"),
        percent_of_assets=100 * ratio(interventions["amount"], interventions["total_assets"]),
    )
    rows = rows[(rows["quarter"] <= index.get_level_values("quarter").max()) & (rows["amount"] != 0)]
    outside = ~rows["entity"].isin(index.get_level_values("entity"))
    notes = []
    if outside.any():
        codes = listing(sorted(set(rows.loc[outside, "entity"])))
        notes.append(f"Interventions at {codes} are left out: they have no {options.measure} in these dates.")
    rows = rows[~outside]
    if rows.empty:
        raise TooLittleDataError(
            f"No bank with figures for {options.measure} had an intervention by the end of these dates."
        )
    unknown = rows[rows["percent_of_assets"].isna()]
    if len(unknown) == len(rows):
        raise TooLittleDataError("No intervention has total assets known on its date. Load balance sheets for them.")
    if len(unknown):
        notes.append(
            f"The quarters after {counted(len(unknown), 'intervention')} at {listing(sorted(set(unknown['entity'])))} "
            "are left out: no total assets, or no FX rate, were known on the date."
        )
    return rows.sort_values(["date", "entity", "kind"], ignore_index=True), notes


def _support(interventions: pd.DataFrame) -> pd.DataFrame:
    """Return what each bank received of each kind in a quarter, as % of total assets; NaN if a share is unknown."""
    grouped = interventions.groupby([*KEYS, "kind"])["percent_of_assets"]
    shares = grouped.sum().where(grouped.count() == grouped.size())
    return shares.unstack("kind", fill_value=0.0).reindex(columns=list(KINDS), fill_value=0.0).rename_axis(columns=None)


def _labels(index: pd.MultiIndex, countries: pd.Series) -> pd.DataFrame:
    banks, quarters = index.get_level_values("entity"), index.get_level_values("quarter")
    country = pd.Series(countries.reindex(banks).to_numpy(), index, dtype="str").str.upper()
    labels = pd.DataFrame({"bank": banks, "year": quarters.year, "quarter": quarters.asi8}, index)
    return labels.assign(country=country, **{"country-year": country + " " + labels["year"].astype("str")})


def _bank_ratios(accounts: pd.DataFrame) -> pd.DataFrame:
    """Return the banks' traits: in percent, but for size, and for Tier 1, which stays as loaded."""
    assets = accounts["total_assets"]
    funding = accounts[["deposits", "short_term_funding"]].sum(axis=1, min_count=1)
    return pd.DataFrame(
        {
            "size": np.log(assets.where(assets > 0)),
            "equity_ratio": 100 * ratio(accounts["book_equity"], assets),
            "credit_risk": 100 * ratio(accounts["loan_loss_provisions"], accounts["loans"]),
            "liquidity_ratio": 100 * ratio(accounts["liquid_assets"], funding),
            "profitability": 100 * ratio(accounts["net_income"], assets),
            "loan_share": 100 * ratio(accounts["loans"], assets),
            "non_interest_share": 100 * ratio(accounts["non_interest_income"], accounts["revenue"]),
            "tier1": accounts["tier1_ratio"],
        }
    )


def _country_controls(series: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """Return a column, in capitals, for each NAME among the series NAME.CC of the sample's countries."""
    by_name: dict[str, dict[str, pd.Series]] = {}
    countries = set(labels["country"].dropna())
    for column in series.columns:
        match = _COUNTRY_SERIES.fullmatch(str(column).upper())
        if match and match[2] in countries and series[column].notna().any():
            by_name.setdefault(match[1], {})[match[2]] = series[column]
    keys = pd.MultiIndex.from_arrays([labels["country"], labels.index.get_level_values("quarter")])
    controls = pd.DataFrame(index=labels.index)
    for name, columns in sorted(by_name.items()):
        means = pd.DataFrame(columns).groupby(series.index.to_period("Q")).mean()
        span = pd.period_range(means.index[0], means.index[-1] + COUNTRY_LAG_QUARTERS)
        carried = stacked(means.reindex(span).ffill(limit=COUNTRY_LAG_QUARTERS - 1))
        controls[name] = lagged(carried, COUNTRY_LAG_QUARTERS, keys).to_numpy()
    return controls
