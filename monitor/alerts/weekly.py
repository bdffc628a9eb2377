"""When a summary of the week is due, and to whom. It is queued with the record of it, so it goes once."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from email.message import EmailMessage

from sqlalchemy import Connection

from monitor.alerts import queries
from monitor.alerts.letters import address, plain_text
from monitor.alerts.routes import distinct_addresses
from monitor.settings import Settings
from monitor.settings.email import WEEKDAYS
from monitor.settings.teams import Team
from monitor.store.locks import Lock, lock_for_transaction
from monitor.store.runs import last_day_reported

_WEEK = timedelta(days=7)


@dataclass(frozen=True)
class Week:
    """What a summary covers: the trading days `after` one, for some `teams`, or with None for the whole system."""

    after: date
    teams: tuple[Team, ...] | None


def queue_weekly(
    connection: Connection,
    settings: Settings,
    today: date,
    last_day: date,
    compose: Callable[[Week], EmailMessage],
    unfinished: bool,
) -> None:
    """Queue each summary that has fallen due by `today`. After a pause, one covers all the weeks since the last.

    It is sent only once, so if the run is `unfinished`, one that falls due today is left to a later run.
    """
    if not (subscribers := _subscribers(settings)):
        return
    lock_for_transaction(connection, Lock.MAIL)
    sent = queries.read_weekly(connection)
    # Whoever subscribes in the middle of a week waits for its end.
    first_owed = min(today, (last_day_reported(connection) or today) + timedelta(days=1))
    for (recipient, weekday), teams in sorted(subscribers.items()):
        due = today - timedelta(days=(today.weekday() - WEEKDAYS.index(weekday)) % 7)
        last = sent.get((recipient, weekday))
        if (last and last.due >= due) or (unfinished and due == today):
            continue
        if last or due >= first_owed:
            message = compose(Week((last and last.through) or min(due, last_day) - _WEEK, teams))
            words = {"subject": str(message["Subject"]), "body": plain_text(message)}
            queries.queue_message(connection, [], **vars(address(message, settings.email, recipient)), **words)
            queries.record_weekly(connection, recipient, weekday, due, last_day)
        else:
            queries.record_weekly(connection, recipient, weekday, due, min(due, last_day))


def _subscribers(settings: Settings) -> dict[tuple[str, str], tuple[Team, ...] | None]:
    """Return, by address and weekday, the teams whose summary is wanted, or None for that of the whole system."""
    of_teams: dict[tuple[str, str], tuple[Team, ...]] = defaultdict(tuple)
    for team in settings.teams:
        for recipient in distinct_addresses(team.to) if team.digest else ():
            of_teams[recipient, team.digest or ""] += (team,)
    if not (weekday := settings.email.digest):
        return dict(of_teams)
    return {**of_teams, **{(recipient, weekday): None for recipient in distinct_addresses(settings.email.to)}}
