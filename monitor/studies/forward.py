"""Forward ΔCoVaR (Adrian and Brunnermeier): do a firm's traits foretell a measure better than its last value?"""

import numpy as np
import pandas as pd
from scipy import stats

from monitor.catalog import MEASURES
from monitor.inputs.entities import without_aggregates
from monitor.reports.chart import Chart
from monitor.settings.studies import ForwardOptions
from monitor.studies.panel_regression import fit_clustered
from monitor.studies.quarters import lagged, quarterly_means, ratio, usable_columns, winsorised
from monitor.studies.result import RegressionTable, StudyResult, Table, TooLittleDataError
from monitor.studies.wording import ASSOCIATIONS, SIGNIFICANCE, axis_label, p_phrase, style_of
from monitor.text import formats
from monitor.text.words import counted, listing

HORIZONS = (1, 4, 8)
TRAITS = {
    "size": "Size (log market value)",
    "leverage": "Leverage",
    "market_to_book": "Market-to-book",
    "beta": "Beta",
    "volatility": "Volatility",
    "short_term_funding": "Short-term funding/assets",
}
# The first forecast is made from so many quarters of outcomes, and a test takes so many of forecasts.
FEWEST_QUARTERS = 8
FEWEST_TESTED = 4
WINSORISED_SHARE = 0.01
# A quarter's last trading day lies at most this far before its end.
_LAST_DAYS = pd.Timedelta(days=4)
_ITEMS = ["market_cap", "debt", "book_equity", "total_assets", "short_term_funding", "beta", "volatility"]


def forward_study(values: pd.DataFrame, accounts: pd.DataFrame, options: ForwardOptions | None = None) -> StudyResult:
    """Regress a measure's quarterly means on the firms' traits 1, 4 and 8 quarters before, and test that as a forecast.

    Args:
        values: The measure in its own unit, with a row for each date (a sorted DatetimeIndex) and a column for each
            firm. SYSTEM, groups and an unfinished last quarter are left out.
        accounts: Indexed by entity and quarter (a quarterly Period), with any of market_cap, debt, book_equity,
            total_assets, short_term_funding, beta and volatility as then known. Amounts are in one unit of one
            currency.
        options: Only `measure`, the key of what `values` holds, is read. None gives the defaults.

    Returns:
        The tables out_of_sample and forecasts, with errors and forecasts in the measure's unit, and coefficients, in
            percent of the measure's mean for one standard deviation of a trait.

    Raises:
        TooLittleDataError: There are too few whole quarters, or no trait is known for enough of them.
    """
    measure = MEASURES[(options or ForwardOptions()).measure]
    outcome = quarterly_means(values[without_aggregates(values)])
    unfinished = (values.index[-1] + _LAST_DAYS).to_period("Q")
    outcome = outcome[outcome.index.get_level_values("quarter") < unfinished]
    if outcome.empty:
        raise TooLittleDataError(f"No firm has a whole quarter of {measure.label}.")
    traits = _traits(accounts).reindex(outcome.index)
    used, absent, patchy = usable_columns(traits)
    traits = traits[used].dropna()
    forecasts = pd.concat([_forecasts(outcome, traits, horizon) for horizon in HORIZONS], ignore_index=True)
    tested = forecasts.dropna(subset="outcome")
    tested = tested[tested.groupby("horizon")["quarter"].transform("nunique") >= FEWEST_TESTED]
    scores = pd.DataFrame([_score(own, horizon) for horizon, own in tested.groupby("horizon")])
    if scores.empty or not used:
        raise TooLittleDataError(
            f"The forward study needs {FEWEST_QUARTERS + FEWEST_TESTED + 1} whole quarters of {measure.label}, and "
            "market caps, balance sheets, or the dcc family's beta and volatility."
        )

    models = {f"{horizon}q": f"{counted(horizon, 'quarter')} ahead" for horizon in scores["horizon"]}
    coefficients, footer = _regressions(outcome, traits, list(scores["horizon"]))
    lines = {"outcome": "Outcome", "forecast": "Forecast", "last_value": "Last value"}
    means = tested.groupby(["horizon", "quarter"])[list(lines)].mean().rename(columns=lines)
    panels = {
        models[f"{horizon}q"]: own.droplevel("horizon").to_timestamp() for horizon, own in means.groupby("horizon")
    }
    notes = [f"{ASSOCIATIONS}. Beta and volatility come from the same prices as the measure."]
    if absent or patchy:
        notes.append(f"Left out for want of data: {listing(TRAITS[name] for name in absent + patchy)}.")
    notes += [f"There are too few quarters to test {h} ahead." for h in HORIZONS if f"{h}q" not in models]
    style = style_of(measure)
    return StudyResult(
        f"Forward {measure.label}",
        [_verdict(row, measure.label) for _, row in scores.iterrows()],
        notes,
        [
            Table(
                "out_of_sample",
                "Out of sample",
                scores,
                "The errors are root mean squares. R² is the share of the last value's squared error that the forecast "
                "saves, and its p-value is Diebold and Mariano's. The correlations are of ranks within a quarter.",
                {"forecast_error": style, "last_value_error": style, "past_mean_error": style, "p_value": "p_value"},
                {"r_squared": "R² against the last value"},
            ),
            Chart(
                "The firms' mean, and what was forecast for it",
                "lines",
                panels,
                y_label=axis_label(measure),
                style=style,
            ),
            RegressionTable(
                "On the whole sample",
                coefficients,
                models,
                TRAITS,
                footer,
                "A coefficient is for one standard deviation of a trait, in percent of the measure's mean. Errors are "
                "clustered by firm and quarter.",
            ),
            Table("coefficients", "Coefficients", coefficients, in_report=False),
            Table("forecasts", "Forecasts", forecasts, in_report=False),
        ],
    )


