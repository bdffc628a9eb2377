"""A person's decisions about single values: let a held one in, or take a bad one out."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Engine

from monitor.errors import MonitorError
from monitor.ingest import queries
from monitor.ingest.flagging import refresh_findings, refresh_flags
from monitor.ingest.storing import balance_sheets, dated, filings, indicators, interventions_and_events
from monitor.ingest.storing.change import Change, same
from monitor.ingest.storing.names import match_series
from monitor.ingest.storing.rows import pick
from monitor.ingest.storing.withheld import ReviewState, Withheld
from monitor.inputs.entities import fold, is_aggregate
from monitor.inputs.kinds import DATED_KINDS, ENTITY_KINDS, NAME_COLUMN, VALUE_COLUMN, Kind
from monitor.quality.findings import CONFLICTING_DUPLICATE, EXCLUDED, NOUNS, SET_ASIDE, Found
from monitor.settings import Settings
from monitor.store.findings import read_findings
from monitor.store.lookups import read_directory
from monitor.text.formats import exact


@dataclass(frozen=True)
class Selection:
    """The values of an entity, series, currency or event: on a date, or from it `through` another. None is any."""

    name: str | None = None
    date: dt.date | None = None
    through: dt.date | None = None
    kind: Kind | None = None
    value: float | None = None

    def __post_init__(self) -> None:
        if self.through and (self.date is None or self.through < self.date):
            raise MonitorError("--through needs a first date, on or before it.")

    @property
    def span(self) -> tuple[dt.date, dt.date]:
        return self.date or dt.date.min, self.through or self.date or dt.date.max

    def __str__(self) -> str:
        parts = {"for": self.name, "from" if self.through else "on": self.date, "to": self.through, "in": self.kind}
        return "".join(f" {word} {part}" for word, part in parts.items() if part)


@dataclass(frozen=True)
class Decision:
    """The values decided on, the number of later held ones that then fit, and the findings that were overruled."""

    values: list[Withheld]
    released: int
    overruled: Sequence[Any] = ()


@dataclass(frozen=True)
class _Columns:
    """Where a kind keeps its name, its date, its main number and its other fields."""

    name: str
    date: str
    value: str | None
    fields: tuple[str, ...]


_COLUMNS = {
    **{
        kind: _Columns(NAME_COLUMN[kind], "date", VALUE_COLUMN[kind], tuple(dated.fields(kind))) for kind in DATED_KINDS
    },
    Kind.BALANCE_SHEETS: _Columns("entity", "period_end", "total_assets", filings.FIELDS),
    Kind.INDICATORS: _Columns("entity", "date", "value", indicators.FIELDS),
    Kind.INTERVENTIONS: _Columns("entity", "date", "amount", interventions_and_events.INTERVENTION_FIELDS),
    Kind.EVENTS: _Columns("name", "date", None, interventions_and_events.EVENT_FIELDS),
}


def list_issues(engine: Engine, name: str | None, **filters: Any) -> list[Any]:
    """Return the stored issues, with the columns `queries.ISSUE_COLUMNS`. A name that means nothing is an error."""
    with engine.connect() as connection:
        if not name:
            return queries.list_issues(connection, **filters)
        directory = read_directory(connection)
        code = directory.find(name)
        names = [name, *(directory.within(code) if code and is_aggregate(code) else filter(None, [code]))]
        if not (code or queries.is_known_name(connection, name)):
            directory.require(name)
        return queries.list_issues(connection, names=names, **filters)


def accept(engine: Engine, settings: Settings, selection: Selection) -> Decision:
    """Let held values in. Given a date with nothing held, bring back what was excluded or set aside."""
    with engine.begin() as connection:
        change = Change(connection, settings)
        rows = _kept_out(change, selection, ReviewState.HELD)
        if selection.date:
            rows = rows or _kept_out(change, selection, ReviewState.EXCLUDED)
        if not rows and selection.date and (overruled := _overrule(change, selection)):
            return Decision([], 0, overruled)
        if not rows:
            state = "held back or excluded" if selection.date else "held back"
            raise MonitorError(f"Nothing is {state}{selection}.")
        obstacles = [_obstacle(change, row, selection) for row in rows]
        if all(obstacles):
            raise MonitorError(f"The {NOUNS[rows[0].input]} of {rows[0].entity} on {rows[0].date} {obstacles[0]}")
        rows = _latest_of_each([row for row, obstacle in zip(rows, obstacles, strict=True) if not obstacle])
        queries.remove_withheld(change, rows)
        queries.add_withheld(change, [replace(row, status=ReviewState.ACCEPTED) for row in rows])
        for kind in dict.fromkeys(row.input for row in rows):
            own = [row for row in rows if row.input is kind]
            if kind in DATED_KINDS:
                dated.put_in_force(change, kind, own)
            elif kind is Kind.BALANCE_SHEETS:
                balance_sheets.put_in_force(change, own)
            elif kind is Kind.INDICATORS:
                indicators.put_in_force(change, own)
            else:
                interventions_and_events.put_in_force(change, kind, own)
        return _conclude(change, rows)


def exclude(engine: Engine, settings: Settings, selection: Selection, reason: str | None = None) -> Decision:
    """Take values out, and keep them out if their file is loaded again. A held value goes before one in force."""
    with engine.begin() as connection:
        change = Change(connection, settings)
        held = _kept_out(change, selection, ReviewState.HELD)
        in_force = [
            row
            for kind, name in _stored_names(change, selection).items()
            for row in _in_force(change, kind, name, selection)
        ]
        kinds = list(dict.fromkeys(row.input for row in held or in_force))
        if not kinds:
            already = ": it is excluded already" if _kept_out(change, selection, ReviewState.EXCLUDED) else ""
            raise MonitorError(f"There is no value to exclude{selection}{already}.")
        if len(kinds) > 1 and Kind.PRICES not in kinds:
            raise MonitorError(f"There are values{selection} in {' and '.join(kinds)}. Say which with --as.")
        kind = Kind.PRICES if Kind.PRICES in kinds else kinds[0]
        held = [row for row in held if row.input is kind]
        spared = {row.date for row in held}
        in_force = [row for row in in_force if row.input is kind and row.date not in spared]
        queries.remove_withheld(change, held)
        _take_out(change, kind, in_force)
        rows = [_as_excluded(row, reason) for row in sorted(held + in_force, key=lambda row: row.date)]
        queries.add_withheld(change, rows)
        return _conclude(change, rows)


def declare_split(engine: Engine, settings: Settings, name: str, day: dt.date, ratio: float) -> str:
    """Record a split of `ratio` new shares for each old one, and return the entity's code."""
    with engine.begin() as connection:
        directory = read_directory(connection)
        if (code := directory.require(name)) not in directory.entities:
            raise MonitorError(f"{code} has no shares of its own. Name a firm.")
        change = Change(connection, settings)
        queries.save_ruling(change, code, Kind.PRICES, day, ratio)
        refresh_findings(change)
        return code


