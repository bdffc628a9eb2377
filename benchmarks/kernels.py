"""DIP and simulated LRMES against the frds package."""

from functools import partial

import numpy as np

from benchmarks.baseline import run_frds
from benchmarks.timing import time_calls
from monitor.measures.panel import build_panel
from monitor.models.crisis import CrisisSampler, Start, align_orthogonal, simulate_loss
from monitor.models.dcc import fit_dcc
from monitor.models.dip.draws import draws_for
from monitor.models.dip.premium import distress_premium
from monitor.models.margins import fit_margin
from tests.support.real_data import DATA, real_inputs, real_settings

BANKS = 20
SEEDS = 20
DEFAULT_PROBABILITIES = {"calm": (0.001, 0.004), "stressed": (0.02, 0.12)}


def portfolio(case: str) -> list[np.ndarray]:
    """Default probabilities and correlations. frds takes all debts as equal."""
    loadings = np.linspace(0.55, 0.85, BANKS)
    correlation = np.outer(loadings, loadings)
    np.fill_diagonal(correlation, 1.0)
    return [np.linspace(*DEFAULT_PROBABILITIES[case], BANKS), correlation]


def simulated_lrmes(firm: np.ndarray, market: np.ndarray) -> object:
    """As frds does it: both margins and the DCC fitted, then 10,000 paths of 22 days."""
    firm_margin, market_margin = fit_margin(firm), fit_margin(market)
    own, common = firm_margin.filter(firm), market_margin.filter(market)
    dcc = fit_dcc(np.column_stack([common.residuals, own.residuals]))
    path = dcc.pair_path(common.residuals, own.residuals)
    sampler = CrisisSampler(market_margin, common.residuals, common.volatility, 22)
    crises = sampler.paths(Start.after(market_margin, market), 0.10, 10_000)
    orthogonal = align_orthogonal(common.residuals, path.orthogonal)
    return simulate_loss(crises, Start.after(firm_margin, firm), dcc, path.moments[-1], orthogonal)


def _compare(label: str, ours: float, theirs: float) -> None:
    print(f"{label}: {1000 * ours:.1f} ms against frds's {1000 * theirs:,.0f} ms, {theirs / ours:.0f} times faster")


def report() -> None:
    codes = [f"BANK{number}" for number in range(BANKS)]
    for case in DEFAULT_PROBABILITIES:
        probabilities, correlation = portfolio(case)
        premium = partial(distress_premium, probabilities, np.ones(BANKS), correlation, threshold=0.1)
        ours = np.array([premium(draws_for(codes, seed=seed)).total for seed in range(SEEDS)])
        seconds, theirs = run_frds("dip", [probabilities, correlation], SEEDS)
        _compare(f"DIP, {case}", time_calls([partial(premium, draws_for(codes))] * 50), seconds)
        errors = [f"{estimates.std(ddof=1) / estimates.mean():.2%}" for estimates in (ours, theirs)]
        print(f"  standard error over {SEEDS} seeds: {errors[0]} against {errors[1]}")
    if not DATA.is_dir():
        print("LRMES: skipped, as the real data is absent.")
        return
    panel = build_panel(real_inputs("us"), real_settings("us"))
    for firm in ("C", "JPM", "LEH"):
        returns = [series[:"2008-08-29"].tail(1260).to_numpy() for series in (panel.returns[firm], panel.market_return)]
        seconds, _ = run_frds("lrmes", [np.log1p(series) for series in returns], 1)
        _compare(f"LRMES of {firm}, fits included", time_calls([partial(simulated_lrmes, *returns)] * 6), seconds)
