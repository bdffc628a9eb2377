"""Fixed-effects regressions by linearmodels, with clustered or Driscoll-Kraay errors.

Both covariances are scaled by G/(G−1)·(N−1)/(N−K), where G counts the clusters, or the quarters for Driscoll-Kraay.
K leaves out the first effect unless it cuts across the clusters. Clustered tests use Student's t on G−1 degrees of
freedom. Driscoll-Kraay tests would reject too often against that, and use the fixed-b law (Kiefer and Vogelsang) in
its scaled-t approximation (Sun).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from linearmodels.panel import PanelOLS
from scipy import stats

from monitor.studies.design import Design, build_design
from monitor.studies.result import TooLittleDataError

CONFIDENCE = 0.95
# With two clusters their scores cancel, and the error is zero whatever the data.
MIN_CLUSTERS = 3


@dataclass(frozen=True)
class PanelFit:
    """A fitted regression, with the covariance of its terms' estimates.

    `groups` is the G above. `r_squared` is the share of variance explained after all the effects.

    Tests take the covariance to average `shrinkage` times the true one, on `degrees_of_freedom`.
    """

    design: Design
    estimates: pd.Series
    covariance: pd.DataFrame
    groups: int
    r_squared: float
    degrees_of_freedom: float
    shrinkage: float = 1.0

    def table(self) -> pd.DataFrame:
        """Return a row for each term. A term that one row alone decides has no variance, and so no error."""
        variances = np.diag(self.covariance)
        errors = np.sqrt(np.where(variances > 0, variances, np.nan))
        return coefficient_table(self.estimates, errors, self.degrees_of_freedom, self.shrinkage)

    def wald(self, terms: Sequence[str]) -> tuple[float, float]:
        """Return the F statistic and p-value for all of `terms` being zero; NaN where the groups are too few."""
        estimates, covariance = self.estimates[list(terms)], self.covariance.loc[list(terms), list(terms)]
        left = self.degrees_of_freedom - len(terms) + 1
        if left < 1 or np.linalg.matrix_rank(covariance) < len(terms):
            return np.nan, np.nan
        statistic = float(estimates @ np.linalg.solve(covariance, estimates)) / len(terms)
        scaled = statistic * self.shrinkage * left / self.degrees_of_freedom
        return statistic, float(stats.f.sf(scaled, len(terms), left))


def coefficient_table(
    estimates: pd.Series, errors: np.ndarray, degrees_of_freedom: float, shrinkage: float = 1.0
) -> pd.DataFrame:
    """Return a row for each term, with its two-sided p-value and 95% interval. `shrinkage` is as in `PanelFit`."""
    values = estimates.to_numpy()
    spread = errors / np.sqrt(shrinkage)
    margin = stats.t.ppf((1 + CONFIDENCE) / 2, degrees_of_freedom) * spread
    return pd.DataFrame(
        {
            "term": estimates.index,
            "estimate": values,
            "std_error": errors,
            "p_value": 2 * stats.t.sf(np.abs(values / spread), degrees_of_freedom),
            "ci_low": values - margin,
            "ci_high": values + margin,
        }
    )


def fit_clustered(outcome: pd.Series, terms: pd.DataFrame, effects: pd.DataFrame, clusters: pd.DataFrame) -> PanelFit:
    """Fit a fixed-effects regression, with errors clustered one way or two.

    All four are indexed by entity and quarter. `effects` and `clusters` have one or two columns of labels.
    """
    design = build_design(outcome, terms, effects)
    codes = clusters.loc[design.index].apply(lambda labels: pd.factorize(labels)[0])
    groups = int(codes.nunique().min())
    if groups < MIN_CLUSTERS:
        raise TooLittleDataError(f"clustered errors need at least {MIN_CLUSTERS} clusters, and there are {groups}")
    nested = (codes.groupby(design.absorbed).nunique() == 1).all().any()
    uncounted = 0 if nested else int(design.absorbed.max()) + 1
    fit = _fit(design, groups, uncounted, cov_type="clustered", clusters=_numbered(codes))
    if codes.shape[1] == 1 or (np.diag(fit.covariance) > 0).all():
        return fit
    # Two-way clustering subtracts, and can leave a negative variance. The larger one-way variance then stands in.
    fits = [fit_clustered(outcome, terms, effects, clusters[[column]]) for column in clusters]
    one_way = np.max([np.diag(single.covariance) for single in fits], axis=0)
    lacking = np.where(np.diag(fit.covariance) > 0, 0.0, one_way - np.diag(fit.covariance))
    return replace(fit, covariance=fit.covariance + np.diag(lacking))


def fit_driscoll_kraay(outcome: pd.Series, terms: pd.DataFrame, effects: pd.DataFrame) -> PanelFit:
    """Fit a fixed-effects regression with Driscoll-Kraay errors. The arguments are as for `fit_clustered`."""
    design = build_design(outcome, terms, effects)
    quarters = design.index.get_level_values(1).nunique()
    if quarters < MIN_CLUSTERS:
        raise TooLittleDataError(f"Driscoll-Kraay errors need {MIN_CLUSTERS} quarters, and there are {quarters}")
    lags = driscoll_kraay_lags(quarters)
    fit = _fit(design, quarters, 0, cov_type="kernel", kernel="bartlett", bandwidth=lags)
    b = (lags + 1) / quarters
    return replace(fit, degrees_of_freedom=1.5 / b, shrinkage=1 - b + b**2 / 3)


def driscoll_kraay_lags(quarters: int) -> int:
    """Return the lags of the Bartlett kernel: ⌊4(T/100)^(2/9)⌋ for T quarters."""
    return int(4 * (quarters / 100) ** (2 / 9))


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """Replace the index's quarters by numbers: linearmodels takes numbers or dates for time, and not periods."""
    entities, quarters = (frame.index.get_level_values(level) for level in (0, 1))
    return frame.set_axis(pd.MultiIndex.from_arrays([entities, quarters.asi8]))


def _fit(design: Design, groups: int, uncounted: int, **covariance: object) -> PanelFit:
    """Fit the design, and scale the covariance as the module says. K gains `uncounted` absorbed effects."""
    regressors = _numbered(pd.concat([design.terms, design.dummies], axis=1))
    model = PanelOLS(
        _numbered(design.outcome.to_frame("outcome")),
        regressors,
        other_effects=pd.DataFrame({"effect": design.absorbed}, regressors.index),
        check_rank=False,
    )
    result = model.fit(debiased=False, auto_df=False, count_effects=False, **covariance)  # type: ignore[arg-type]
    rows = len(regressors)
    names = list(design.terms)
    scale = groups / (groups - 1) * (rows - 1) / (rows - regressors.shape[1] - uncounted)
    total = np.sum(design.without_effects(design.outcome.to_numpy()) ** 2)
    covariances = scale * result.cov.loc[names, names]
    return PanelFit(design, result.params[names], covariances, groups, 1 - result.resid_ss / total, groups - 1)
