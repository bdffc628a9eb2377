"""The inputs checking each other, with only what was known on each day.

No rule looks more than `MEMORY_DAYS` back, so a daily update that reads only recent history finds what a rebuild does.
"""

from datetime import date
from enum import StrEnum
from typing import NamedTuple

from monitor.inputs.kinds import Kind

MEMORY_DAYS = 60


class Found(StrEnum):
    """Kinds of row in risk.data_issues."""

    SPLIT = "split"
    UNCONFIRMED_MOVE = "unconfirmed_move"
    DECLARED_SPLIT = "declared_split"
    CAP_SET_ASIDE = "cap_set_aside"
    NEW_SHARE_COUNT = "new_share_count"
    SHEET_SET_ASIDE = "sheet_set_aside"
    SAME_SERIES = "same_series"
    DAY_DROPPED = "day_dropped"


# The figures pass these values over, until a person accepts them.
SET_ASIDE = (Found.SPLIT, Found.CAP_SET_ASIDE, Found.SHEET_SET_ASIDE)
# A person is told of these.
NEWSWORTHY = (*SET_ASIDE, Found.NEW_SHARE_COUNT, Found.SAME_SERIES)


class Finding(NamedTuple):
    date: date
    entity: str
    input: Kind
    kind: Found
    detail: str