def _traits(accounts: pd.DataFrame) -> pd.DataFrame:
    items = accounts.reindex(columns=_ITEMS)
    traits = {
        "size": np.log(items["market_cap"]),
        "leverage": ratio(items["debt"] + items["market_cap"], items["market_cap"]),
        "market_to_book": ratio(items["market_cap"], items["book_equity"]),
        "short_term_funding": ratio(items["short_term_funding"], items["total_assets"]),
    }
    return items.assign(**traits)[list(TRAITS)]


def _forecasts(outcome: pd.Series, traits: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """Forecast `horizon` quarters ahead from each quarter, by a regression on the outcomes known by then.

    In the result, `quarter` is the one that is forecast, and `past_mean` is the forecast with no traits.
    """
    earlier = lagged(traits, horizon, outcome.index).dropna()
    parts = [pd.DataFrame({"forecast": [], "past_mean": []}, outcome.index[:0])]
    for quarter, now in traits.groupby("quarter"):
        known = earlier[earlier.index.get_level_values("quarter") <= quarter]
        if known.index.get_level_values("quarter").nunique() >= FEWEST_QUARTERS:
            known = winsorised(known, WINSORISED_SHARE)
            slopes = np.linalg.lstsq(known.assign(constant=1.0), outcome[known.index])[0]
            within_range = now.clip(known.min(), known.max(), axis=1)
            forecast = within_range.assign(constant=1.0) @ slopes
            parts.append(forecast.to_frame("forecast").assign(past_mean=outcome[known.index].mean()))
    made = pd.concat(parts)
    realised = lagged(outcome, -horizon, made.index)
    table = made.assign(last_value=outcome, outcome=realised, horizon=horizon).reset_index()
    table["quarter"] += horizon
    return table[["horizon", "entity", "quarter", "forecast", "last_value", "outcome", "past_mean"]]


def _score(rows: pd.DataFrame, horizon: int) -> dict[str, float]:
    """Set one horizon's forecasts against the last value, as a row of the table out_of_sample."""
    names = ["forecast", "last_value"]
    losses = rows[names].sub(rows["outcome"], axis=0) ** 2
    gains = (losses["last_value"] - losses["forecast"]).groupby(rows["quarter"]).mean().to_numpy()
    ranks = rows.groupby("quarter")[[*names, "outcome"]].corr("spearman").xs("outcome", level=1).mean()
    return {
        "horizon": horizon,
        "quarters": len(gains),
        "forecasts": len(rows),
        **{f"{name}_error": np.sqrt(losses[name].mean()) for name in names},
        "r_squared": 1 - losses["forecast"].sum() / (losses["last_value"].sum() or np.nan),
        "p_value": _mean_is_zero(gains, horizon),
        **{f"{name}_correlation": ranks[name] for name in names},
        "past_mean_error": np.sqrt(((rows["past_mean"] - rows["outcome"]) ** 2).mean()),
    }


def _mean_is_zero(gains: np.ndarray, horizon: int) -> float:
    """Return the p-value for the gains having a mean of zero.

    Forecasts of several quarters overlap, so the variance is Newey and West's, over that span.
    """
    count = len(gains)
    centred = gains - gains.mean()
    lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    variance = centred @ np.clip(1 - lags / (horizon + 1), 0, None) @ centred / (count * (count - 1))
    if variance <= 0 or count < 2 * horizon:
        return np.nan
    return float(2 * stats.t.sf(abs(gains.mean()) / np.sqrt(variance), count / horizon - 1))


def _verdict(row: pd.Series, label: str) -> str:
    change = row["forecast_error"] / row["last_value_error"] - 1
    verb = "beats" if change < 0 else "does not beat"
    chance = "" if row["p_value"] < SIGNIFICANCE else ", which may be chance"
    # Where a measure reverts to its mean, any steady forecast beats the last value, whatever the traits say.
    useless = change < 0 and row["forecast_error"] >= row["past_mean_error"]
    caution = " The traits add nothing: the mean of past outcomes does as well." if useless else ""
    return (
        f"{counted(int(row['horizon']), 'quarter')} ahead, the forecast {verb} the last known {label}: its error is "
        f"{formats.percent(abs(change), 0)} {'smaller' if change < 0 else 'larger'} over {row['quarters']:.0f} "
        f"quarters out of sample{chance} ({p_phrase(row['p_value'])}).{caution}"
    )


def _regressions(outcome: pd.Series, traits: pd.DataFrame, horizons: list[int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fit each horizon on the whole sample. Return the coefficients, and the footer of their table."""
    tables, footer = [], {}
    keys = outcome.index.to_frame().astype("str")
    relative = 100 * outcome / abs(outcome.mean())
    for horizon in horizons:
        terms = winsorised(lagged(traits, horizon, outcome.index), WINSORISED_SHARE)
        terms = terms.loc[:, terms.std() > 0]
        standardised = (terms - terms.mean()) / terms.std()
        fit = fit_clustered(relative, standardised, pd.DataFrame({"constant": 0}, outcome.index), keys)
        tables.append(fit.table().assign(model=f"{horizon}q"))
        footer[f"{horizon}q"] = {"Firm-quarters": f"{len(fit.design.index):,}", "R²": formats.number(fit.r_squared)}
    return pd.concat(tables, ignore_index=True), pd.DataFrame(footer)
