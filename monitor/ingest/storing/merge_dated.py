"""Decides, for one name, what becomes of each dated value on offer. Nothing here touches the database."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.ingest.report import Counts
from monitor.ingest.storing.change import SAME_VALUE_TOLERANCE, same_in
from monitor.ingest.storing.incoming import Offer
from monitor.ingest.storing.withheld import ReviewState, Withheld
from monitor.inputs.history import History
from monitor.inputs.kinds import VALUE_COLUMN, Kind
from monitor.quality.findings import CONFLICTING_DUPLICATE, FUTURE_DATE, IMPLAUSIBLE_RATE, NOUNS, UNIT_CHANGE
from monitor.quality.sizes import LARGEST_CAP, is_impossible_rate
from monitor.quality.unit_changes import SAME_UNIT_FACTOR, Amount, OfferedValue, find_unit_changes
from monitor.text.formats import exact

SCREENED_KINDS = (Kind.PRICES, Kind.MARKET_CAPS, Kind.CDS)
_NOT_PER_EURO = "For prices in another currency, give it with --quoted-in, and include the price of the euro."


@dataclass(frozen=True)
class KnownValues:
    """What is known about one name: `stored` and `withheld` start at the offer, with some predecessors."""

    kind: Kind
    name: str
    stored: History
    withheld: list[Withheld]
    held_before: Withheld | None
    currency: str | None
    today: np.datetime64


@dataclass(frozen=True)
class Merge:
    """What becomes of an offer.

    `held` takes the place of `superseded`. `released` were held, and now fit. `raised` are the offer's own holds.
    """

    new: History
    changed: History
    released: list[Withheld]
    superseded: list[Withheld]
    held: list[Withheld]
    raised: list[Withheld]
    counts: Counts


def merge(offer: Offer, known: KnownValues) -> Merge:
    """Sort an offer's values into new, changed, unchanged, held and excluded, and look again at those held before."""
    if _only_goes_on(offer, known):
        return Merge(offer.history, History.empty(), [], [], [], [], Counts(new=len(offer.history)))
    return _value_by_value(offer, known)


def _only_goes_on(offer: Offer, known: KnownValues) -> bool:
    """Say whether an offer smoothly continues a history with nothing withheld, as an ordinary day's does."""
    offered, stored = offer.history, known.stored
    if known.kind not in SCREENED_KINDS or offer.conflicts or known.withheld or known.held_before:
        return False
    if not (len(offered) and len(stored) and stored.date(-1) < offer.since and offered.days[-1] <= known.today):
        return False
    in_turn = np.concatenate([stored.values[-1:], offered.values])
    return in_turn.min() > 0 and _is_smooth(in_turn, known.kind)


def _value_by_value(offer: Offer, known: KnownValues) -> Merge:
    offered = offer.history
    old = known.stored.on(offered.days)
    differs = ~np.isclose(offered.values, old.values, rtol=SAME_VALUE_TOLERANCE, atol=0)
    # A number that comes again without its currency is still in the one that it was loaded in.
    differs |= (offered.currencies != old.currencies) & offered.currencies.astype(bool)
    excluded = _decided(offered, known, ReviewState.EXCLUDED) & differs
    settled = excluded | (_decided(offered, known, ReviewState.ACCEPTED) & ~differs)
    holds = {at: hold for at, hold in _faults(offer, known, differs).items() if not settled[at]}
    pending = differs & ~excluded
    pending[list(holds)] = False

    # A newer value for a date replaces the held one. Other held values get a new look: their predecessor may change.
    earlier_holds = [row for row in known.withheld if row.status is ReviewState.HELD]
    replaced = np.isin(np.array([row.date for row in earlier_holds], dtype="datetime64[D]"), offered.days[~excluded])
    superseded = [row for row, gone in zip(earlier_holds, replaced, strict=True) if gone or row.reason == UNIT_CHANGE]
    waiting = [row for row, gone in zip(earlier_holds, replaced, strict=True) if not gone and row.reason == UNIT_CHANGE]
    suspicions = _screen(offer, offered.take(pending), waiting, known)
    for day, suspicion in suspicions.items():
        at = int(np.searchsorted(offered.days, day))
        if at < len(offered) and offered.days[at] == day and pending[at]:
            holds[at] = UNIT_CHANGE, suspicion
            pending[at] = False

    raised = []
    for at, (reason, detail) in sorted(holds.items()):
        date, value, record = offered.date(at), float(offered.values[at]), offered.record(known.kind, at)
        raised.append(Withheld(known.kind, known.name, date, value, record, ReviewState.HELD, reason, detail))
    still_held, released = [], []
    for row in waiting:
        if (day := np.datetime64(row.date)) in suspicions:
            still_held.append(replace(row, detail=suspicions[day]))
        else:
            released.append(row)
    new, changed = offered.take(pending & np.isnan(old.values)), offered.take(pending & ~np.isnan(old.values))
    skipped = int(excluded.sum())
    unchanged = len(offered) - len(new) - len(changed) - len(holds) - skipped
    counts = Counts(len(new), len(changed), unchanged, len(holds), skipped)
    return Merge(new, changed, released, superseded, raised + still_held, raised, counts)


