"""The state of the monitor, and whether it needs a person."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, func, select, text

from monitor.alerts.problems import open_problems
from monitor.alerts.watch import Problem, find_problems
from monitor.settings import Settings
from monitor.store.figures import last_computed_day
from monitor.store.locks import Lock, is_held
from monitor.store.tables.alerts import alerts, messages
from monitor.store.tables.results import runs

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
    last_runs = _last_runs(connection)
    mail = messages.c
    waiting = select(
        mail.id, mail.recipient, mail.subject, mail.queued_at, mail.attempts, mail.next_attempt_at, mail.last_error
    )
    undelivered = [
        row._asdict() for row in connection.execute(waiting.where(mail.content.is_not(None)).order_by(mail.id))
    ]

    found = [
        problem for problem in find_problems(connection, settings, refused, today) if problem.kind != "undelivered_mail"
    ]
    # A daily run includes an update, so it makes good an earlier update that failed.
    for run in last_runs:
        if run["outcome"] in ("failed", "interrupted") and (run["job"] == "daily" or run is last_runs[0]):
            found.append(Problem("failed_run", "", f"The last {run['job']} run {_ending(run)}"))
    for message in undelivered:
        if message["attempts"]:
            detail = f"Message {message['id']} to {message['recipient']} is undelivered: {message['last_error']}"
            found.append(Problem("undelivered_mail", "", detail))

    recorded = open_problems(connection)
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
        inputs={kind: connection.scalar(text(f"SELECT max(date) FROM store.{kind}")) for kind in _DATED_INPUTS},
        runs=last_runs,
        alerts_firing=connection.execute(select(func.count()).where(alerts.c.resolved_on.is_(None))).scalar_one(),
        undelivered=undelivered,
        problems=listed,
    )


def _last_runs(connection: Connection) -> list[dict[str, Any]]:
    """Each job's last run, newest first."""
    working = is_held(connection, Lock.JOB)
    newest = select(func.max(runs.c.id)).group_by(runs.c.job)
    found = [
        row._asdict()
        for row in connection.execute(select(runs).where(runs.c.id.in_(newest)).order_by(runs.c.id.desc()))
    ]
    for run in found:
        if run["outcome"] == "running" and not (working or is_held(connection, Lock.JOB)):
            run["outcome"] = "interrupted"
    return found


def _ending(run: dict[str, Any]) -> str:
    return f"failed: {run['error']}" if run["error"] else "was interrupted. Run it again."
