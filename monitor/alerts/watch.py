"""The monitor watching itself: whatever could make its silence misleading."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from sqlalchemy import Connection, func, select, text

from monitor.alerts.conditions import watched_columns
from monitor.alerts.signals import entity_names, watched_entities
from monitor.catalog import MEASURES
from monitor.measures.status import CARRY_DAYS
from monitor.settings import Settings
from monitor.settings.alerts import DEFAULT_RULES, Rule
from monitor.store.figures import last_computed_day, read_measure
from monitor.store.inputs import read_last_days
from monitor.store.tables.alerts import messages

_FEEDS = {"prices": "share prices", "market_caps": "market caps", "cds": "CDS spreads", "fx": "FX rates"}
# A figure missed for longer than this has been reported often enough.
_RECENT = timedelta(days=365)
_MAIL_PATIENCE = timedelta(hours=24)
_MOST_NAMED = 10
# A very long name is cut when its file is set aside.
_SHORTEST_NAME_KEPT = 50


@dataclass(frozen=True)
class Problem:
    """`kind` and `subject` identify it, so that it is mailed once and not on every run."""

    kind: str
    subject: str
    detail: str


def find_problems(connection: Connection, settings: Settings, refused: Path, today: date) -> list[Problem]:
    """What is wrong with the data, the rules and the mail, as seen on `today`. `refused` holds refused files."""
    last_day = last_computed_day(connection, today)
    found = [*_refused_files(connection, refused), *_values_left_out(connection), *_stuck_mail(connection)]
    if last_day:
        found += _stale_feeds(connection, settings, last_day, today)
        names, exits = entity_names(connection), read_last_days(connection)
        for rule in settings.alerts:
            found += _blind_spots(connection, rule, names, exits, last_day)
    return found


def failed_run(error: str) -> Problem:
    return Problem("failed_run", error[:200], f"The daily job failed: {error}")


def _stale_feeds(connection: Connection, settings: Settings, last_day: date, today: date) -> Iterator[Problem]:
    patience = settings.schedule.stale_after_days
    if not patience:
        return
    if np.busday_count(last_day, today) > patience:
        detail = f"The figures end on {last_day}: no later day has new quotes for at least half of the members."
        yield Problem("stale_feed", "trading days", detail)
    newest = {
        name: connection.scalar(text(f"SELECT max(date) FROM store.{table} WHERE date <= :today"), {"today": today})
        for table, name in _FEEDS.items()
    }
    query = text("SELECT max(date) FROM store.series WHERE series = :name AND date <= :today")
    for spec in (*settings.quantile.state_variables, settings.dip.rate, settings.sovereign.rate):
        for name in filter(None, (spec.series, spec.minus) if spec else ()):
            newest[f"values of {name}"] = connection.scalar(query, {"name": name, "today": today})
    for name, day in newest.items():
        if day and np.busday_count(day, last_day) > patience:
            yield Problem("stale_feed", name, f"The {name} end on {day}, but the trading days run to {last_day}.")


def _blind_spots(
    connection: Connection, rule: Rule, names: dict[str, str], exits: dict[str, date], last_day: date
) -> Iterator[Problem]:
    if unknown := [name for name in rule.entities or () if name.casefold() not in names]:
        yield Problem(
            "blind_rule", f"{rule.name}: unknown", f"The rule “{rule.name}” names unknown entities: {_some(unknown)}."
        )
    watched = watched_entities(rule, names)
    recent = read_measure(connection, rule.measure, last_day - _RECENT, last_day, watched)
    recent = recent[watched_columns(rule, list(recent.columns), watched)]
    # Joint figures are weekly; all others are due every day.
    weekly = MEASURES[rule.measure].family == "groups"
    current = recent[recent.index.date >= last_day - timedelta(days=CARRY_DAYS if weekly else 0)].notna().any()
    expected = watched or list(recent.columns)
    lost = [code for code in expected if not current.get(code, False) and exits.get(code, date.max) >= last_day]
    if lost:
        detail = f"The rule “{rule.name}” can't see {_some(lost)}: there is no {rule.measure} on {last_day}."
        yield Problem("blind_rule", f"{rule.name}: {_digest(lost)}", f"{detail} risk.data_issues says why.")
    elif not expected and rule not in DEFAULT_RULES:
        detail = f"The rule “{rule.name}” can't fire: nobody has a figure for {rule.measure}."
        yield Problem("blind_rule", rule.name, f"{detail} risk.data_issues says why.")


def _refused_files(connection: Connection, refused: Path) -> Iterator[Problem]:
    """A refusal stands until a file of that name loads, or someone takes it out of the folder of refused files."""
    set_aside = [path.name for path in refused.glob("*") if not path.name.endswith(".reason.txt")]
    query = text("""SELECT id, file, error FROM store.loads AS refused
                    WHERE status = 'refused' AND NOT EXISTS (
                        SELECT FROM store.loads WHERE file = refused.file AND id > refused.id)
                    ORDER BY id""")
    for row in connection.execute(query):
        if any(name.startswith(Path(row.file).stem[:_SHORTEST_NAME_KEPT]) for name in set_aside):
            yield Problem("refused_file", str(row.id), f"A file was refused, and moved to {refused.name}/. {row.error}")


def _values_left_out(connection: Connection) -> Iterator[Problem]:
    """In an unattended run, nobody reads the load's summary."""
    held = text("SELECT DISTINCT entity FROM store.withheld WHERE status = 'held' ORDER BY 1")
    if codes := list(connection.scalars(held)):
        detail = f"Values of {_some(codes)} look wrong, and are held back for a decision."
        yield Problem("held_values", _digest(codes), f"{detail} See `monitor issues list`.")
    unknown = text("SELECT DISTINCT entity FROM store.input_issues WHERE kind = 'unknown_entity' ORDER BY 1")
    known = entity_names(connection)
    if codes := [code for code in connection.scalars(unknown) if code.casefold() not in known]:
        detail = f"Values of {_some(codes)} were not loaded, as no entity has such a code or alias."
        yield Problem("unknown_entity", _digest(codes), detail)


def _stuck_mail(connection: Connection) -> Iterator[Problem]:
    """The other recipients hear of one who can't be reached."""
    old = messages.c.content.is_not(None) & (messages.c.queued_at < func.now() - _MAIL_PATIENCE)
    query = select(messages.c.recipient, func.max(messages.c.last_error)).where(old).group_by(messages.c.recipient)
    for recipient, error in connection.execute(query):
        yield Problem("undelivered_mail", recipient, f"Mail to {recipient} has failed for over a day: {error}")


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _digest(names: list[str]) -> str:
    return hashlib.sha256("\n".join(names).encode()).hexdigest()[:16]
