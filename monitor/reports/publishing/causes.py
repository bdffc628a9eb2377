"""What has changed since the last bulletin that can revise a figure: files, rulings, settings and the program."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection

from monitor.inputs.kinds import Kind
from monitor.quality.findings import NOUNS
from monitor.reports import queries
from monitor.store import progress
from monitor.text.formats import setting
from monitor.text.words import counted, listing

_MOST_FILES, _MOST_NAMED = 6, 3
# No figure is made from these.
_WITHOUT_EFFECT = (Kind.EVENTS, Kind.INTERVENTIONS, Kind.INDICATORS)
_VERBS = {
    "corrected": "corrected",
    "late": "brought late",
    "restated": "restated",
    "accepted": "let in",
    "excluded": "took out",
}


def describe_causes(connection: Connection, last_revised: date) -> list[str]:
    """Return a sentence for each change since the last bulletin that bears on days up to `last_revised`."""
    told = progress.published_state(connection)
    since = datetime.fromisoformat(told["at"])
    causes = list(_changed_options(told["options"] or {}, progress.stored_options(connection) or {}))
    changes = queries.read_input_changes(connection, since, last_revised, _WITHOUT_EFFECT)
    for change in changes[:_MOST_FILES]:
        noun = NOUNS.get(change.kind, "record")
        what = f"the {noun}" if change.values == 1 else counted(change.values, noun)
        dates = f", dated {change.first}" if change.first else ""
        dates += f" to {change.last}" if change.last != change.first else ""
        who = change.file or "A command"
        causes.append(f"{who} {_VERBS[change.cause]} {what} of {listing(change.entities, _MOST_NAMED)}{dates}.")
    if others := changes[_MOST_FILES:]:
        causes.append(f"There were {counted(len(others), 'further change')}, which risk.revisions lists.")
    if ruled := queries.read_ruled_entities(connection, since, last_revised):
        causes.append(f"A split or a value that was set aside was ruled on, for {listing(ruled, _MOST_NAMED)}.")
    if not causes and (files := queries.read_files_loaded(connection, since)):
        later = "Later data changed how earlier data is read, as when a share count shows that a fall was a split"
        causes.append(f"{later}. It came in {listing(files, _MOST_FILES)}.")
    return causes or ["No file or setting is on record for it: a ruling was undone, or the database was edited."]


def note_causes_told(connection: Connection, day: date) -> None:
    """Start the list of changes afresh, unless the figures up to a day have yet to take some in."""
    is_behind = progress.has_unseen_changes(connection, max(day, queries.last_published_day(connection)))
    if not (is_behind and progress.published_state(connection)):
        progress.note_published(connection)


def _changed_options(before: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    for table, keys in now.get("settings", {}).items():
        earlier = before.get("settings", {}).get(table, {})
        # A key that is new came with the program, and has its default.
        for key in sorted(keys.keys() & earlier.keys()):
            if keys[key] != earlier[key]:
                yield f"The setting {table}.{key} went from {setting(earlier[key])} to {setting(keys[key])}."
    versions = before.get("versions", {})
    if changed := [name for name, version in now.get("versions", {}).items() if versions.get(name, version) != version]:
        yield f"A new release of the program changed the measures of {listing(changed)}."
    if before.get("checks") != now.get("checks"):
        yield "A new release of the program changed the checks of the inputs."
