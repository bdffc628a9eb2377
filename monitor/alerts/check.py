"""Bringing the recorded alerts into line with the figures and the rules."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import partial

from sqlalchemy import Connection

from monitor.alerts import queries
from monitor.alerts.conditions import describe
from monitor.alerts.doubts import Doubts, record_doubts
from monitor.alerts.endings import Departures
from monitor.alerts.episodes import Resolution
from monitor.alerts.escalation import queue_escalations
from monitor.alerts.notices import queue_alert_notices
from monitor.alerts.recording import Recheck, record_alerts
from monitor.alerts.routes import Routes
from monitor.alerts.signals import read_signal
from monitor.alerts.watched import codes_of, watched_columns, watched_entities
from monitor.catalog import MEASURES, loaded_kind
from monitor.settings import Settings
from monitor.settings.alerts import Rule
from monitor.store import progress
from monitor.store.figures import read_days, read_measure
from monitor.store.lookups import last_sound_day, read_directory


def check_alerts(connection: Connection, settings: Settings, through: date) -> None:
    """Record what fired and resolved up to a computed day, and queue the notices, in the caller's transaction."""
    # Alerts never go back in time: people have been told of the later ones.
    through = max(through, queries.checked_through(connection) or through)
    days = read_days(connection, through)
    revised_from = progress.first_open_day(progress.valid_through(connection, progress.Step.ALERTS))
    directory, departures = read_directory(connection), Departures.stored(connection, days)
    inputs_from = progress.first_open_day(progress.valid_through(connection, progress.Step.ALERTS_ON_INPUTS))
    known = queries.read_rules(connection)
    watched = {rule.name: watched_entities(rule, directory, ever=True) for rule in settings.rules}
    _close_unwatched(connection, settings.rules, watched, through)
    states, unchanged = [], {}
    earliest = through
    for rule in settings.rules:
        definition = {
            **rule.model_dump(
                mode="json", exclude={"to", "severity", "escalate", "tell_resolved"}, exclude_defaults=True
            ),
            # A firm that joins a group is no change to the rule.
            "watched": rule.entities and codes_of(rule.entities, directory),
        }
        before = known.get(rule.name)
        seen_through = before.checked_through if before else date.min
        state = {"name": rule.name, "definition": definition, "watching_since": through}
        since, computed_through = date.min, through
        if before and before.definition == definition:
            unchanged[rule.name] = seen_through
            state["watching_since"] = before.watching_since
            since = min(
                revised_from, inputs_from if _reads_inputs(rule) else date.max, seen_through + timedelta(days=1)
            )
            # After a failed update the rule has yet to see the day, and a recovery on it will be no revision.
            families = {MEASURES[condition.measure].family for condition in rule.conditions}
            computed_through = min(through, *(last_sound_day(connection, family) or through for family in families))
        earliest = min(earliest, since)
        if since <= through:
            condition = describe(rule, settings.system.currency)
            check = Recheck(rule, condition, since, seen_through, departures, directory.entities)
            record_alerts(
                connection, check, read_signal(partial(read_measure, connection), rule, directory, days, since)
            )
        states.append({**state, "checked_through": max(seen_through, computed_through)})
    queries.replace_rules(connection, states)
    progress.record(connection, progress.Step.ALERTS, valid_through=date.max)
    progress.record(connection, progress.Step.ALERTS_ON_INPUTS, valid_through=date.max)
    then = read_directory(connection, through)
    routes = Routes(settings, then)
    queue_alert_notices(connection, settings, routes, unchanged, through)
    for rule in settings.rules:
        queue_escalations(connection, routes, rule, unchanged.get(rule.name, through), through)
    record_doubts(connection, Doubts.stored(connection, then, settings.system.currency, through), earliest)


def _reads_inputs(rule: Rule) -> bool:
    return bool(rule.members_of) or any(loaded_kind(condition.measure) for condition in rule.conditions)


def _close_unwatched(
    connection: Connection, rules: Sequence[Rule], watched: Mapping[str, list[str] | None], through: date
) -> None:
    """End the alerts whose rule is gone, or no longer covers their entity or their measure."""
    by_name = {rule.name: rule for rule in rules}
    ended = []
    for alert in queries.read_firing(connection):
        rule = by_name.get(alert.rule)
        if not (rule and rule.measure == alert.measure and watched_columns(rule, [alert.entity], watched[rule.name])):
            ended.append(alert.id)
    queries.change_alerts(connection, ended, resolved_on=through, resolution=Resolution.RULE_REMOVED)
