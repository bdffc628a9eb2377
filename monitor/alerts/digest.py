"""What one email tells one recipient."""

from dataclasses import dataclass
from datetime import date

SEVERITIES = ("critical", "warning", "info")


@dataclass(frozen=True)
class AlertItem:
    """An alert. `value` and `threshold` are those of the day it fired; `current_value` is the digest's day's.

    `condition` says the rule in words. `resolution` is "recovered", "exited", "revised" or "rule removed".
    """

    id: int
    rule: str
    entity: str
    name: str
    measure: str
    severity: str
    condition: str
    fired_on: date
    value: float
    threshold: float
    current_value: float | None = None
    resolved_on: date | None = None
    resolution: str | None = None
    acknowledged_by: str | None = None


@dataclass(frozen=True)
class ProblemItem:
    """Something wrong with the monitor itself. `kind` is a key such as "stale_feed"; `detail` is a sentence."""

    kind: str
    detail: str


@dataclass(frozen=True)
class Digest:
    """Each list has its worst first. `as_of` is None if no day has been computed yet.

    `fired` are the alerts new to the recipient, of which some may have ended again during a catch-up. `resolved`
    were told of before and have now ended. `continuing` were told of before and are still firing.
    """

    as_of: date | None
    fired: tuple[AlertItem, ...] = ()
    resolved: tuple[AlertItem, ...] = ()
    continuing: tuple[AlertItem, ...] = ()
    problems: tuple[ProblemItem, ...] = ()
