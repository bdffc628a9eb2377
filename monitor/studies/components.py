"""Principal components of standardised series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.studies.result import TooLittleDataError

# A series on fewer of the dates than this has correlations from another era than the rest.
MIN_COVERAGE = 0.5


@dataclass(frozen=True)
class Components:
    """Each component's share of the variance, and its loadings. Components are numbered from 1, largest first.

    `loadings` has a row for each series and a column for each component, each summing above zero.
    """

    shares: pd.Series
    loadings: pd.DataFrame


def principal_components(correlations: pd.DataFrame) -> Components:
    """Return the principal components of a correlation matrix."""
    variances, vectors = np.linalg.eigh(correlations.to_numpy())
    variances, vectors = variances[::-1], vectors[:, ::-1]
    numbers = pd.RangeIndex(1, len(variances) + 1, name="component")
    signs = np.where(vectors.sum(axis=0) < 0, -1.0, 1.0)
    shares = pd.Series(variances / variances.sum(), numbers)
    return Components(shares, pd.DataFrame(vectors * signs, correlations.index, numbers))


def first_component(values: pd.DataFrame) -> tuple[pd.Series, Components]:
    """Return the first component across the columns as a series, and all the components.

    The series is in the columns' units: it is their mean as the component reproduces them. On a date where some are
    missing it is fitted to the others, so that an exit or a listing doesn't make it jump.
    """
    dated = values.dropna(how="all")
    usable = values.loc[:, (dated.notna().mean() > MIN_COVERAGE) & (dated.nunique() > 1)]
    if usable.columns.empty:
        raise TooLittleDataError(
            "No entity has a varying figure on most of these dates. Name an entity, or other dates."
        )
    components = principal_components(usable.corr().fillna(0.0))
    loadings = components.loadings[1]
    standardised = (usable - usable.mean()) / usable.std()
    weight = standardised.notna().astype(float) @ loadings**2
    score = (standardised.fillna(0.0) @ loadings) / weight.where(weight >= MIN_COVERAGE)
    return usable.mean().mean() + score * (loadings * usable.std()).mean(), components
