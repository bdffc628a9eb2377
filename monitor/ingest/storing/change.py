"""One transaction on the inputs: the load of a file, or a decision about a value."""

import datetime as dt
import math
from collections import defaultdict
from functools import cached_property
from typing import Any, Literal

from psycopg import Cursor
from sqlalchemy import Connection

from monitor.ingest.issues import Issue
from monitor.ingest.kinds import Kind
from monitor.settings import Settings
from monitor.store.bulk import copy_rows
from monitor.store.database import driver
from monitor.store.locks import Lock, lock_for_transaction
from monitor.store.tables.inputs import revisions

Cause = Literal["corrected", "late", "restated", "accepted", "excluded"]
# Excel keeps 15 digits, so saving a file again moves its numbers by less than this. That is no correction.
SAME_VALUE_TOLERANCE = 1e-13
_REVISION_COLUMNS = (
    "kind",
    "entity",
    "date",
    "field",
    "old_value",
    "new_value",
    "old_text",
    "new_text",
    "cause",
    "load_id",
)


class Change:
    """Holds the lock on the inputs, and gathers what the transaction has done."""

    def __init__(self, connection: Connection, settings: Settings, load_id: int | None = None) -> None:
        lock_for_transaction(connection, Lock.LOAD)
        self.connection = connection
        self.settings = settings
        self.load_id = load_id
        self.today = max(dt.date.today(), dt.datetime.now(settings.schedule.zone).date())
        # For each kind and name, the first date whose checks are out of date.
        self.touched: dict[Kind, dict[str, dt.date]] = defaultdict(dict)
        self.issues: list[Issue] = []
        self.notes: list[str] = []
        self._revisions: list[tuple[object, ...]] = []

    def execute(self, query: str, *parameters: object) -> Cursor[Any]:
        # Never prepared: a plan made for a nearly empty table would be kept while a load fills it.
        return driver(self.connection).execute(query.encode(), parameters or None, prepare=False, binary=True)

    @cached_property
    def computed_through(self) -> dt.date:
        """The last day with figures. A value that arrives for a day up to this one is late."""
        return self.execute("SELECT max(date) FROM store.days").fetchall()[0][0] or dt.date.min

    def default_currencies(self) -> dict[str, str]:
        """For each entity, the currency of a row that names none."""
        return dict(
            self.execute("SELECT code, coalesce(currency, %s) FROM store.entities", self.settings.system.currency)
        )

    def touch(self, kind: Kind, name: str, since: dt.date) -> None:
        self.touched[kind][name] = min(since, self.touched[kind].get(name, since))

    def revise(
        self,
        kind: Kind,
        name: str,
        date: dt.date | None,
        old: dict[str, Any],
        new: dict[str, Any],
        cause: Cause,
        load_id: int | None = None,
    ) -> None:
        """Records each field that differs between a row's old and new states. An absent row is an empty dict."""
        for field in dict.fromkeys([*old, *new]):
            values = old.get(field), new.get(field)
            if not same(*values):
                numbers = [value if isinstance(value, float) else None for value in values]
                texts = [_as_text(value) for value in values]
                self._revisions.append(
                    (kind.value, name, date, field, *numbers, *texts, cause, load_id or self.load_id)
                )

    def save_revisions(self) -> None:
        if self._revisions:
            copy_rows(self.connection, revisions, _REVISION_COLUMNS, self._revisions)
            self._revisions = []


def same(old: object, new: object) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=SAME_VALUE_TOLERANCE)
    return old == new


def same_rows(old: dict[str, Any], new: dict[str, Any]) -> bool:
    return all(same(old.get(field), new.get(field)) for field in old.keys() | new.keys())


def _as_text(value: object) -> str | None:
    if value is None or isinstance(value, float):
        return None
    return "; ".join(value) if isinstance(value, list) else str(value)
