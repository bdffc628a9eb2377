"""Bringing the recorded alerts into line with the figures and the rules."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Row, delete, func, insert, select, update

from monitor.alerts.conditions import describe, watched_columns
from monitor.alerts.episodes import Episode, Resolution, Track, exit_days
from monitor.alerts.notices import queue_alert_notices
from monitor.alerts.signals import entity_names, read_signal, watched_entities
from monitor.settings import Settings
from monitor.settings.alerts import Rule
from monitor.store import progress
from monitor.store.figures import read_days
from monitor.store.inputs import read_last_days
from monitor.store.tables.alerts import alerts, rules


def checked_through(connection: Connection) -> date | None:
    """The day that the recorded alerts describe."""
    return connection.scalar(select(func.max(rules.c.checked_through)))


def check_alerts(connection: Connection, settings: Settings, through: date) -> None:
    """Record what fired and resolved up to a computed day, and queue the notices, in the caller's transaction."""
    # Alerts never go back in time: people have been told of the later ones.
    through = max(through, checked_through(connection) or through)
    days = read_days(connection, through)
    revised_from = progress.first_open_day(progress.valid_through(connection, progress.Step.ALERTS))
    names = entity_names(connection)
    known = {row.name: row for row in connection.execute(select(rules))}
    connection.execute(delete(rules))
    for rule in settings.alerts:
        watched = watched_entities(rule, names)
        definition = {
            **rule.model_dump(mode="json", exclude={"to", "severity"}, exclude_defaults=True),
            "watched": watched,
        }
        before = known.get(rule.name)
        same = before if before and before.definition == definition else None
        since = min(revised_from, same.checked_through + timedelta(days=1)) if same else date.min
        _close_unwatched(connection, rule, watched, through)
        if since <= through:
            seen_through = before.checked_through if before else date.min
            _check_rule(connection, settings, rule, watched, days, since, seen_through)
        state = {"definition": definition, "watching_since": same.watching_since if same else through}
        connection.execute(insert(rules).values(name=rule.name, checked_through=through, **state))
    _close(connection, alerts.c.rule.not_in([rule.name for rule in settings.alerts]), through)
    progress.record(connection, progress.Step.ALERTS, valid_through=date.max)
    queue_alert_notices(connection, settings, through)


def _close_unwatched(connection: Connection, rule: Rule, watched: list[str] | None, through: date) -> None:
    firing = connection.scalars(select(alerts.c.entity).filter_by(rule=rule.name, resolved_on=None)).all()
    unwatched = alerts.c.entity.not_in(watched_columns(rule, firing, watched))
    _close(connection, (alerts.c.rule == rule.name) & (unwatched | (alerts.c.measure != rule.measure)), through)


def _close(connection: Connection, which: ColumnElement[bool], through: date) -> None:
    ending = {"resolved_on": through, "resolution": Resolution.RULE_REMOVED}
    connection.execute(update(alerts).where(which, alerts.c.resolved_on.is_(None)).values(ending))


def _check_rule(
    connection: Connection,
    settings: Settings,
    rule: Rule,
    watched: list[str] | None,
    days: pd.DatetimeIndex,
    since: date,
    seen_through: date,
) -> None:
    signal = read_signal(connection, rule, watched, days, since)
    exits = exit_days(read_last_days(connection), days)
    recorded: dict[str, dict[date, Row]] = defaultdict(dict)
    in_play = func.coalesce(alerts.c.resolved_on, date.max) >= since
    for alert in connection.execute(select(alerts).filter_by(rule=rule.name, measure=rule.measure).where(in_play)):
        recorded[alert.entity][alert.fired_on] = alert

    facts = {"severity": rule.severity, "condition": describe(rule, settings.system.currency)}
    added = []
    for entity in sorted({*signal.value.columns, *recorded}):
        rows = recorded[entity]
        track = Track(signal, entity, since, exits.get(entity))
        episodes = {episode.fired_on: episode for episode in track.episodes([_episode(row) for row in rows.values()])}
        if stale := [row.id for fired_on, row in rows.items() if fired_on not in episodes]:
            connection.execute(delete(alerts).where(alerts.c.id.in_(stale)))
        # Those that end go first, since an entity has one firing alert at a time.
        for episode in sorted(episodes.values(), key=lambda episode: episode.resolved_on is None):
            if (row := rows.get(episode.fired_on)) is None:
                added.append({"rule": rule.name, "measure": rule.measure, "entity": entity, **facts, **_row(episode)})
            elif episode.start_told and episode != _episode(row):
                connection.execute(update(alerts).filter_by(id=row.id).values(_row(_labelled(episode, seen_through))))
            elif not episode.start_told and (episode != _episode(row) or row.condition != facts["condition"]):
                connection.execute(update(alerts).filter_by(id=row.id).values(**facts, **_row(episode)))
    if added:
        connection.execute(insert(alerts), sorted(added, key=lambda row: (row["fired_on"], row["entity"])))


def _labelled(episode: Episode, seen_through: date) -> Episode:
    """A recovery on a day that was checked before comes from changed figures or a changed rule."""
    in_the_past = episode.resolution is Resolution.RECOVERED and (episode.resolved_on or date.max) <= seen_through
    return replace(episode, resolution=Resolution.REVISED) if in_the_past else episode


def _episode(row: Row) -> Episode:
    resolution = Resolution(row.resolution) if row.resolution else None
    told = row.notified_at is not None
    end_told = row.resolution_notified or (told and resolution is Resolution.RULE_REMOVED)
    return Episode(row.fired_on, row.value, row.threshold, row.resolved_on, resolution, told, end_told)


def _row(episode: Episode) -> dict[str, Any]:
    return {name: getattr(episode, name) for name in ("fired_on", "value", "threshold", "resolved_on", "resolution")}
