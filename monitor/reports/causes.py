"""Moves and their causes, in words."""

from datetime import date
from math import isnan, nan
from statistics import median

from monitor.catalog import MEASURES, SYSTEM, Cause, Unit, loaded_kind, units
from monitor.inputs.kinds import Kind
from monitor.reports.market import day_move, new_sheets
from monitor.reports.moves import COVERAGE, Move, Moves
from monitor.reports.snapshot import RETURN, SPREAD, Horizon, Snapshot
from monitor.text import formats
from monitor.text.words import listing

PERIODS = {Horizon.DAY: "on the day", Horizon.MONTH: "over a month", Horizon.YEAR: "over a year"}
# A cause smaller than this share of the largest is left out of a summary.
_WORTH_NAMING = 0.25
_MOST_NAMED = 2
_NOTABLE_RETURN = 0.03


def is_nil(measure: str, difference: float) -> bool:
    """Tell whether a change is too small to show in the digits that are written."""
    return not units.change(measure, difference, "EUR").startswith(("+", "−"))


def direction(measure: str, difference: float, currency: str) -> str:
    """Write a change as `up €2.0bn`, `down 0.15 pp` or `unchanged`."""
    if is_nil(measure, difference):
        return "unchanged"
    return f"{'up' if difference > 0 else 'down'} {units.change(measure, difference, currency, signed=False)}"


def in_full(move: Move, currency: str) -> str:
    """Write a move with each of its parts: `up €2.0bn on the day: market value down 8.1% (+€1.5bn), …`."""
    names = {cause: _name(move, cause, currency) + _sheets(move, cause) for cause in _by_size(move)}
    parts = [f"{name} ({units.change(move.measure, move.parts[cause], currency)})" for cause, name in names.items()]
    opening = _opening(move.measure, move.before, move.change, move.over, currency)
    return f"{opening}: {', '.join(parts)}" if parts else opening


def chief_causes(move: Move, currency: str) -> str:
    """Write the causes that matter, for a lay reader: `lower market values (+€9.0bn), partly offset by …`."""
    causes = _by_size(move)
    driving: list[str] = []
    offsetting: list[str] = []
    for cause in causes:
        part = move.parts[cause]
        with_the_move = (part > 0) == (move.change > 0)
        if abs(part) >= _WORTH_NAMING * abs(move.parts[causes[0]]) or (with_the_move and not driving):
            phrase = departure(move, cause) or _phrase(cause, part, plain=True) + _sheets(move, cause)
            named = driving if with_the_move else offsetting
            named.append(f"{phrase} ({units.change(move.measure, part, currency)})")
    against = f", partly offset by {listing(offsetting)}" if offsetting else ""
    return listing(driving) + against if driving else ""


def why_alert(snapshot: Snapshot, moves: Moves, entity: str, measure: str, fired_on: date) -> list[str]:
    """Write sentences on the move behind an alert: over a month, and before that on the day if it fired that day."""
    explained = measure if MEASURES[measure].causes else MEASURES[measure].explained_by or measure
    today = fired_on == snapshot.day
    sentences = _price_move(snapshot, entity, "It" if entity == SYSTEM else "Its price") if today else []
    if MEASURES[measure].event:
        # It is a move itself, and the move in it says nothing more.
        return _spread_move(snapshot, entity) if Kind.CDS in MEASURES[measure].inputs else sentences
    for over in (Horizon.DAY, Horizon.MONTH) if today else (Horizon.MONTH,):
        if move := moves.of(entity, explained, over):
            words = in_full(move, snapshot.currency)
            sentences.append(f"{capital(words)}." if explained == measure else f"{MEASURES[explained].label} {words}.")
        elif (difference := snapshot.change(entity, measure, over)) is not None:
            before = snapshot.values(measure, over)[entity]
            words = _opening(measure, before, difference, over, snapshot.currency)
            if Kind.BALANCE_SHEETS in MEASURES[measure].inputs and new_sheets(snapshot, entity, over):
                words += ", with a new balance sheet"
            sentences.append(f"{MEASURES[measure].label}: {words}." if loaded_kind(measure) else f"{capital(words)}.")
    return sentences


