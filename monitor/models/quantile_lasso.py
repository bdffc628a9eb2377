"""Choosing the regressors of a quantile regression by the LASSO, with Belloni and Chernozhukov's (2011) penalty."""

import numpy as np
from numpy.typing import NDArray

from monitor.models.quantile_regression import fit_quantile
from monitor.models.quantile_simplex import Floats

# The penalty is this many times the score that pure noise stays below with this confidence.
MARGIN, CONFIDENCE = 1.1, 0.9
_DRAWS = 500
# A coefficient that moves the fit by less than this share of the response's spread is a zero.
_NOTHING = 1e-6


def select_regressors(candidates: Floats, response: Floats, quantile: float) -> NDArray[np.bool_]:
    """Return a mask of the columns that keep a coefficient. The regression has an intercept, which is not penalised."""
    chosen = candidates.std(axis=0) > 0
    if chosen.any():
        varying = candidates[:, chosen]
        standardised = (varying - varying.mean(axis=0)) / varying.std(axis=0)
        slopes = fit_lasso(standardised, response, quantile, noise_penalty(standardised, quantile))[1:]
        chosen[chosen] = np.abs(slopes) > _NOTHING * response.std()
    return chosen


def noise_penalty(standardised: Floats, quantile: float) -> float:
    """Return a penalty that useless regressors seldom overcome.

    At the true quantile the breaches are coin tosses, so the scores of such regressors can be simulated.
    """
    signs = quantile - (np.random.default_rng(0).random((_DRAWS, len(standardised))) <= quantile)
    return MARGIN * float(np.quantile(np.abs(signs @ standardised).max(axis=1), CONFIDENCE))


def fit_lasso(regressors: Floats, response: Floats, quantile: float, penalty: float) -> Floats:
    """Return the intercept and slopes that minimise the quantile loss plus `penalty` times the slopes' L1 norm."""
    rows, columns = regressors.shape
    # The losses of u and −u add up to |u|, so two more rows for each slope are its penalty.
    penalties = np.column_stack([np.zeros(columns), penalty * np.eye(columns)])
    design = np.vstack([np.column_stack([np.ones(rows), regressors]), penalties, -penalties])
    return fit_quantile(design, np.concatenate([response, np.zeros(2 * columns)]), quantile).coefficients
