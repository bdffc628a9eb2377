"""Each kernel beside the packages that do the same."""

from functools import partial

import numpy as np

from benchmarks import baseline
from benchmarks.timing import time_calls
from monitor.measures.panel import build_panel
from monitor.models.covar import conditional_tail
from monitor.models.crisis import CrisisSampler, Start, align_orthogonal, simulate_loss
from monitor.models.dcc import fit_dcc
from monitor.models.dip.draws import draws_for
from monitor.models.dip.premium import distress_premium
from monitor.models.margins import Shocks, fit_margin
from monitor.models.quantile_regression import fit_quantile
from tests.support.real_data import DATA, real_inputs, real_settings

BANKS = 20
SEEDS = 20
DEFAULT_PROBABILITIES = {"calm": (0.001, 0.004), "stressed": (0.02, 0.12)}


def portfolio(case: str) -> list[np.ndarray]:
    """Return default probabilities and correlations. frds takes all debts as equal."""
    loadings = np.linspace(0.55, 0.85, BANKS)
    correlation = np.outer(loadings, loadings)
    np.fill_diagonal(correlation, 1.0)
    return [np.linspace(*DEFAULT_PROBABILITIES[case], BANKS), correlation]


def simulated_lrmes(firm: np.ndarray, market: np.ndarray) -> object:
    """Simulate LRMES as frds does: both margins and the DCC fitted, then 10,000 paths of 22 days."""
    firm_margin, market_margin = fit_margin(firm), fit_margin(market)
    own, common = firm_margin.filter(firm), market_margin.filter(market)
    dcc = fit_dcc(np.column_stack([common.residuals, own.residuals]))
    path = dcc.pair_path(common.residuals, own.residuals)
    sampler = CrisisSampler(market_margin, common.residuals, common.volatility, 22)
    crises = sampler.paths(Start.after(market_margin, market), 0.10, 10_000)
    orthogonal = align_orthogonal(common.residuals, path.orthogonal)
    return simulate_loss(crises, Start.after(firm_margin, firm), dcc, path.moments[-1], orthogonal)


def _compare(label: str, ours: float, theirs: float) -> None:
    print(f"{label}: {1000 * ours:.2f} ms against {1000 * theirs:,.1f} ms, {theirs / ours:.1f} times as fast")


def _compare_fits(windows: list[baseline.Window]) -> None:
    tail = baseline.TAIL
    theirs = baseline.seconds_per_call(windows)
    regressions = [partial(fit_quantile, each.design.to_numpy(), each.system.to_numpy(), tail) for each in windows]
    # A new ν for each call, so that none is served by the tables of the one before.
    covars = [partial(conditional_tail, 0.65, nu, (0, tail), tail, Shocks(5.0)) for nu in np.linspace(4, 6, 21)]
    ours = {
        baseline.MARGIN: [partial(fit_margin, each.returns.to_numpy()) for each in windows],
        baseline.DCC: [partial(fit_dcc, each.residuals) for each in windows],
        baseline.REGRESSION: regressions,
        baseline.COVAR: covars,
    }
    for label, calls in ours.items():
        _compare(label, time_calls(calls), theirs[label])
    if seconds := baseline.run_quantreg(windows):
        _compare("quantile regression (R's quantreg)", time_calls(regressions), seconds)
    else:
        print("R's quantreg: skipped, as it is not installed.")


def report() -> None:
    """Print the time of each calculation beside its peer's."""
    codes = [f"BANK{number}" for number in range(BANKS)]
    for case in DEFAULT_PROBABILITIES:
        probabilities, correlation = portfolio(case)
        premium = partial(distress_premium, probabilities, np.ones(BANKS), correlation, threshold=0.1)
        ours = np.array([premium(draws_for(codes, seed=seed)).total for seed in range(SEEDS)])
        seconds, theirs = baseline.run_frds("dip", [probabilities, correlation], SEEDS)
        _compare(f"DIP, {case} (frds)", time_calls([partial(premium, draws_for(codes))] * 50), seconds)
        errors = [f"{estimates.std(ddof=1) / estimates.mean():.2%}" for estimates in (ours, theirs)]
        print(f"  standard error over {SEEDS} seeds: {errors[0]} against {errors[1]}")
    if not DATA.is_dir():
        print("The others: skipped, as the real data is absent.")
        return
    panel = build_panel(real_inputs("us"), real_settings("us"))
    _compare_fits(baseline.sample_windows(panel, real_settings("us")))
    for firm in ("C", "JPM", "LEH"):
        returns = [series[:"2008-08-29"].tail(1260).to_numpy() for series in (panel.returns[firm], panel.market_return)]
        seconds, _ = baseline.run_frds("lrmes", [np.log1p(series) for series in returns], 1)
        label = f"LRMES of {firm}, fits included (frds)"
        _compare(label, time_calls([partial(simulated_lrmes, *returns)] * 6), seconds)
