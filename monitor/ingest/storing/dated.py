"""Stores prices, caps, spreads, series and exchange rates."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from monitor.errors import MonitorError
from monitor.ingest import queries
from monitor.ingest.reading.table import InputTable
from monitor.ingest.report import Counts
from monitor.ingest.storing.chaining import chain_returns
from monitor.ingest.storing.change import Change
from monitor.ingest.storing.incoming import Offer, make_offers
from monitor.ingest.storing.merge_dated import SCREENED_KINDS, KnownValues, Merge, merge
from monitor.ingest.storing.names import match_series, resolve_entities
from monitor.ingest.storing.readjust import readjust
from monitor.ingest.storing.rows import Row
from monitor.ingest.storing.withheld import Withheld
from monitor.inputs.history import History, batches
from monitor.inputs.kinds import ENTITY_KINDS, NAME_COLUMN, VALUE_COLUMN, Kind
from monitor.quality.unit_changes import RECENT_VALUES

# After this many new rows the planner's picture of a table is worth renewing at once.
ANALYZE_ROWS = 20_000


def store_dated(change: Change, tables: list[InputTable]) -> Counts:
    """Merge the tables of one kind and one file into the stored values, and count what became of theirs."""
    kind = tables[0].kind
    offers = make_offers(tables, lambda table: _stored_names(change, table))
    left_out = sum(len(table.frame) for table in tables) - sum(len(offer.history) for offer in offers.values())
    if chained := any(table.returns for table in tables):
        offers = _as_prices(change, tables, offers)
    counts = _apply(change, kind, offers, chained) + Counts(skipped=left_out)
    if counts.new > ANALYZE_ROWS:
        queries.refresh_statistics(change, kind)
    return counts


def screen_again(change: Change, kind: Kind, name: str, since: dt.date) -> None:
    """Let in the held values from this date on that now fit their predecessor."""
    _apply(change, kind, {name: Offer(since, History.empty())})


def put_in_force(change: Change, kind: Kind, rows: list[Withheld]) -> None:
    """Store withheld values that are accepted or now fit. Each keeps the load that brought it."""
    first_dates: dict[str, dt.date] = {}
    for row in rows:
        first_dates[row.entity] = min(row.date, first_dates.get(row.entity, row.date))
    stored = queries.read_histories(change, kind, first_dates, earlier=0) if rows else {}
    new: list[Row] = []
    changed: list[Row] = []
    for row in rows:
        old = stored[row.entity].on(np.array([row.date], dtype="datetime64[D]")).record(kind, 0)
        change.revise(kind, row.entity, row.date, old, row.record, "accepted", row.load_id)
        change.touch(kind, row.entity, row.date)
        destination = changed if old else new
        destination.append({NAME_COLUMN[kind]: row.entity, "date": row.date, **row.record, "load_id": row.load_id})
    queries.insert_rows(change, kind, [NAME_COLUMN[kind], "date", *fields(kind)], new)
    queries.update_rows(change, kind, [NAME_COLUMN[kind], "date"], fields(kind), changed)


def fields(kind: Kind) -> list[str]:
    """Return the columns of a dated kind, beside its name and date."""
    return [VALUE_COLUMN[kind], "currency"] if kind is Kind.MARKET_CAPS else [VALUE_COLUMN[kind]]


def _as_prices(change: Change, tables: list[InputTable], offers: Mapping[str, Offer]) -> dict[str, Offer]:
    source = " and ".join(table.source for table in tables)
    if not all(table.returns for table in tables):
        raise MonitorError(f"{source}: one file can't hold both prices and returns. Load them one after the other.")
    first_dates = {name: offer.since for name, offer in offers.items()}
    stored = queries.read_histories(change, Kind.PRICES, first_dates, earlier=1, positive=True) if offers else {}
    change.notes.append("Chained the returns into prices, which go on from the stored ones or start at 100.")
    return {name: chain_returns(source, name, offer, stored[name]) for name, offer in offers.items()}


def _stored_names(change: Change, table: InputTable) -> dict[str, str]:
    """Map each name in a table to the entity, series or currency under which it is stored."""
    if table.kind in ENTITY_KINDS:
        return resolve_entities(change, table)
    return match_series(queries.series_names(change) if table.kind is Kind.SERIES else (), table.frame["name"].unique())


def _apply(change: Change, kind: Kind, offers: Mapping[str, Offer], chained: bool = False) -> Counts:
    """Merge offers into the store, in batches. Prices that were `chained` from returns are on its basis already."""
    currencies = queries.default_currencies(change) if kind is Kind.MARKET_CAPS else {}
    today = np.datetime64(change.today)
    counts = Counts()
    for batch in batches(offers):
        first_dates = {name: offer.since for name, offer in batch.items()}
        stored = _stored(change, kind, batch)
        kept_out = queries.withheld_since(change, kind, first_dates)
        held_before = queries.last_held_before(change, kind, first_dates)
        if kind is Kind.PRICES and not chained:
            batch = _on_stored_basis(change, batch, stored, kept_out)
        merges = {}
        for name, offer in batch.items():
            currency = currencies.get(name)
            known = KnownValues(kind, name, stored[name], kept_out[name], held_before.get(name), currency, today)
            merges[name] = merge(offer, known)
        _write(change, kind, merges, stored)
        counts = sum((result.counts for result in merges.values()), counts)
    return counts


def _on_stored_basis(
    change: Change, offers: Mapping[str, Offer], stored: Mapping[str, History], kept_out: Mapping[str, list[Withheld]]
) -> dict[str, Offer]:
    """Convert offered prices to the basis of the stored ones, and record any new adjustment."""
    known = queries.read_adjustments(change, list(offers))
    results = {name: readjust(name, offer, stored[name], kept_out[name], known[name]) for name, offer in offers.items()}
    for result in results.values():
        if result.adjustment:
            queries.save_adjustment(change, result.adjustment)
            queries.add_issues(change, [result.adjustment.issue()])
            change.issues.append(result.adjustment.issue())
        if result.note:
            change.notes.append(result.note)
    return {name: result.offer for name, result in results.items()}


def _stored(change: Change, kind: Kind, offers: Mapping[str, Offer]) -> dict[str, History]:
    """Read each name's stored values, with the last positive ones before its offer.

    A dead firm's zeros need no positive predecessor, which spares the search.
    """
    screened, others = {}, {}
    for name, offer in offers.items():
        all_zeros = len(offer.history) and not offer.history.values.any()
        if kind in SCREENED_KINDS and not all_zeros:
            screened[name] = offer.since
        else:
            others[name] = offer.since
    earlier = RECENT_VALUES if kind is Kind.MARKET_CAPS else 1
    histories = queries.read_histories(change, kind, screened, earlier=earlier, positive=True) if screened else {}
    if others:
        histories |= queries.read_histories(change, kind, others, earlier=1, positive=False)
    return histories


def _write(change: Change, kind: Kind, merges: Mapping[str, Merge], stored: Mapping[str, History]) -> None:
    queries.append_histories(change, kind, {name: result.new for name, result in merges.items() if len(result.new)})
    computed_through = queries.computed_through(change)
    corrections = []
    for name, result in merges.items():
        for at, place in enumerate(stored[name].days.searchsorted(result.changed.days)):
            date, record = result.changed.date(at), result.changed.record(kind, at)
            change.revise(kind, name, date, stored[name].record(kind, place), record, "corrected")
            corrections.append({NAME_COLUMN[kind]: name, "date": date, **record})
        for at in _late(result.new, stored[name], computed_through):
            change.revise(kind, name, result.new.date(at), {}, result.new.record(kind, at), "late")
        for written in (result.new, result.changed):
            if len(written):
                change.touch(kind, name, written.date(0))
        change.issues += [row.issue() for row in result.raised]
    queries.update_rows(change, kind, [NAME_COLUMN[kind], "date"], fields(kind), corrections)
    put_in_force(change, kind, [row for result in merges.values() for row in result.released])
    superseded = [row for result in merges.values() for row in result.superseded]
    held = [row for result in merges.values() for row in result.held]
    queries.replace_withheld(change, superseded, held)
    queries.save_revisions(change)


def _late(new: History, stored: History, computed_through: dt.date) -> list[int]:
    """Return the positions of the new values that fill a hole or whose day has figures. A first load is never late."""
    if not len(stored) or not len(new) or new.date(0) > max(stored.date(-1), computed_through):
        return []
    in_hole = (new.days > stored.days[0]) & (new.days < stored.days[-1])
    return np.flatnonzero(in_hole | (new.days <= np.datetime64(computed_through))).tolist()