def _overrule(change: Change, selection: Selection) -> list[Any]:
    """Rule that the selected values, which were set aside or doubted, are to be used as they were loaded."""
    names = _stored_names(change, selection)
    overruled = []
    for row in read_findings(change.connection, [*SET_ASIDE, Found.UNCONFIRMED_MOVE], *selection.span):
        # A cap that didn't follow such a move is part of its finding.
        about = [Kind.PRICES, Kind.MARKET_CAPS] if row.kind == Found.UNCONFIRMED_MOVE else [Kind(row.input)]
        kinds = [kind for kind in about if names.get(kind) == row.entity]
        for kind in kinds:
            queries.save_ruling(change, row.entity, kind, row.date, 1.0 if kind is Kind.PRICES else None)
        if kinds:
            overruled.append(row)
    refresh_findings(change)
    return overruled


def dismiss_unknown(engine: Engine, settings: Settings, selection: Selection) -> None:
    """Close the issues about a code that is no entity's. A later file with that code raises them again."""
    kinds = [kind.value for kind in (*ENTITY_KINDS, Kind.SPLITS) if selection.kind in (None, kind)]
    with engine.begin() as connection:
        if not queries.close_unknown(Change(connection, settings), selection.name, kinds):
            raise MonitorError(f"Give the date of the value to exclude. {selection.name} is not listed as unknown.")


def _stored_names(change: Change, selection: Selection) -> dict[Kind, str]:
    """Return the name as each kind of input would spell it."""
    name = " ".join((selection.name or "").split())
    events = [row["name"] for row in queries.all_rows(change, Kind.EVENTS) if fold(row["name"]) == fold(name)]
    names = {
        Kind.FX: name.upper(),
        Kind.SERIES: match_series(queries.series_names(change), [name])[name],
        Kind.EVENTS: events[0] if events else name,
    }
    names |= dict.fromkeys(ENTITY_KINDS, read_directory(change.connection).find(name) or name)
    return {kind: names[kind] for kind in _COLUMNS if selection.kind in (None, kind)}


