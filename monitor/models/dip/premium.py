"""E[L·1{L ≥ threshold}] for a portfolio of debts under a normal copula, by importance sampling.

Two devices keep the error small in calm times and in crises alike:

- Most scenarios force one firm into default, chosen in proportion to its expected loss: where a few large firms
  can cause distress, few draws are then wasted on a world in which nothing happens. The rest force nobody, which
  suits many small firms that fall only together. The likelihood ratio of this mixture is bounded.
- The common factor is not sampled at all. With everything else fixed, firms default one after another as it falls,
  so the chance of each default, and of reaching the threshold, is a value of Φ.

The estimate is the portfolio's expected loss, which is known, times the sampled share of it that falls in distress.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from monitor.models.dip.draws import Array, Draws
from monitor.models.dip.scenarios import NORMAL_CDF, UNFORCED, first_arrivals, run_scenarios

# Correlations estimated pair by pair need not form a positive definite matrix. Smaller eigenvalues are raised to this.
SMALLEST_EIGENVALUE = 1e-4
# The factor must push every firm towards default. Any positive loadings are valid: they change the error alone.
SMALLEST_LOADING = 0.05
# One pair of scenarios in so many forces no default. That costs little where it isn't needed.
UNFORCED_EVERY = 5


@dataclass(frozen=True)
class Premium:
    """A premium and each firm's part of it, in the unit of the debts.

    The contributions add up to the total. `joint_pd` is the chance of two defaults.
    """

    total: float
    standard_error: float
    contributions: Array
    joint_pd: float


def distress_premium(
    probabilities: Array, debts: Array, correlation: Array, draws: Draws, *, threshold: float = 0.1, lgd: float = 0.55
) -> Premium:
    """Return the premium against losses of at least `threshold` of all debts.

    A total of 0 means that no draw got there.

    Default probabilities lie strictly between 0 and 1, and debts are positive. The loss given default is triangular
    about `lgd`, as wide as fits in [0, 1].
    """
    shares = debts / debts.sum()
    root = correlation_root(correlation)
    correlation = root.T @ root
    loadings, direction = _common_factor(root, correlation, shares)
    exposures = shares * probabilities

    forced = first_arrivals(draws.arrivals.T, 1 / exposures).astype(np.int64)
    forced[::UNFORCED_EVERY] = UNFORCED
    strata = forced - UNFORCED
    counts = np.bincount(strata, minlength=len(debts) + 1)
    by_pair = np.zeros((2, len(forced)))
    totals = np.zeros(len(debts) + 1)
    run_scenarios(
        draws.shocks @ root,
        draws.shocks @ direction,
        draws.severities.T,
        forced,
        ndtri(draws.depths * probabilities[forced]),
        correlation,
        loadings,
        ndtri(probabilities),
        shares,
        # By the mixture as it fell, not as it was meant to: that stratifies the sample by forced firm.
        float(counts[0]),
        counts[1:] / probabilities,
        float(lgd),
        float(threshold),
        NORMAL_CDF,
        by_pair,
        totals,
    )

    in_distress, overall = by_pair
    by_firm, joint = totals[:-1], float(totals[-1])
    scale = lgd * float(debts @ probabilities) / overall.sum()
    contributions = scale * by_firm
    residuals = in_distress - overall * (in_distress.sum() / overall.sum())
    error = scale * _stratified_error(residuals, strata)
    return Premium(float(contributions.sum()), error, contributions, min(1.0, scale * joint / debts.sum()))


def correlation_root(correlation: Array) -> Array:
    """Return a matrix S with SᵀS the correlation matrix, made positive definite if need be.

    It is the symmetric root, not Cholesky's: each firm then leans on its own draws, whatever the order of the firms.
    """
    eigenvalues, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.maximum(eigenvalues, SMALLEST_EIGENVALUE))) @ vectors.T
    return root / np.linalg.norm(root, axis=0)


def _common_factor(root: Array, correlation: Array, shares: Array) -> tuple[Array, Array]:
    """Return the firms' loadings on the debt-weighted mean of their draws, and that factor's weights on the shocks."""
    covariances = correlation @ shares
    loadings = np.maximum(covariances / math.sqrt(shares @ covariances), SMALLEST_LOADING)
    direction = np.linalg.solve(root.T, loadings)
    length = np.linalg.norm(direction)
    return loadings / length, direction / length


def _stratified_error(residuals: Array, strata: NDArray[np.int64]) -> float:
    """Return the standard error of a sum over strata.

    A stratum of one counts its whole residual, to be on the safe side.
    """
    sizes, sums, squares = np.bincount(strata), np.bincount(strata, residuals), np.bincount(strata, residuals**2)
    variances = np.where(sizes > 1, (sizes * squares - sums**2) / np.maximum(sizes - 1, 1), squares)
    return math.sqrt(max(variances.sum(), 0.0))
