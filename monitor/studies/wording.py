"""Phrases and small sums that the studies' summaries share."""

import numpy as np
import pandas as pd

from monitor.catalog import Measure, Unit
from monitor.reports.formats import number
from monitor.studies.result import NumberStyle

SIGNIFICANCE = 0.05
ASSOCIATIONS = "These are associations, not effects of a cause"


def p_phrase(p_value: float) -> str:
    if np.isnan(p_value):
        return "no p-value"
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def signed_percent(percent: float) -> str:
    return "an undefined share" if np.isnan(percent) else number(percent, 1, signed=True, suffix="%")


def percent_of(values: pd.Series, mean: float) -> pd.Series:
    """Keeps the sign of `values` where the mean is negative; undefined where it is zero."""
    return 100 * values / (abs(mean) or np.nan)


def style_of(measure: Measure) -> NumberStyle:
    styles: dict[Unit, NumberStyle] = {Unit.LOSS: "percent", Unit.FRACTION: "percent", Unit.MONEY: "money"}
    return styles.get(measure.unit, "number")
