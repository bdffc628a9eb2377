"""The complete rows and independent columns of a fixed-effects regression."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import qr

from monitor.studies.result import TooLittleDataError

# A column is redundant when the effects and earlier columns explain all but this share of its length.
COLLINEARITY_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Design:
    """A regression's outcome, terms and one or two fixed effects, on its complete rows.

    `absorbed` numbers each row's first effect. The second effect is in `dummies`, which `dummy_basis` spans.
    """

    outcome: pd.Series
    terms: pd.DataFrame
    absorbed: np.ndarray
    dummies: pd.DataFrame
    dummy_basis: np.ndarray

    @property
    def index(self) -> pd.MultiIndex:
        return self.outcome.index

    def without_effects(self, values: np.ndarray) -> np.ndarray:
        """Return `values`, which has the design's rows, less what the fixed effects explain."""
        return residual(_demeaned(values, self.absorbed), self.dummy_basis)


def residual(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return what the orthonormal columns of `basis` leave unexplained."""
    return values - basis @ (basis.T @ values)


def build_design(outcome: pd.Series, terms: pd.DataFrame, effects: pd.DataFrame) -> Design:
    """Return the design without incomplete rows, or terms that the effects and the terms before them explain.

    `effects` has one or two columns of labels. Raise `TooLittleDataError` where nothing is left to estimate.
    """
    complete = outcome.notna() & terms.notna().all(axis=1) & effects.notna().all(axis=1)
    if not complete.any():
        raise TooLittleDataError("no row has every variable")
    outcome, terms, effects = outcome[complete], terms[complete], effects[complete]
    absorbed = pd.factorize(effects.iloc[:, 0])[0]
    dummies = pd.DataFrame(index=outcome.index)
    basis = np.empty((len(outcome), 0))
    if effects.shape[1] > 1:
        dummies = pd.get_dummies(effects.iloc[:, 1], prefix="effect", prefix_sep=" ", dtype=float)
        basis, triangle, order = qr(_demeaned(dummies.to_numpy(), absorbed), mode="economic", pivoting=True)
        rank = int(np.sum(np.abs(np.diag(triangle)) > COLLINEARITY_TOLERANCE))
        dummies, basis = dummies.iloc[:, np.sort(order[:rank])], basis[:, :rank]
    design = Design(outcome, terms, absorbed, dummies, basis)

    kept = []
    explained = np.empty((len(outcome), 0))
    for name, column in zip(terms, design.without_effects(terms.to_numpy(dtype=float)).T, strict=True):
        rest = residual(residual(column, explained), explained)
        if np.linalg.norm(rest) > COLLINEARITY_TOLERANCE * np.linalg.norm(terms[name]):
            kept.append(name)
            explained = np.column_stack([explained, rest / np.linalg.norm(rest)])
    parameters = len(kept) + dummies.shape[1] + absorbed.max() + 1
    if len(outcome) <= parameters:
        raise TooLittleDataError(f"{len(outcome)} complete rows are too few for {parameters} terms and effects")
    if not kept:
        raise TooLittleDataError("the fixed effects explain every term")
    if np.linalg.norm(design.without_effects(outcome.to_numpy())) <= COLLINEARITY_TOLERANCE * np.linalg.norm(outcome):
        raise TooLittleDataError("the measure doesn't vary once the fixed effects are taken out")
    return replace(design, terms=terms[kept])


def _demeaned(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    means = pd.DataFrame(values).groupby(groups).mean().to_numpy()
    return values - means[groups].reshape(values.shape)
