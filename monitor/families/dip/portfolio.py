"""The premium of each day's portfolio."""

from dataclasses import asdict
from functools import lru_cache

import numpy as np
import pandas as pd

from monitor.catalog import SYSTEM
from monitor.measures.fits import Fit, FitCache, FitStatus
from monitor.measures.margins import Modelled, PeriodMargins
from monitor.measures.periods import Period
from monitor.models.dip.correlation import CorrelationFilter, PortfolioDcc, fit_portfolio_dcc
from monitor.models.dip.draws import draws_for
from monitor.models.dip.premium import Premium, distress_premium
from monitor.models.search import FitError
from monitor.settings import Settings

# Raise it when a change in the code changes fitted parameters, so that stored fits are not served.
FIT_VERSION = 1


def daily_premiums(
    period: Period, settings: Settings, fits: FitCache, margins: PeriodMargins, held: pd.DataFrame
) -> dict[int, Premium]:
    """Return the premium of each day that has a portfolio, by the day's position in the period.

    `held` has a row for each day, and is true for the members in its portfolio.
    """
    if not held.any(axis=None):
        return {}
    codes = held.columns.to_numpy()
    model = _dcc(period, fits, margins) if len(codes) > 1 else PortfolioDcc()
    correlations = CorrelationFilter(model, _residuals(margins, list(codes)), period.first_row)
    probabilities, debts = (period.daily[name][codes].to_numpy() for name in ("pd", "debt"))
    terms = {"threshold": settings.dip.threshold, "lgd": settings.dip.lgd}
    # A portfolio seldom changes from one day to the next.
    draws_of = lru_cache(maxsize=1)(draws_for)
    premiums = {}
    for day, (row, portfolio) in enumerate(zip(period.rows, held.to_numpy(dtype=bool), strict=True)):
        if portfolio.any():
            draws = draws_of(tuple(codes[portfolio]))
            correlation = correlations.after(row)[np.ix_(portfolio, portfolio)]
            cells = day, portfolio
            premiums[day] = distress_premium(probabilities[cells], debts[cells], correlation, draws, **terms)
    return premiums


def _dcc(period: Period, fits: FitCache, margins: PeriodMargins) -> PortfolioDcc:
    """Fit the DCC to the portfolio of the window's last day, so that who enters or leaves later changes nothing."""
    eligible = period.history["eligible"].iloc[period.first_row - 1].dropna().index
    codes = _modelled(margins, eligible)
    if len(codes) < 2:
        # The spreads or balance sheets begin in this month, but the share prices have a history.
        codes = _modelled(margins, period.history["returns"].columns)
    residuals = _residuals(margins, codes)[margins.window]
    fit = fits.fit(
        "portfolio_dcc",
        SYSTEM,
        window=period.calendar[margins.window],
        arrays=[residuals],
        options={"version": FIT_VERSION},
        estimate=lambda: _estimate(residuals),
    )
    return PortfolioDcc(**{name: value for name, value in fit.parameters.items() if name in vars(PortfolioDcc())})


def _estimate(residuals: np.ndarray) -> Fit:
    try:
        model, pairs = fit_portfolio_dcc(residuals)
    except FitError as error:
        return Fit(asdict(PortfolioDcc()), FitStatus.FALLBACK, f"{error}, so constant correlations are used")
    return Fit({**asdict(model), "firms": residuals.shape[1], "pairs": pairs}, observations=len(residuals))


def _modelled(margins: PeriodMargins, codes: pd.Index) -> list[str]:
    return [code for code in sorted(codes) if isinstance(margins.member(code), Modelled)]


def _residuals(margins: PeriodMargins, codes: list[str]) -> np.ndarray:
    return np.column_stack([model.residuals for model in map(margins.member, codes) if isinstance(model, Modelled)])
