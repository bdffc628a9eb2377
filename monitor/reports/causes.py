"""Moves and their causes, in words."""

from datetime import date
from statistics import median

from monitor.catalog import MEASURES, SYSTEM, Unit, units
from monitor.reports.attribution import Cause
from monitor.reports.moves import Move, Moves
from monitor.reports.snapshot import Horizon, Snapshot
from monitor.text import formats
from monitor.text.words import listing

PERIODS = {Horizon.DAY: "on the day", Horizon.MONTH: "over a month", Horizon.YEAR: "over a year"}
# What a cause is called when it raises the figure, and when it lowers it.
_PHRASES = {
    Cause.DEBT: ("higher debt", "lower debt"),
    Cause.MARKET_VALUE: ("lower market value", "higher market value"),
    Cause.LRMES: ("higher LRMES", "lower LRMES"),
    Cause.VOLATILITY: ("higher system volatility", "lower system volatility"),
    Cause.CORRELATION: ("higher correlation", "lower correlation"),
    Cause.REFIT: ("refitting", "refitting"),
    Cause.COVERAGE: ("a change in the firms covered", "a change in the firms covered"),
}
_PLAIN_PHRASES = _PHRASES | {
    Cause.MARKET_VALUE: ("lower market values", "higher market values"),
    Cause.LRMES: ("greater sensitivity to a market fall", "less sensitivity to a market fall"),
    Cause.REFIT: ("the monthly refit of the models", "the monthly refit of the models"),
}
# A cause smaller than this share of the largest is left out of a summary.
_WORTH_NAMING = 0.25
_OF_SRISK = ("srisk_to_market_cap", "capital_shortfall")
_MOST_NAMED = 2
_NOTABLE_RETURN = 0.03
# Measures with no split of their own, and the close relative whose split stands in.
_EXPLAINED_BY = {"srisk_share": "srisk", "covar": "delta_covar", "coes": "delta_covar", "delta_coes": "delta_covar"}


def is_nil(measure: str, difference: float) -> bool:
    """Whether a change is too small to show in the digits that are written."""
    return not units.change(measure, difference, "EUR").startswith(("+", "−"))


def direction(measure: str, difference: float, currency: str) -> str:
    """`up €2.0bn`, `down 0.15 pp` or `unchanged`."""
    if is_nil(measure, difference):
        return "unchanged"
    return f"{'up' if difference > 0 else 'down'} {units.change(measure, difference, currency, signed=False)}"


def in_full(move: Move, currency: str) -> str:
    """The move with each of its parts: `up €2.0bn on the day: market value down 8.1% (+€1.5bn), …`."""
    parts = [
        f"{_name(move, cause)} ({units.change(move.measure, move.parts[cause], currency)})" for cause in _by_size(move)
    ]
    opening = _opening(move.measure, move.before, move.change, move.over, currency)
    return f"{opening}: {', '.join(parts)}" if parts else opening


def chief_causes(move: Move, currency: str) -> str:
    """The causes that matter, for a lay reader: `lower market values (+€9.0bn), partly offset by …`."""
    causes = _by_size(move)
    named: dict[bool, list[str]] = {True: [], False: []}
    for cause in causes:
        part = move.parts[cause]
        with_the_move = (part > 0) == (move.change > 0)
        if abs(part) >= _WORTH_NAMING * abs(move.parts[causes[0]]) or (with_the_move and not named[True]):
            phrase = departure(move, cause) or _PLAIN_PHRASES[cause][part < 0]
            named[with_the_move].append(f"{phrase} ({units.change(move.measure, part, currency)})")
    against = f", partly offset by {listing(named[False])}" if named[False] else ""
    return listing(named[True]) + against if named[True] else ""


def why_alert(snapshot: Snapshot, moves: Moves, entity: str, measure: str, fired_on: date) -> list[str]:
    """Sentences on the move behind an alert: over a month, and before that on the day if it fired that day."""
    explained = _EXPLAINED_BY.get(measure, measure)
    sentences = [fall] if fired_on == snapshot.day and (fall := _price_move(snapshot, entity, "Its price")) else []
    for over in (Horizon.DAY, Horizon.MONTH) if fired_on == snapshot.day else (Horizon.MONTH,):
        if move := moves.of(entity, explained, over):
            words = in_full(move, snapshot.currency)
            sentences.append(f"{capital(words) if explained == measure else f'{MEASURES[explained].label} {words}'}.")
        elif (difference := snapshot.change(entity, measure, over)) is not None:
            before = snapshot.values(measure, over)[entity]
            sentences.append(f"{capital(_opening(measure, before, difference, over, snapshot.currency))}.")
    return sentences


def why_wave(snapshot: Snapshot, moves: Moves, measure: str, today: bool) -> list[str]:
    """What moved a figure for most firms at once: the system's own move in it, or in SRISK for its relatives."""
    over, total = (
        Horizon.DAY if today else Horizon.MONTH,
        "srisk" if measure in _OF_SRISK else _EXPLAINED_BY.get(measure, measure),
    )
    sentences = [_price_move(snapshot, SYSTEM, "The system")] * today
    if (move := moves.of(SYSTEM, total, over)) and (tile := MEASURES[total].tile):
        sentences.append(f"{tile.name} is {in_full(move, snapshot.currency)}.")
    elif changes := [each for code in snapshot.ordered(measure) if (each := snapshot.change(code, measure, over))]:
        sentences.append(
            f"The median firm is {direction(measure, median(changes), snapshot.currency)} {PERIODS[over]}."
        )
    return list(filter(None, sentences))


def departure(move: Move, cause: Cause) -> str:
    """`X dropping out`, for the part of a total's move that is due to firms' leaving."""
    return f"{listing(move.left, _MOST_NAMED)} dropping out" if cause is Cause.COVERAGE and move.left else ""


def _price_move(snapshot: Snapshot, entity: str, subject: str) -> str:
    change = snapshot.value(entity, "return") or 0.0
    if abs(change) < _NOTABLE_RETURN:
        return ""
    return f"{subject} {'rose' if change > 0 else 'fell'} {formats.percent(abs(change), 1)} on the day."


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def _opening(measure: str, before: float, difference: float, over: Horizon, currency: str) -> str:
    # "Up 2×" would read as a doubling.
    if MEASURES[measure].unit is Unit.RATIO and not is_nil(measure, difference):
        return f"{'up' if difference > 0 else 'down'} from {units.figure(measure, before, currency)} {PERIODS[over]}"
    return f"{direction(measure, difference, currency)} {PERIODS[over]}"


def _by_size(move: Move) -> list[Cause]:
    shown = [cause for cause, part in move.parts.items() if not is_nil(move.measure, part)]
    return sorted(shown, key=lambda cause: -abs(move.parts[cause]))


def _name(move: Move, cause: Cause) -> str:
    if cause not in move.drivers or not move.drivers[cause][0]:
        return departure(move, cause) or _PHRASES[cause][move.parts[cause] < 0]
    before, after = move.drivers[cause]
    way = "up" if after > before else "down"
    if cause is Cause.LRMES:
        return f"LRMES {way} to {formats.percent(after, 1)}"
    size = abs(after / before - 1)
    return f"{cause.lower()} {way} {formats.percent(size, 1 if size >= 0.001 else 2)}"
