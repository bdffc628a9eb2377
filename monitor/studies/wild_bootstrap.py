"""The restricted wild cluster bootstrap (Cameron, Gelbach and Miller), with Webb's six-point weights.

Clustered t tests reject far too often when few clusters are treated. This test errs the other way.
"""

import numpy as np
import pandas as pd

from monitor.studies.design import Design, residual

DRAWS = 9999
WEBB_WEIGHTS = np.concatenate([-np.sqrt([1.5, 1.0, 0.5]), np.sqrt([0.5, 1.0, 1.5])])
# A draw with equal weights reproduces the statistic but for rounding, and must count as reaching it.
ROUNDING = 1e-9


def bootstrap_p_value(design: Design, term: str, clusters: pd.Series) -> float:
    """Return the two-sided p-value for `term` being zero. `clusters` labels each row. The draws are always the same."""
    others = np.linalg.qr(design.without_effects(design.terms.drop(columns=term).to_numpy(dtype=float)))[0]
    regressor = residual(design.without_effects(design.terms[term].to_numpy(dtype=float)), others)
    errors = residual(design.without_effects(design.outcome.to_numpy(dtype=float)), others)
    membership = pd.get_dummies(clusters.loc[design.index]).to_numpy(dtype=float)

    # Estimate and scores are linear in the weights, so each cluster's errors need refitting only once.
    basis = np.column_stack([others, regressor / np.linalg.norm(regressor)])
    refitted = residual(design.without_effects(membership * errors[:, None]), basis)
    scores = (membership * regressor[:, None]).T @ refitted
    weights = np.random.default_rng(0).choice(WEBB_WEIGHTS, (membership.shape[1], DRAWS + 1))
    weights[:, 0] = 1.0
    statistics = np.abs((regressor * errors) @ membership @ weights) / np.linalg.norm(scores @ weights, axis=0)
    return float(np.mean(statistics >= statistics[0] * (1 - ROUNDING)))
