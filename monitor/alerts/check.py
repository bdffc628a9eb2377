"""Bringing the recorded alerts into line with the figures and the rules."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row

from monitor.alerts import queries
from monitor.alerts.conditions import describe
from monitor.alerts.doubts import Doubts, record_doubts
from monitor.alerts.episodes import Episode, Resolution, Track, exit_days
from monitor.alerts.escalation import queue_escalations
from monitor.alerts.notices import queue_alert_notices
from monitor.alerts.signals import read_signal
from monitor.alerts.watched import watched_columns, watched_entities
from monitor.catalog import MEASURES
from monitor.settings import Settings
from monitor.settings.alerts import Rule
from monitor.store import progress
from monitor.store.figures import read_days
from monitor.store.lookups import last_sound_day, read_directory, read_last_days


def check_alerts(connection: Connection, settings: Settings, through: date) -> None:
    """Record what fired and resolved up to a computed day, and queue the notices, in the caller's transaction."""
    # Alerts never go back in time: people have been told of the later ones.
    through = max(through, queries.checked_through(connection) or through)
    days = read_days(connection, through)
    revised_from = progress.first_open_day(progress.valid_through(connection, progress.Step.ALERTS))
    directory = read_directory(connection)
    known = queries.read_rules(connection)
    watched = {rule.name: watched_entities(rule, directory) for rule in settings.rules}
    _close_unwatched(connection, settings.rules, watched, through)
    states, unchanged = [], {}
    earliest = through
    for rule in settings.rules:
        definition = {
            **rule.model_dump(
                mode="json", exclude={"to", "severity", "escalate", "tell_resolved"}, exclude_defaults=True
            ),
            "watched": watched[rule.name],
        }
        before = known.get(rule.name)
        seen_through = before.checked_through if before else date.min
        state = {"name": rule.name, "definition": definition, "watching_since": through}
        since, computed_through = date.min, through
        if before and before.definition == definition:
            unchanged[rule.name] = seen_through
            state["watching_since"] = before.watching_since
            since = min(revised_from, seen_through + timedelta(days=1))
            # After a failed update the rule has yet to see the day, and a recovery on it will be no revision.
            computed_through = min(last_sound_day(connection, MEASURES[rule.measure].family) or through, through)
        earliest = min(earliest, since)
        if since <= through:
            _check_rule(connection, settings, rule, watched[rule.name], days, since, seen_through)
        states.append({**state, "checked_through": max(seen_through, computed_through)})
    queries.replace_rules(connection, states)
    progress.record(connection, progress.Step.ALERTS, valid_through=date.max)
    queue_alert_notices(connection, settings, unchanged, through)
    for rule in settings.rules:
        queue_escalations(connection, settings, rule, unchanged.get(rule.name, through), through)
    record_doubts(connection, Doubts(connection, directory, settings.system.currency, through), earliest)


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


def _check_rule(
    connection: Connection,
    settings: Settings,
    rule: Rule,
    watched: list[str] | None,
    days: pd.DatetimeIndex,
    since: date,
    seen_through: date,
) -> None:
    """Bring one rule's alerts from `since` on into line with its signal. It was checked before up to `seen_through`."""
    signal = read_signal(connection, rule, watched, days, since)
    exits = exit_days(read_last_days(connection), days)
    recorded: dict[str, dict[date, Row]] = defaultdict(dict)
    for alert in queries.read_alerts_since(connection, rule.name, rule.measure, since):
        recorded[alert.entity][alert.fired_on] = alert

    facts = {"severity": rule.severity, "condition": describe(rule, settings.system.currency)}
    added = []
    for entity in sorted({*signal.value.columns, *recorded}):
        rows = recorded[entity]
        track = Track(signal, entity, since, exits.get(entity))
        episodes = {episode.fired_on: episode for episode in track.episodes([_episode(row) for row in rows.values()])}
        queries.delete_alerts(connection, [row.id for fired_on, row in rows.items() if fired_on not in episodes])
        # Those that end go first, since an entity has one firing alert at a time.
        for episode in sorted(episodes.values(), key=lambda episode: episode.resolved_on is None):
            if (row := rows.get(episode.fired_on)) is None:
                added.append({"rule": rule.name, "measure": rule.measure, "entity": entity, **facts, **_row(episode)})
            elif episode.start_told and episode != _episode(row):
                queries.change_alerts(connection, [row.id], **_row(_marked_if_revised(episode, seen_through)))
            elif not episode.start_told and (episode != _episode(row) or row.condition != facts["condition"]):
                queries.change_alerts(connection, [row.id], **facts, **_row(episode))
    queries.add_alerts(connection, sorted(added, key=lambda row: (row["fired_on"], row["entity"])))


def _marked_if_revised(episode: Episode, seen_through: date) -> Episode:
    """Mark a recovery on a day that was checked before as revised: it comes from changed figures or a changed rule."""
    in_the_past = episode.resolution is Resolution.RECOVERED and (episode.resolved_on or date.max) <= seen_through
    return replace(episode, resolution=Resolution.REVISED) if in_the_past else episode


def _episode(row: Row) -> Episode:
    resolution = Resolution(row.resolution) if row.resolution else None
    told = row.notified_at is not None
    end_told = row.resolution_notified or (told and resolution is Resolution.RULE_REMOVED)
    return Episode(row.fired_on, row.value, row.threshold, row.resolved_on, resolution, told, end_told)


def _row(episode: Episode) -> dict[str, Any]:
    return {name: getattr(episode, name) for name in ("fired_on", "value", "threshold", "resolved_on", "resolution")}