def _kept_out(change: Change, selection: Selection, status: ReviewState) -> list[Withheld]:
    names = _stored_names(change, selection)
    return [
        row
        for row in queries.withheld_between(change, status, *selection.span)
        if row.input in names
        and (selection.name is None or row.entity.casefold() == names[row.input].casefold())
        and (selection.value is None or same(row.value, selection.value))
    ]


def _in_force(change: Change, kind: Kind, name: str, selection: Selection) -> list[Withheld]:
    """Return the selected rows as they would be withheld. `id` is the row's own, in the kinds that have one."""
    columns = _COLUMNS[kind]
    rows = queries.rows_between(change, kind, (columns.name, columns.date), name, selection.span)
    rows = [row for row in rows if selection.value is None or same(row.get(columns.value or ""), selection.value)]
    if kind is Kind.BALANCE_SHEETS:
        # Of a restated period only the last filing goes, which puts the one before it back in force.
        in_order = filings.Filings(rows, change.settings.models.publication_lag_days)
        rows = list({row["period_end"]: row for row in in_order}.values())
    return [
        Withheld(
            kind,
            name,
            row[columns.date],
            row.get(columns.value or ""),
            pick(row, columns.fields),
            ReviewState.EXCLUDED,
            EXCLUDED,
            "",
            row["load_id"],
            row.get("id"),
        )
        for row in rows
    ]


def _take_out(change: Change, kind: Kind, rows: list[Withheld]) -> None:
    if not rows:
        return
    queries.delete_rows(change, kind, _COLUMNS[kind].name, rows)
    for row in rows:
        change.revise(kind, row.entity, row.date, row.record, {}, "excluded")
        change.touch(kind, row.entity, row.date)


def _as_excluded(row: Withheld, reason: str | None) -> Withheld:
    what = NOUNS[row.input] + ("" if row.value is None else f" of {exact(row.value)}")
    detail = f"The {what} was excluded" + (f": {reason}" if reason else ".")
    return replace(row, status=ReviewState.EXCLUDED, reason=EXCLUDED, detail=detail)


def _obstacle(change: Change, row: Withheld, selection: Selection) -> str | None:
    """Say why a value can't be let in, if it can't."""
    value = row.value or 0.0
    if (value < 0 and row.input not in (Kind.SERIES, Kind.INDICATORS)) or (value == 0 and row.input is Kind.FX):
        return f"is {exact(value)}, which is impossible. Load a corrected value, or close it with `issues exclude`."
    if row.date > change.today and row.input not in (Kind.EVENTS, Kind.INTERVENTIONS, Kind.INDICATORS):
        return "is dated in the future. Load it with the right date, and close the issue with `issues exclude`."
    if row.reason == CONFLICTING_DUPLICATE and selection.date is None:
        return "is one of several in its file. Give the date to take the file's last, or load a corrected file."
    return None


def _latest_of_each(rows: list[Withheld]) -> list[Withheld]:
    """Keep the last of the values that were excluded in turn for one date, as only one can come back."""

    def identity(row: Withheld) -> tuple[object, ...]:
        distinction = row.id if row.input is Kind.INTERVENTIONS else row.record.get("published_on")
        return row.input, row.entity, row.date, distinction, row.record.get("indicator")

    latest = {identity(row): row for row in rows}
    return sorted(
        latest.values(),
        key=lambda row: (row.input.order, row.entity, row.date, row.record.get("published_on") or dt.date.min),
    )


def _conclude(change: Change, rows: list[Withheld]) -> Decision:
    """Check again what follows the values decided on: later held ones have a new predecessor."""
    held_before = queries.count_held(change)
    dates = defaultdict(list)
    for row in rows:
        dates[row.input, row.entity].append(row.date)
    for (kind, name), decided in dates.items():
        if kind in DATED_KINDS:
            dated.screen_again(change, kind, name, min(decided))
        elif kind is Kind.BALANCE_SHEETS:
            balance_sheets.screen_again(change, name)
    queries.save_revisions(change)
    refresh_flags(change)
    refresh_findings(change)
    return Decision(rows, held_before - queries.count_held(change))