def _decided(offered: History, known: KnownValues, status: ReviewState) -> np.ndarray:
    """Mark the offered values to which a person has already given this `status`."""
    decided = np.zeros(len(offered), dtype=bool)
    for row in known.withheld:
        if row.status is not status:
            continue
        at = int(np.searchsorted(offered.days, np.datetime64(row.date)))
        if at < len(offered) and offered.date(at) == row.date:
            record = offered.record(known.kind, at)
            decided[at] |= same_in([*row.record, *record], row.record, record)
    return decided


def _faults(offer: Offer, known: KnownValues, differs: np.ndarray) -> dict[int, tuple[str, str]]:
    """Return, by position, a kind of issue and a detail for each value that is wrong whatever its neighbours are."""
    kind, values = known.kind, offer.history.values
    noun = NOUNS[kind]
    faults = {}
    for at in np.flatnonzero(differs & (offer.history.days > known.today)).tolist():
        faults[at] = FUTURE_DATE, f"The {noun} {exact(values[at])} was held back because its date had not come."
    if kind is Kind.FX:
        for at in np.flatnonzero(differs & (values > 0)).tolist():
            if is_impossible_rate(known.name, offer.history.date(at), values[at]):
                detail = f"A euro has never been near {exact(values[at])} {known.name}, so the rate was held back."
                faults[at] = IMPLAUSIBLE_RATE, f"{detail} {_NOT_PER_EURO}"
    if kind is not Kind.SERIES:
        for at in np.flatnonzero(values <= 0 if kind is Kind.FX else values < 0).tolist():
            detail = f"{exact(values[at])} can't be a {noun}, and was not loaded."
            faults[at] = f"negative_{VALUE_COLUMN[kind]}", detail
    for at, given in offer.conflicts.items():
        faults[at] = CONFLICTING_DUPLICATE, f"The file gives more than one {noun}, and none was loaded: {given}."
    return faults


def _screen(offer: Offer, pending: History, waiting: list[Withheld], known: KnownValues) -> dict[np.datetime64, str]:
    """Return a sentence for each day whose `pending` or `waiting` value looks like a change of unit."""
    if known.kind not in SCREENED_KINDS or not (len(pending) or waiting):
        return {}

    def amounts(history: History) -> list[Amount | None]:
        pairs = zip(history.values.tolist(), history.currencies.tolist(), strict=True)
        return [Amount(value, currency or known.currency) if value > 0 else None for value, currency in pairs]

    def held_amount(row: Withheld) -> Amount:
        return Amount(row.value or 0.0, row.record.get("currency") or known.currency)

    is_earlier = known.stored.days < np.datetime64(offer.since)
    earlier, later = known.stored.take(is_earlier), known.stored.take(~is_earlier)
    waiting_days = np.array([row.date for row in waiting], dtype="datetime64[D]")
    days = np.unique(np.concatenate([pending.days, later.days, waiting_days]))
    offered, stored = pending.on(days), later.on(days)
    in_turn = np.append(earlier.values[-1:], np.where(offered.values > 0, offered.values, stored.values))
    if not waiting and known.held_before is None and _is_smooth(in_turn, known.kind):
        return {}
    offers = amounts(offered)
    for at, row in zip(np.searchsorted(days, waiting_days).tolist(), waiting, strict=True):
        offers[at] = held_amount(row)
    before = [amount for amount in amounts(earlier) if amount]
    held = known.held_before
    held_before = held_amount(held) if held and before and held.date >= earlier.date(-1) else None
    timeline = list(map(OfferedValue, offers, amounts(stored)))
    reasons = find_unit_changes(timeline, before, held_before, known.kind is Kind.MARKET_CAPS)
    noun = NOUNS[known.kind]
    return {days[at]: f"Held back as a change of unit: the {noun} {reason}." for at, reason in reasons.items()}


def _is_smooth(values: np.ndarray, kind: Kind) -> bool:
    """Say whether no value is too large or far from the last. Nearly always so, and they then need no closer look."""
    if kind is Kind.MARKET_CAPS and (values > LARGEST_CAP).any():
        return False
    return bool((np.abs(np.diff(np.log(values[values > 0]))) < np.log(SAME_UNIT_FACTOR)).all())
