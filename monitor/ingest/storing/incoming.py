"""A file's dated values, sorted into one series for each stored name."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from monitor.errors import MonitorError
from monitor.ingest.reading.grid import listed
from monitor.ingest.reading.table import InputTable
from monitor.ingest.storing.change import SAME_VALUE_TOLERANCE
from monitor.inputs.history import History
from monitor.text.formats import exact

# More conflicts than this, on most of a file's dates, are not slips: the file holds two series under one name.
MAX_ACCIDENTAL_CONFLICTS = 20


@dataclass(frozen=True)
class Offer:
    """One value for each date. Where the file has several, it is the last, and `conflicts` describes them all."""

    since: dt.date
    history: History
    conflicts: dict[int, str] = field(default_factory=dict)


def make_offers(tables: list[InputTable], stored_names: Callable[[InputTable], Mapping[str, str]]) -> dict[str, Offer]:
    """Sort the tables of one kind and one file into an offer for each stored name.

    Unknown entities and exact repeats are left out.
    """
    pieces: dict[str, list[tuple[History, np.ndarray]]] = {}
    for table in tables:
        frame = table.frame
        codes = stored_names(table)
        days, values = frame["date"].to_numpy().astype("datetime64[D]"), frame["value"].to_numpy()
        currencies, numbers = [], np.full(len(frame), -1, dtype=np.int8)
        if "currency" in frame:
            currencies, numbers = frame["currency"].cat.categories, frame["currency"].cat.codes.to_numpy()
        spelled = np.array([*currencies, None], dtype=object)
        lines = frame["line"].to_numpy()
        for name, rows in frame.groupby("name", observed=True).indices.items():
            if name in codes:
                piece = History(days[rows], values[rows], spelled[numbers[rows]])
                pieces.setdefault(codes[name], []).append((piece, lines[rows]))
    offers = {code: _one_value_a_day(pieces.pop(code)) for code in list(pieces)}
    _refuse_wholesale_conflicts(tables, offers)
    return offers


def _one_value_a_day(pieces: list[tuple[History, np.ndarray]]) -> Offer:
    """Join one name's values, each piece with its lines in the file, into an offer."""
    columns = zip(*((piece.days, piece.values, piece.currencies) for piece, _ in pieces), strict=True)
    joined = History(*map(np.concatenate, columns))
    if (joined.days[1:] > joined.days[:-1]).all():
        return Offer(joined.date(0), joined)
    lines = np.concatenate([lines for _, lines in pieces])
    order = np.lexsort((lines, joined.days))
    joined, lines = joined.take(order), lines[order]
    is_last = np.append(joined.days[1:] != joined.days[:-1], True)
    agrees = np.isclose(joined.values[1:], joined.values[:-1], rtol=SAME_VALUE_TOLERANCE, atol=0)
    agrees &= joined.currencies[1:] == joined.currencies[:-1]
    distinct = joined.take(is_last)
    conflicts = {}
    for day in np.unique(joined.days[:-1][~is_last[:-1] & ~agrees]):
        rows = range(np.searchsorted(joined.days, day), np.searchsorted(joined.days, day, side="right"))
        amounts = {at: f"{exact(joined.values[at])} {joined.currencies[at] or ''}".rstrip() for at in rows}
        given = [f"{amount} in row {lines[at]}" for at, amount in amounts.items()]
        conflicts[int(np.searchsorted(distinct.days, day))] = listed(given, most=4)
    return Offer(distinct.date(0), distinct, conflicts)


def _refuse_wholesale_conflicts(tables: list[InputTable], offers: dict[str, Offer]) -> None:
    conflicts = sum(len(offer.conflicts) for offer in offers.values())
    if conflicts <= max(MAX_ACCIDENTAL_CONFLICTS, sum(len(offer.history) for offer in offers.values()) / 2):
        return
    code, offer = next((code, offer) for code, offer in offers.items() if offer.conflicts)
    at, given = next(iter(offer.conflicts.items()))
    remedy = "Pick one sheet with --sheet." if len(tables) > 1 else "Keep one value for each day."
    raise MonitorError(
        f"{' and '.join(table.source for table in tables)}: most dates have conflicting duplicates, such as {code} "
        f"on {offer.history.date(at)} with {given}. {remedy}"
    )
