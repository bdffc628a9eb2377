"""What one email tells one recipient."""

from dataclasses import dataclass
from datetime import date
from email.message import EmailMessage
from typing import NamedTuple

from monitor.catalog import MEASURES, is_aggregate

SEVERITIES = ("critical", "warning", "info")


@dataclass(frozen=True)
class AlertItem:
    """An alert. `value` and `threshold` are those of the day it fired; `current_value` is the digest's day's.

    `condition` says the rule in words. `resolution` is as in `risk.alerts`, and `exit_reason` is its firm's.
    On `escalated_on`, if it was ever told again, the figure had gone from `escalated_from` to `told_value`.
    `doubt` names the suspect inputs that it may rest on, one to a line.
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
    escalated_on: date | None = None
    escalated_from: float | None = None
    told_value: float | None = None
    doubt: str | None = None
    exit_reason: str | None = None

    @property
    def worse(self) -> int:
        """The sign of a move further into breach."""
        if self.value == self.threshold:
            return MEASURES[self.measure].worse
        return 1 if self.value > self.threshold else -1

    @property
    def latest(self) -> float:
        """The current figure, or the one that fired if there is none."""
        return self.value if self.current_value is None else self.current_value

    @property
    def event(self) -> str:
        """The form of its headline if it says what has just happened, and otherwise nothing."""
        return MEASURES[self.measure].event

    @property
    def systemic(self) -> bool:
        """Whether it says who would hurt the system, and not who is in trouble."""
        return MEASURES[self.measure].systemic or is_aggregate(self.entity)

    @property
    def seriousness(self) -> tuple[bool, int, bool, float, str, str, date]:
        """A key that sorts the worst first: by severity, a firm's trouble before the system's, then depth of breach."""
        figure = self.value if self.resolved_on else self.latest
        excess = self.worse * (figure - self.threshold)
        order = SEVERITIES.index(self.severity), self.systemic, -excess / (abs(self.threshold) or 1.0)
        return self.resolved_on is not None, *order, self.rule, self.entity, self.fired_on


@dataclass(frozen=True)
class ProblemItem:
    """Something wrong with the monitor itself. `kind` is a key such as "stale_feed"; `detail` is a sentence."""

    kind: str
    detail: str


@dataclass(frozen=True)
class Digest:
    """The news for one recipient. Each list has its worst first. `as_of` is None if no day has been computed yet.

    `fired` are the alerts new to the recipient, of which some may have ended again during a catch-up. `resolved`
    were told of before and have now ended. `continuing` were told of before and are still firing, and
    `escalated` have grown so much worse since that they are told again. `order` has the ids of the new and the worse in
    the order of news, once the email has been composed.
    """

    as_of: date | None
    fired: tuple[AlertItem, ...] = ()
    resolved: tuple[AlertItem, ...] = ()
    continuing: tuple[AlertItem, ...] = ()
    problems: tuple[ProblemItem, ...] = ()
    escalated: tuple[AlertItem, ...] = ()
    order: tuple[int, ...] = ()


class Composed(NamedTuple):
    """A digest as a message with no addresses, and the ids of its new and worse alerts in the order told."""

    message: EmailMessage
    order: tuple[int, ...] = ()
