"""The groups to which members belong: their country, and the value of their `group` column."""

import pandas as pd

from monitor.inputs.entities import GROUPINGS


def groups_of(attributes: pd.DataFrame) -> dict[str, list[str]]:
    """Return the sorted codes in each group, by names such as `country:FR`. `attributes` is indexed by code."""
    groups: dict[str, list[str]] = {}
    for grouping in GROUPINGS:
        for code, value in sorted(zip(attributes.index.tolist(), attributes[grouping].tolist(), strict=True)):
            if pd.notna(value) and value != "":
                groups.setdefault(f"{grouping}:{value}", []).append(str(code))
    return dict(sorted(groups.items()))
