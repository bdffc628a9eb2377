"""Simulated returns with known parameters, from plain loops that share nothing with the product's filters."""

from functools import cache

import numpy as np
import pandas as pd

from monitor.inputs.frames import Inputs
from monitor.measures.compute import compute
from monitor.settings import Settings

FIRMS = ["A", "B", "C", "D", "E"]
DAYS = pd.bdate_range("2020-01-01", "2021-03-31").as_unit("s")


def plain_step(margin, power, deviations, errors, shock):
    """One day of a margin: its return and the next σ^δ. Appends to the lists of past deviations and residuals."""
    error = power ** (1 / margin.delta) * shock
    past = sum(weight * deviations[-lag] for lag, weight in enumerate(margin.ar, 1))
    past += sum(weight * errors[-lag] for lag, weight in enumerate(margin.ma, 1))
    deviations.append(past + error)
    errors.append(error)
    if margin.model == "aparch":
        impact = margin.alpha * (abs(error) - margin.gamma * error) ** margin.delta
    else:
        impact = (margin.alpha + margin.gamma * (error < 0)) * error**2
    return margin.mu + past + error, margin.omega + impact + margin.beta * power


def simulate_margin(margin, days, seed):
    shocks = margin.shocks.quantile(np.random.default_rng(seed).random(days))
    power, deviations, errors = margin.omega / (1 - margin.alpha - margin.beta), [0.0, 0.0], [0.0, 0.0]
    returns = np.empty(days)
    for day, shock in enumerate(shocks):
        returns[day], power = plain_step(margin, power, deviations, errors, shock)
    return returns


def correlation_of(moments):
    scales = np.sqrt(np.diag(moments))
    return moments / np.outer(scales, scales)


def one_factor(loadings):
    correlations = np.outer(loadings, loadings)
    np.fill_diagonal(correlations, 1.0)
    return correlations


def simulate_dcc(a, b, nu, target, days, seed):
    random = np.random.default_rng(seed)
    moments, shocks = target, np.empty((days, len(target)))
    for day in range(days):
        normal = np.linalg.cholesky(correlation_of(moments)) @ random.standard_normal(len(target))
        shocks[day] = normal * np.sqrt((nu - 2) / random.chisquare(nu))
        moments = (1 - a - b) * target + a * np.outer(shocks[day], shocks[day]) + b * moments
    return shocks


@cache
def _prices():
    shocks = simulate_dcc(0.03, 0.93, 6.0, one_factor([0.9, 0.8, 0.7, 0.75, 0.6, 0.9]), len(DAYS), seed=7)
    variances, returns = np.full(6, 3e-4), np.empty_like(shocks)
    for day, shock in enumerate(shocks):
        returns[day] = np.sqrt(variances) * shock
        variances = 1.5e-5 + 0.12 * returns[day] ** 2 + 0.84 * variances
    return pd.DataFrame(50 * np.cumprod(1 + returns, axis=0), DAYS.rename("date"), [*FIRMS, "INDEX"])


def small_prices():
    """Five banks and an index, as a wide frame that a test may damage."""
    return _prices().copy()


def small_system(prices=None, **replaced):
    """A, B and C are French; D is German and has its own capital ratio; E has no country."""
    prices = small_prices() if prices is None else prices
    long = prices.reset_index().melt("date", var_name="entity", value_name="price").dropna()
    frames = {
        "entities": pd.DataFrame(
            {
                "code": [*FIRMS, "INDEX"],
                "kind": ["bank"] * 5 + ["index"],
                "country": ["FR", "FR", "FR", "DE", None, None],
                "capital_ratio": [None, None, None, 0.055, None, None],
            }
        ),
        "prices": long,
        "market_caps": long.assign(market_cap=100 * long["price"]),
        "balance_sheets": pd.DataFrame(
            {"entity": FIRMS, "period_end": "2019-12-31", "total_assets": [2e5, 1e5, 5e3, 3e5, 1e5], "book_equity": 4e3}
        ),
    }
    return Inputs(**{**frames, **replaced})


def small_settings(family="dcc", system=None, models=None, srisk=None):
    return Settings.model_validate(
        {
            "system": {"families": [family], **(system or {})},
            "models": {"window": 250, "min_history": 120, **(models or {})},
            "srisk": srisk or {},
        }
    )


def figures_and_reasons(inputs, settings, days):
    """The figures, indexed by date and entity with a column for each measure, and the absences."""
    results = compute(inputs, settings, days)
    return results.figures.pivot(index=["date", "entity"], columns="measure", values="value"), results.absences
