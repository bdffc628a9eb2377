"""Sums and means over the members that have a figure, for the system and for each group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.catalog import SYSTEM
from monitor.measures.figures import Figures
from monitor.measures.membership import groups_of

# Each mean, with the measure that counts its members and the name that its absence goes by.
_MEANS = (
    ("delta_covar", "delta_covar_count", "mean ΔCoVaR"),
    ("delta_coes", "delta_covar_count", "mean ΔCoES"),
    ("mes", "mes_count", "mean MES"),
)


def add_totals(figures: Figures, quoted: pd.DataFrame, attributes: pd.DataFrame) -> None:
    """Add the system's means, the totals of SRISK, and each member's share of it.

    `quoted` has a column for each member, true on the days when it has a price in force.
    """
    codes = list(quoted.columns)
    due = quoted.any(axis=1).to_numpy()
    for measure, counter, label in _MEANS:
        total, count = _total(figures, codes, measure)
        _store(figures, SYSTEM, {measure: total / count, counter: count}, label, due)

    by_code = dict(zip(codes, quoted.to_numpy().T, strict=True))
    for group, members in groups_of(attributes.loc[codes]).items():
        total, count = _total(figures, members, "srisk")
        any_quoted = np.any([by_code[code] for code in members], axis=0)
        _store(figures, group, {"srisk": total, "srisk_count": count}, "total SRISK", any_quoted)

    total, count = _total(figures, codes, "srisk")
    _store(figures, SYSTEM, {"srisk": total, "srisk_count": count}, "total SRISK", due)
    for code in codes:
        # With no shortfall anywhere, every member's is 0, and so is its share.
        figures.set(code, "srisk_share", figures.get(code, "srisk") / np.where(total > 0, total, 1.0))


def _total(figures: Figures, codes: Sequence[str], measure: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the sum and the count, NaN where no member has the figure. It adds in order, for a repeatable last bit."""
    total, count = np.zeros((2, len(figures.days)))
    for code in codes:
        values = figures.get(code, measure)
        total += np.where(np.isfinite(values), values, 0.0)
        count += np.isfinite(values)
    return np.where(count > 0, total, np.nan), np.where(count > 0, count, np.nan)


def _store(figures: Figures, entity: str, measures: dict[str, np.ndarray], label: str, due: ArrayLike) -> None:
    for measure, values in measures.items():
        figures.set(entity, measure, values)
    empty = np.isnan(next(iter(measures.values())))
    figures.absent(entity, "no_members", f"No {label}: no member has the figure.", np.asarray(due) & empty)
