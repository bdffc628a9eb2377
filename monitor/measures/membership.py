"""The groups to which members belong, and how those and their other attributes change."""

from operator import itemgetter

import pandas as pd

from monitor.inputs.entities import GROUPINGS


def as_of(attributes: pd.DataFrame, changes: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    """Return some columns of the entities as they were on a day. Both frames are indexed by code."""
    columns = attributes.columns.intersection(changes.columns)
    made = changes[(changes["valid_from"] <= day) & changes.index.isin(attributes.index)]
    if made.empty or columns.empty:
        return attributes
    latest = made[~made.index.duplicated(keep="last")]
    changed = attributes.astype(dict.fromkeys(columns, object))
    changed.loc[latest.index, columns] = latest[columns].astype(object)
    return changed


def days_of_change(attributes: pd.DataFrame, changes: pd.DataFrame) -> pd.DatetimeIndex:
    """Return the dates from which `as_of` gives something new, in order."""
    columns = attributes.columns.intersection(changes.columns)
    if columns.empty or changes.empty:
        return pd.DatetimeIndex([])
    own = changes[changes.index.isin(attributes.index)]
    rows = pd.concat([frame[columns].astype(object) for frame in (attributes, own)]).fillna("")
    differs = (rows != rows.groupby(level=0).shift()).any(axis=1).to_numpy()[len(attributes) :]
    return pd.DatetimeIndex(own["valid_from"][differs].unique())


def groups_of(attributes: pd.DataFrame) -> dict[str, list[str]]:
    """Return the sorted codes in each group, by names such as `country:FR`. `attributes` is indexed by code."""
    groups: dict[str, list[str]] = {}
    for grouping in GROUPINGS:
        for code, value in sorted(
            zip(attributes.index.tolist(), attributes[grouping].tolist(), strict=True), key=itemgetter(0)
        ):
            if pd.notna(value) and value != "":
                groups.setdefault(f"{grouping}:{value}", []).append(str(code))
    return dict(sorted(groups.items()))
