"""A person's word on what became of a firm: it left, or it goes on under another code."""

import datetime as dt
from dataclasses import dataclass

from sqlalchemy import Engine

from monitor.errors import MonitorError
from monitor.ingest import queries
from monitor.ingest.flagging import refresh_findings, refresh_flags
from monitor.ingest.storing.change import Change, same_in
from monitor.ingest.storing.entities import FIELDS, recheck
from monitor.ingest.storing.entity_changes import EXIT_FIELDS, store_changes
from monitor.ingest.storing.rows import Row, filled, pick
from monitor.inputs.entities import DATED_FIELDS, ExitReason, fold
from monitor.inputs.kinds import Kind
from monitor.settings import Settings
from monitor.store.lookups import read_directory

_EXIT = (*EXIT_FIELDS, "exit_ruled")
_STORED = (*FIELDS, "declared", "exit_ruled")


@dataclass(frozen=True)
class Joined:
    """From `since` on, the firm `old` goes by `new`. `displaced` of its own values gave way to those of `new`."""

    new: str
    old: str
    since: dt.date
    displaced: int = 0


def record_exit(
    engine: Engine, settings: Settings, name: str, day: dt.date | None, reason: ExitReason, successor: str | None
) -> tuple[str, dt.date]:
    """Record that a firm left after a day, by default that of its last price. Return its code and the day."""
    with engine.begin() as connection:
        change = Change(connection, settings)
        firm = _stored(change, name)
        span = queries.read_price_spans(connection).get(firm["code"])
        if not (day := day or (span and span[1])):
            raise MonitorError(f"{firm['code']} has no prices. Give its last day with --date.")
        # The buyer need not be one of the entities.
        successor = successor and (read_directory(connection).find(successor) or successor.strip())
        if successor == firm["code"]:
            raise MonitorError(f"{successor} can't be its own successor.")
        _amend(change, firm, exit_date=day, exit_reason=reason.value, successor=successor or None, exit_ruled=True)
        _conclude(change)
        return firm["code"], day


def undo_exit(engine: Engine, settings: Settings, name: str) -> str:
    """Take away a firm's exit date and reason, and return its code."""
    with engine.begin() as connection:
        change = Change(connection, settings)
        firm = _stored(change, name)
        if not filled(firm, EXIT_FIELDS):
            raise MonitorError(
                f"{firm['code']} has no exit date. To undo a price of zero, use `monitor issues exclude`."
            )
        _amend(change, firm, **dict.fromkeys(EXIT_FIELDS), exit_ruled=False)
        _conclude(change)
        return str(firm["code"])


def join(engine: Engine, settings: Settings, new_name: str, old_name: str) -> Joined:
    """Move all that is stored under a firm's new code to its old one, of which the new becomes an alias."""
    with engine.begin() as connection:
        change = Change(connection, settings)
        new, old = _stored(change, new_name), _stored(change, old_name)
        source, target = new["code"], old["code"]
        since = _day_of_renaming(change, source, target)
        if (currency := new["currency"] or settings.system.currency) != (old["currency"] or settings.system.currency):
            queries.keep_currency(change, source, currency)
        tables = queries.make_room(change, source, target)
        queries.move_inputs(change, source, target)
        record = {"new": pick(new, _STORED), "old": pick(old, ("aliases", *_EXIT)), "tables": tables}
        queries.save_join(change, source, target, since, record)
        _amend(change, old, aliases=[*old["aliases"], source, *new["aliases"]], **pick(new, _EXIT))
        described = filled(new, DATED_FIELDS)
        if not same_in(described, new, old) and since not in tables["entity_changes"]["dates"]:
            store_changes(change, [{"code": target, "valid_from": since, **described}], {fold(target): old})
        _conclude(change, target)
        return Joined(source, target, since, sum(len(table["displaced"]) for table in tables.values()))


def undo_join(engine: Engine, settings: Settings, new_name: str, old_name: str) -> Joined:
    """Part two codes again. Whatever was loaded since the join, for later dates, goes with the new one."""
    with engine.begin() as connection:
        change = Change(connection, settings)
        old = _stored(change, old_name)
        joins = [each for each in queries.read_joins(change) if each["entity"] == old["code"]]
        if fold(new_name) not in [fold(each["code"]) for each in joins]:
            raise MonitorError(f"{new_name} was not joined into {old['code']}.")
        source, target, since, record = (joins[-1][key] for key in ("code", "entity", "since", "record"))
        if fold(new_name) != fold(source):
            raise MonitorError(f"{source} was joined into {target} later. Undo that first.")
        if str(since) not in record["tables"]["entity_changes"]["dates"]:
            queries.delete_entity_change(change, target, since)
        new = {**record["new"], **pick(old, _EXIT), "code": source}
        given_back = {fold(alias) for alias in (source, *new["aliases"])}
        aliases = [alias for alias in old["aliases"] if fold(alias) not in given_back]
        _amend(change, old, aliases=aliases, **pick(record["old"], _EXIT))
        queries.insert_rows(change, Kind.ENTITIES, ("code", *_STORED), [new])
        queries.move_back(change, source, target, since, record["tables"])
        queries.delete_join(change, source)
        _conclude(change, source, target)
        return Joined(source, target, since)


def _day_of_renaming(change: Change, new: str, old: str) -> dt.date:
    """Return the first day of the new code, or refuse a join that can't be meant."""
    if new == old:
        raise MonitorError(f"Those are both {old} already.")
    if joined := [each["code"] for each in queries.read_joins(change) if each["entity"] == new]:
        raise MonitorError(f"{joined[0]} is joined into {new}. Undo that, and join each of them into {old}.")
    spans = queries.read_price_spans(change.connection)
    if new not in spans or old not in spans:
        return spans[new][0] if new in spans else change.today
    (first_new, last_new), (first_old, last_old) = spans[new], spans[old]
    if last_new < last_old and first_new < first_old:
        raise MonitorError(f"{new} is the older code. Run `monitor entities join {old} --into {new}`.")
    # Some vendors give the new code the whole history.
    return first_new if first_new > first_old else last_old + dt.timedelta(days=1)


def _stored(change: Change, name: str) -> Row:
    code = read_directory(change.connection).require(name)
    if row := next((row for row in queries.all_rows(change, Kind.ENTITIES) if row["code"] == code), None):
        return row
    raise MonitorError(f"{code} is a total. Name a firm.")


def _amend(change: Change, firm: Row, **fields: object) -> None:
    amended = {**firm, **fields}
    change.revise(Kind.ENTITIES, firm["code"], None, pick(firm, FIELDS), pick(amended, FIELDS), "corrected")
    queries.update_rows(change, Kind.ENTITIES, ("code",), _STORED, [amended])


def _conclude(change: Change, *moved: str) -> None:
    for code in moved:
        recheck(change, code)
    queries.save_revisions(change)
    refresh_flags(change)
    refresh_findings(change)
