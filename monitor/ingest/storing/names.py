"""Matches the names in a file to entities and series."""

import datetime as dt
from collections.abc import Iterable

import pandas as pd

from monitor.ingest import queries
from monitor.ingest.reading.grid import listed
from monitor.ingest.reading.table import InputTable
from monitor.ingest.storing.change import Change, Ledger
from monitor.inputs.entities import Directory, Entity, fold, is_aggregate
from monitor.inputs.kinds import DATED_KINDS, Kind
from monitor.quality.findings import UNKNOWN_ENTITY, Finding
from monitor.settings import Settings
from monitor.store.lookups import read_directory

# A suggestion compares a code with every entity's, so only a file's first few unknown codes get one.
MAX_SUGGESTIONS = 50
SUGGESTION_LIKENESS = 0.75
# Files this far apart follow one another without a hole.
LONG_WEEKEND = dt.timedelta(days=4)


def check_not_reserved(code: str, table: InputTable, line: int) -> None:
    """Refuse a code that names the system or a group, in any letter case."""
    if is_aggregate(code.upper()) or is_aggregate(fold(code)):
        raise table.error(line, f"{code!r} can't be an entity's code: it names the system or a group in the results.")


def is_closed(directory: Directory) -> bool:
    """Say whether an entities file has been loaded, after which data can't add to the entities."""
    return any(entity.declared for entity in directory.entities.values())


def match_entities(ledger: Ledger, directory: Directory, table: InputTable) -> dict[str, str]:
    """Return the code for each of a table's names. An unknown one joins the directory, or is an issue with no code."""
    closed = is_closed(directory)
    codes = {}
    unknown = 0
    for name, line, first, last in _spans(table).sort_values("line", kind="stable").itertuples():
        if code := directory.by_code_or_alias(name, *table.other_names.get(name, ())):
            codes[name] = code
        elif closed:
            closest = directory.closest(name, SUGGESTION_LIKENESS) if unknown < MAX_SUGGESTIONS else []
            detail = "No entity has this code or alias, so its values were not loaded."
            detail += f" Is it {closest[0]}?" if closest else ""
            ledger.issues.append(Finding(table.kind, name, first.date(), UNKNOWN_ENTITY, detail, last.date()))
            unknown += 1
        else:
            check_not_reserved(name, table, line)
            directory.add(Entity(name, kind=_presumed_kind(ledger.settings, name)))
            codes[name] = name
    return codes


def resolve_entities(change: Change, table: InputTable) -> dict[str, str]:
    """Match a table's names as `match_entities` does, and store the new entities and the issues."""
    directory = read_directory(change.connection)
    earlier_issues = len(change.issues)
    known = set(directory.entities)
    codes = match_entities(change, directory, table)
    if created := [vars(entity) for code, entity in directory.entities.items() if code not in known]:
        queries.insert_rows(change, Kind.ENTITIES, ("code", "kind"), created)
        names = listed([entity["code"] for entity in created], most=20)
        change.notes.append(f"Made new entities, as no entities file has been loaded: {names}.")
    _clear_unknown(change, table, codes)
    for issue in change.issues[earlier_issues:]:
        queries.record_unknown(change, issue)
    return codes


def match_series(known: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """Map each name to that of its series, which keeps the letter case in which it first came."""
    spellings = {fold(name): name for name in known}
    return {name: spellings.setdefault(fold(name), name) for name in names}


def _spans(table: InputTable) -> pd.DataFrame:
    """Return the first line, first date and last date of each name."""
    name = "name" if table.kind in DATED_KINDS else "entity"
    date = "period_end" if table.kind is Kind.BALANCE_SHEETS else "date"
    groups = table.frame.groupby(name, observed=True)
    return pd.DataFrame({"line": groups["line"].min(), "first": groups[date].min(), "last": groups[date].max()})


def _presumed_kind(settings: Settings, code: str) -> str:
    """Guess a new entity's kind: what the settings take for an index or a sovereign must not start life as a bank."""
    if fold(code) in (fold(settings.system.market or ""), fold(settings.system.index or "")):
        return "index"
    return "sovereign" if fold(code) in map(fold, settings.sovereign.entities or ()) else "bank"


def _clear_unknown(change: Change, table: InputTable, loaded: Iterable[str]) -> None:
    """Shrink each issue of an unknown entity as files bring the days that were missed, and end it with the last."""
    if not (spells := queries.unknown_spells(change, table.kind, list(loaded))):
        return
    spans = _spans(table)
    for identifier, name, start, end in spells:
        first, last = (spans.loc[name, bound].date() for bound in ("first", "last"))
        if first > end or last < start:
            continue
        if first <= start + LONG_WEEKEND:
            start = last + dt.timedelta(days=1)
        elif last >= end - LONG_WEEKEND:
            end = first - dt.timedelta(days=1)
        if start > end:
            queries.delete_issues(change, [identifier])
        else:
            queries.redate_issue(change, identifier, start, end)