def why_wave(snapshot: Snapshot, moves: Moves, measure: str, today: bool) -> list[str]:
    """Say what moved a figure for most firms at once: the system's own move in it, or in the relative explaining it."""
    over = Horizon.DAY if today else Horizon.MONTH
    total = MEASURES[MEASURES[measure].explained_by or measure]
    sentences = _price_move(snapshot, SYSTEM, "The system") if today else []
    if total.event:
        return sentences
    if move := moves.of(SYSTEM, total.key, over):
        name = total.tile.name if total.tile else f"{total.label} of the system"
        sentences.append(f"{name} is {in_full(move, snapshot.currency)}.")
    elif changes := [each for code in snapshot.ordered(measure) if (each := snapshot.change(code, measure, over))]:
        moved = direction(measure, median(changes), snapshot.currency)
        sentences.append(f"The median firm is {moved} {PERIODS[over]}.")
    return sentences


def departure(move: Move, cause: Cause) -> str:
    """Write `X dropping out` for the part of a total's move that is due to firms' leaving, and otherwise nothing."""
    return f"{listing(move.left, _MOST_NAMED)} dropping out" if cause is COVERAGE and move.left else ""


def _price_move(snapshot: Snapshot, entity: str, subject: str) -> list[str]:
    change = snapshot.value(entity, RETURN) or 0.0
    if abs(change) < _NOTABLE_RETURN:
        return []
    return [f"{subject} {day_move(change)} on the day."]


def _spread_move(snapshot: Snapshot, entity: str) -> list[str]:
    if entity not in snapshot.spreads() or (change := snapshot.change(entity, SPREAD, Horizon.DAY)) is None:
        return []
    spread = units.figure(SPREAD, snapshot.value(entity, SPREAD), snapshot.currency)
    return [f"Its CDS spread is {spread}, {direction(SPREAD, change, snapshot.currency)} on the day."]


def _sheets(move: Move, cause: Cause) -> str:
    if not (cause.from_sheets and move.new_sheets):
        return ""
    return " in a new balance sheet" if move.new_sheets == 1 else f" in {move.new_sheets} new balance sheets"


def capital(words: str) -> str:
    """Raise the first letter, and leave the others as they are."""
    return words[:1].upper() + words[1:]


def uncapitalised(words: str) -> str:
    """Return words for the middle of a sentence. One that opens with an acronym, such as "SRISK", stays as it is."""
    return words if any(map(str.isupper, words.partition(" ")[0][1:])) else words[:1].lower() + words[1:]


def _opening(measure: str, before: float, difference: float, over: Horizon, currency: str) -> str:
    # "Up 2×" would read as a doubling.
    if MEASURES[measure].unit is Unit.RATIO and not is_nil(measure, difference):
        return f"{'up' if difference > 0 else 'down'} from {units.figure(measure, before, currency)} {PERIODS[over]}"
    return f"{direction(measure, difference, currency)} {PERIODS[over]}"


def _by_size(move: Move) -> list[Cause]:
    shown = [cause for cause, part in move.parts.items() if not is_nil(move.measure, part)]
    return sorted(shown, key=lambda cause: -abs(move.parts[cause]))


def _phrase(cause: Cause, part: float, *, plain: bool = False) -> str:
    phrases = cause.plain_phrases if plain else None
    raising, lowering = phrases or cause.phrases or (f"higher {cause.name}", f"lower {cause.name}")
    return lowering if part < 0 else raising


def _name(move: Move, cause: Cause, currency: str) -> str:
    """Name a cause by the change in its driver if that is known, and otherwise by its phrase."""
    before, after = move.drivers.get(cause, (nan, nan))
    if not before or isnan(after - before):
        return departure(move, cause) or _phrase(cause, move.parts[cause])
    way = "up" if after > before else "down"
    if MEASURES[cause.driver].unit is not Unit.MONEY:
        return f"{cause.name} {way} to {units.figure(cause.driver, after, currency)}"
    size = abs(after / before - 1)
    return f"{cause.name} {way} {formats.percent(size, 1 if size >= 0.001 else 2)}"
