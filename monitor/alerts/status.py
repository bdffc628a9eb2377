"""The state of the monitor, and whether it needs a person."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from monitor.alerts import queries
from monitor.alerts.health_checks import Problem, find_problems
from monitor.settings import Settings
from monitor.store.figures import last_computed_day
from monitor.store.inputs import last_input_day
from monitor.store.runs import last_runs

_DATED_INPUTS = ("prices", "market_caps", "cds", "series", "fx")


@dataclass(frozen=True)
class Status:
    """Its fields are the keys of `monitor status --json`."""

    ok: bool
    last_day: date | None
    inputs: dict[str, date | None]
    runs: list[dict[str, Any]]
    alerts_firing: int
    undelivered: list[dict[str, Any]]
    problems: list[dict[str, Any]]


def read_status(connection: Connection, settings: Settings, refused: Path, today: date) -> Status:
    runs, undelivered = last_runs(connection), queries.undelivered_messages(connection)
    found = [
        problem for problem in find_problems(connection, settings, refused, today) if problem.kind != "undelivered_mail"
    ]
    # A daily run includes an update, so it makes good an earlier update that failed.
    for run in runs:
        if run["outcome"] in ("failed", "interrupted") and (run["job"] == "daily" or run is runs[0]):
            found.append(Problem("failed_run", "", f"The last {run['job']} run {_ending(run)}"))
    for message in undelivered:
        if message["attempts"]:
            detail = f"Message {message['id']} to {message['recipient']} is undelivered: {message['last_error']}"
            found.append(Problem("undelivered_mail", "", detail))

    recorded = queries.open_problems(connection)
    listed = []
    for problem in found:
        row = recorded.get((problem.kind, problem.subject))
        acknowledged = bool(row and row.acknowledged_at)
        listed.append(
            {"id": row and row.id, "kind": problem.kind, "detail": problem.detail, "acknowledged": acknowledged}
        )
    return Status(
        ok=all(problem["acknowledged"] for problem in listed),
        last_day=last_computed_day(connection),
        inputs={kind: last_input_day(connection, kind) for kind in _DATED_INPUTS},
        runs=runs,
        alerts_firing=queries.count_firing(connection),
        undelivered=undelivered,
        problems=listed,
    )


def _ending(run: dict[str, Any]) -> str:
    return f"failed: {run['error']}" if run["error"] else "was interrupted. Run it again."
