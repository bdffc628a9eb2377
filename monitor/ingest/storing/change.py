"""One transaction on the inputs: the load of a file, or a decision about a value."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

from sqlalchemy import Connection

from monitor.ingest.storing.rows import Row
from monitor.inputs.kinds import Kind
from monitor.quality.findings import Finding
from monitor.settings import Settings
from monitor.store.locks import Lock, lock_for_transaction

Cause = Literal["corrected", "late", "restated", "accepted", "excluded"]
# Excel keeps 15 digits, so saving a file again moves its numbers by less than this. That is no correction.
SAME_VALUE_TOLERANCE = 1e-13


class Ledger:
    """A record of what was done to the inputs. It needs no database, so frames go through the same steps as files."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.load_id: int | None = None
        self.today = max(dt.date.today(), settings.schedule.today())
        # For each kind and name, the first date whose checks are out of date.
        self.touched: dict[Kind, dict[str, dt.date]] = defaultdict(dict)
        self.issues: list[Finding] = []
        self.notes: list[str] = []
        self.revisions: list[tuple[object, ...]] = []

    def touch(self, kind: Kind, name: str, since: dt.date) -> None:
        """Note that the checks of a name's values are out of date from a day on."""
        self.touched[kind][name] = min(since, self.touched[kind].get(name, since))

    def revise(
        self, kind: Kind, name: str, date: dt.date | None, old: Row, new: Row, cause: Cause, load_id: int | None = None
    ) -> None:
        """Record each field that differs between a row's old and new states. An absent row is an empty dict."""
        for field in dict.fromkeys([*old, *new]):
            values = old.get(field), new.get(field)
            if not same(*values):
                numbers = [value if isinstance(value, float) else None for value in values]
                texts = [_as_text(value) for value in values]
                self.revisions.append((kind.value, name, date, field, *numbers, *texts, cause, load_id or self.load_id))


class Change(Ledger):
    """A transaction, which holds the lock on the inputs."""

    def __init__(self, connection: Connection, settings: Settings) -> None:
        super().__init__(settings)
        lock_for_transaction(connection, Lock.LOAD)
        self.connection = connection


def same(old: object, new: object) -> bool:
    """Say whether two values are equal, or are numbers that differ by no more than saving a file could make them."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=SAME_VALUE_TOLERANCE)
    return old == new


def same_in(fields: Iterable[str], old: Row, new: Row) -> bool:
    """Say whether two rows are the `same` in some fields. A field that a row lacks counts as None."""
    return all(same(old.get(field), new.get(field)) for field in fields)


def _as_text(value: object) -> str | None:
    if value is None or isinstance(value, float):
        return None
    return "; ".join(value) if isinstance(value, list) else str(value)
