"""Fit a margin by maximum likelihood, test the result, and fall back on simpler models where it fails."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from monitor.models.margins.gjr_t import likelihood_of
from monitor.models.margins.likelihood import MarginLikelihood
from monitor.models.margins.margin import Margin, MarginSpec
from monitor.models.margins.means import MAX_ORDER
from monitor.models.search import FitError, Minimum, minimise

# Twice the parameters of the largest model. Callers ask for far more.
MIN_OBSERVATIONS = 24
# A standard deviation this small beside the values themselves is rounding error.
MIN_RELATIVE_SPREAD = 1e-10
# How many other starts to try when the likeliest one fails.
OTHER_STARTS = 4
# Where most returns are zero, a t likelihood grows without end as σ shrinks, and every other return becomes an outlier.
# No unimodal distribution has more than 4/81 of its mass beyond three standard deviations (Vysochanskij and Petunin).
OUTLIER, MAX_OUTLIER_SHARE = 3.0, 4 / 81
RECENT_RETURNS = 250
_NAMES = {"gjr": "GJR-GARCH", "aparch": "APARCH", "garch": "plain GARCH"}


@dataclass(frozen=True)
class _Attempt:
    likelihood: MarginLikelihood
    minimum: Minimum
    margin: Margin
    failure: str | None

    @property
    def bic(self) -> float:
        return len(self.minimum.point) * math.log(self.margin.observations) + 2 * self.minimum.value


def fit_margin(returns: np.ndarray, spec: MarginSpec | None = None) -> Margin:
    """Fit a margin to a window of returns by maximum likelihood.

    If the fit fails, other starts are tried, then plain GARCH, then EWMA, and `fallback` records it.

    Args:
        returns: Shaped (day,), oldest first, in any units. NaNs are skipped.
        spec: The mean, volatility and distribution. Default: a constant mean, GJR-GARCH and Student's t.

    Returns:
        The parameters, in the units of the returns.

    Raises:
        FitError: Only where the returns are too few, infinite or all the same.
    """
    spec = spec or MarginSpec()
    returns = _usable(returns)
    order = (1, 0) if spec.mean == "ar1" else (0, 0)
    failures = []
    with np.errstate(all="ignore"):
        for model in (spec.volatility, "garch"):
            likelihood = likelihood_of(returns, order, model, spec.distribution)
            first, *others = likelihood.starts()
            attempt = _attempt(likelihood, first, returns)
            served = _NAMES[model]
            if attempt.failure:
                failures.append(f"the {_NAMES[model]} fit {attempt.failure}")
                served += " from other starting values"
                retries = [_attempt(likelihood, start, returns) for start in others[::2][:OTHER_STARTS]]
                attempt = min(retries, key=lambda retry: (retry.failure is not None, retry.minimum.value))
            if attempt.failure:
                continue
            if spec.mean == "arma":
                attempt = _best_order(attempt, returns, spec.distribution)
            return replace(attempt.margin, fallback=_note(failures, served))
        return replace(_ewma(returns, spec.distribution), fallback=_note(failures, "a moving average (EWMA)"))


def thin_margin(returns: np.ndarray, distribution: str) -> Margin:
    """Return a GARCH with fixed coefficients, for returns of which many are zero.

    A likelihood can't be trusted with those: it drives the degrees of freedom to 2, and the VaR towards nothing. These
    coefficients forget slowly, and keep σ above 45% of the recent standard deviation through any run of zeros.
    """
    returns = _usable(returns)
    variance = returns[-RECENT_RETURNS:].var() or returns.var()
    fixed = {"model": "garch", "mu": 0.0, "omega": 0.01 * variance, "alpha": 0.04, "beta": 0.95, "backcast": variance}
    note = "the price is unchanged on too many days to fit a model, so GARCH with fixed coefficients is used"
    with np.errstate(all="ignore"):
        return replace(_ewma(returns, distribution), **fixed, log_likelihood=0.0, fallback=note)


def _usable(returns: np.ndarray) -> np.ndarray:
    """Return the returns without NaNs, or raise FitError if no model could describe them."""
    returns = np.asarray(returns, dtype=float)
    returns = returns[~np.isnan(returns)]
    if len(returns) < MIN_OBSERVATIONS:
        raise FitError(f"{len(returns)} returns are too few for a volatility model")
    with np.errstate(all="ignore"):
        spread = returns.std()
    if not np.isfinite(spread):
        raise FitError("a return in the window is infinite or too large to model")
    if spread <= MIN_RELATIVE_SPREAD * np.abs(returns).max():
        raise FitError("the returns in the window do not vary")
    return returns


def _attempt(likelihood: MarginLikelihood, start: np.ndarray, returns: np.ndarray) -> _Attempt:
    minimum = minimise(likelihood, start, likelihood.parameters, likelihood.limits)
    margin = likelihood.margin(minimum.point, minimum.value)
    return _Attempt(likelihood, minimum, margin, _failure(likelihood, minimum, margin, returns))


def _failure(likelihood: MarginLikelihood, minimum: Minimum, margin: Margin, returns: np.ndarray) -> str | None:
    """Return why the fit can't be trusted, or None if it can."""
    if not minimum.converged:
        return "did not converge"
    filtered = margin.filter(returns)
    if not np.isfinite(filtered.volatility).all():
        return "gave a volatility that is not a finite number"
    if abs(margin.mu) > returns.std():
        return "gave an implausibly large mean return"
    if minimum.value > likelihood.constant_variance(minimum.point):
        return "described the returns worse than a constant volatility"
    if np.mean(np.abs(filtered.residuals) > OUTLIER) > MAX_OUTLIER_SHARE:
        return "gave a volatility far too low for the returns"
    return None


def _best_order(constant: _Attempt, returns: np.ndarray, distribution: str) -> _Attempt:
    """Return the ARMA order of lowest BIC. Each is searched from the constant mean's optimum, which it nests."""
    attempts = [constant]
    for order in product(range(MAX_ORDER + 1), repeat=2):
        if any(order):
            likelihood = MarginLikelihood(returns, (order[0], order[1]), constant.likelihood.model, distribution)
            attempts.append(_attempt(likelihood, np.insert(constant.minimum.point, 1, np.zeros(sum(order))), returns))
    return min((attempt for attempt in attempts if not attempt.failure), key=lambda attempt: attempt.bic)


def _ewma(returns: np.ndarray, distribution: str) -> Margin:
    """Return EWMA about the window's mean. The shocks keep a typical shape: a failed likelihood is no guide."""
    likelihood = MarginLikelihood(returns, (0, 0), "ewma", distribution)
    (point,) = likelihood.starts()
    return likelihood.margin(point, likelihood(point)[0])


def _note(failures: list[str], served: str) -> str | None:
    return f"{' and '.join(failures)}, so {served} is used" if failures else None
