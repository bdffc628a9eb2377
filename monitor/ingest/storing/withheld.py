"""Values kept out of the inputs: held back by a check, or excluded by a person."""

import datetime as dt
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from monitor.inputs.kinds import Kind
from monitor.quality.findings import Finding


class ReviewState(StrEnum):
    """Whether a value waits for a person's decision, or which decision it got."""

    HELD = "held"
    EXCLUDED = "excluded"
    # In force, and remembered so that the same file doesn't raise the same question again.
    ACCEPTED = "accepted"


@dataclass(frozen=True)
class Withheld:
    """A value kept out. `value` is the number in question, and `record` the row's fields beside entity and date."""

    input: Kind
    entity: str
    date: dt.date
    value: float | None
    record: dict[str, Any]
    status: ReviewState
    reason: str
    detail: str
    load_id: int | None = field(default=None, compare=False)
    id: int | None = field(default=None, compare=False)

    def issue(self) -> Finding:
        return Finding(self.input, self.entity, self.date, self.reason, self.detail)
