"""One series for the whole system from any measure."""

import pandas as pd

from monitor.catalog import SYSTEM, Measure, Unit
from monitor.inputs.entities import without_aggregates


def system_level(values: pd.DataFrame, measure: Measure) -> pd.Series:
    """Return one series for the system, from a frame with a row for each day and a column for each entity.

    It is the figure of SYSTEM where the measure has one; else the entities' sum for money, and their mean otherwise.
    """
    if SYSTEM in values and values[SYSTEM].notna().any():
        return values[SYSTEM]
    entities = values[without_aggregates(values) or list(values)]
    return entities.sum(axis=1, min_count=1) if measure.unit is Unit.MONEY else entities.mean(axis=1)
