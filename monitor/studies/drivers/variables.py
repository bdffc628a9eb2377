"""The quarterly variables of the drivers study."""

import numpy as np
import pandas as pd

from monitor.studies.quarters import ratio, winsorised

DRIVERS = {
    "leverage": "Leverage",
    "market_to_book": "Market-to-book",
    "loans_to_deposits": "Loans/deposits",
    "return_on_assets": "Return on assets",
}
CHANGE = "change"
OWN_LAG = "own_lag"
LABELS = {CHANGE: "Change in the measure", OWN_LAG: "Own lag", **DRIVERS}
WINSORISED_SHARE = 0.05
_ITEMS = ["market_cap", "debt", "book_equity", "loans", "deposits", "net_income", "total_assets"]


def uses_asinh(measure: str) -> bool:
    """SRISK spans orders of magnitude like a logarithm, but is often zero."""
    return measure == "srisk"


def transformed(means: pd.Series, measure: str) -> pd.Series:
    return np.arcsinh(means) if uses_asinh(measure) else means


def member_ratios(accounts: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: ratio(*terms) for name, terms in _fractions(accounts).items()})


def system_ratios(accounts: pd.DataFrame) -> pd.DataFrame:
    """Each quarter's ratios of totals, over the members that have both terms."""
    ratios = {}
    for name, terms in _fractions(accounts).items():
        totals = pd.concat(terms, axis=1, keys=["above", "below"]).dropna().groupby("quarter").sum()
        ratios[name] = ratio(totals["above"], totals["below"])
    return pd.DataFrame(ratios)


def standardised(variables: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """The columns that vary once winsorised, in standard deviations from their means; and those deviations."""
    clipped = winsorised(variables, WINSORISED_SHARE)
    deviations = clipped.std()
    varying = clipped.loc[:, deviations > 1e-12 * clipped.abs().max()]
    return (varying - varying.mean()) / varying.std(), deviations


def percent_per_deviation(deviation: float, means: pd.Series, measure: str) -> float:
    """One standard deviation of the change, as a percentage of the measure. A change in asinh is already relative."""
    return 100 * deviation / (1.0 if uses_asinh(measure) else abs(means.mean()) or np.nan)


def _fractions(accounts: pd.DataFrame) -> dict[str, tuple[pd.Series, pd.Series]]:
    items = accounts.reindex(columns=_ITEMS)
    return {
        "leverage": (items["debt"] + items["market_cap"], items["market_cap"]),
        "market_to_book": (items["market_cap"], items["book_equity"]),
        "loans_to_deposits": (items["loans"], items["deposits"]),
        "return_on_assets": (items["net_income"], items["total_assets"]),
    }
