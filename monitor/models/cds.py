"""Returns from CDS spreads, and the weights of an index of them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

BASIS_POINT = 1e-4
PAYMENTS_A_YEAR = 4
PAYMENTS = 20


def cds_return(spread: ArrayLike, previous: ArrayLike, rate: ArrayLike, lgd: float) -> np.ndarray:
    """Return what a seller of five-year protection earns: minus the change in the spread, times a risky annuity.

    Spreads and the rate are fractions. An unchanged spread gives NaN, since it is seldom a fresh quote.
    """
    spread, previous = np.asarray(spread, dtype=float), np.asarray(previous, dtype=float)
    # The default intensity plus the rate, over one quarter.
    decay = np.log1p(previous / (PAYMENTS_A_YEAR * lgd)) + np.maximum(rate, 0.0) / PAYMENTS_A_YEAR
    annuity = -np.expm1(-PAYMENTS * decay) / np.expm1(decay) / PAYMENTS_A_YEAR
    return np.where(spread == previous, np.nan, (previous - spread) * annuity)


def principal_weights(returns: pd.DataFrame, min_overlap: int) -> pd.Series:
    """Return the first principal component of the columns' correlation matrix, as weights that sum to 1.

    A pair with fewer than `min_overlap` common rows gets the mean correlation of the others. A column that moves
    against the rest gets no weight: with a negative one, the weights of the columns present could sum to 0.
    """
    correlation = returns.corr(min_periods=min_overlap).to_numpy(copy=True)
    known = ~np.isnan(correlation) & ~np.eye(len(correlation), dtype=bool)
    if not known.any():
        return pd.Series(1 / len(correlation), returns.columns)
    correlation[~known] = correlation[known].mean()
    np.fill_diagonal(correlation, 1.0)
    component = np.linalg.eigh(correlation)[1][:, -1]
    weights = np.maximum(component if component.sum() >= 0 else -component, 0.0)
    return pd.Series(weights / weights.sum(), returns.columns)
