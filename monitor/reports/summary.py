"""A day in a few plain sentences: what happened, who would hurt the system, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.catalog import MEASURES, SYSTEM, Measure, Shown, by_priority, units
from monitor.reports.attribution import Cause
from monitor.reports.causes import PERIODS, capital, chief_causes, departure, direction
from monitor.reports.gauges import Gauge
from monitor.reports.moves import Moves
from monitor.reports.snapshot import Horizon, Snapshot
from monitor.text import formats
from monitor.text.words import listing

_NAMED = 3
_MOST_REASONS = 2
# A move of less than this share of the figure is no news.
_STEADY = 0.005
_NEAR_RECORD = 0.9
# In fewer than three years, growth alone sets records too often for a headline.
_DAYS_FOR_A_RECORD = 750
# A month's loss of market value that is news whatever the firm's size.
_COLLAPSE = 1 / 3


@dataclass(frozen=True)
class Summary:
    what: list[str]
    who: list[str]
    why: list[str]
    collapses: list[str]


def summarise(snapshot: Snapshot, gauges: Sequence[Gauge], moves: Moves) -> Summary:
    """From the figures alone. Who is in breach depends on the reader, and is for the caller to add."""
    return Summary(_what(snapshot, gauges), _who(snapshot), _why(snapshot, moves), _collapses(snapshot))


def level_in_brief(snapshot: Snapshot, gauges: Sequence[Gauge], moves: Moves) -> str | None:
    """The system's part of a headline. A total that fell because a firm left must not read as good news."""
    gauge = next((gauge for gauge in gauges if gauge.tile.subject), None)
    if gauge is None:
        return None
    words, move = _level(gauge, snapshot.currency), moves.of(SYSTEM, gauge.measure, Horizon.DAY)
    if (
        move
        and move.left
        and not _is_steady(move.change, move.before)
        and move.parts[Cause.COVERAGE] <= move.change / 2 < 0
    ):
        return f"{words}, with {departure(move, Cause.COVERAGE)}"
    return words


def _level(gauge: Gauge, currency: str) -> str:
    if gauge.measure == "srisk" and gauge.value == 0:
        return "No firm would be short of capital in a crisis"
    change, place = gauge.changes[Horizon.DAY], gauge.place
    verb = "rises to" if (change or 0) > 0 else "falls to"
    if change is None or _is_steady(change, gauge.value):
        verb = "stands at" if change is None else "holds at"
    value = units.figure(gauge.measure, gauge.value, currency)
    words = f"{gauge.tile.subject} {verb} {value}"
    if place is None or gauge.history.count() < _DAYS_FOR_A_RECORD:
        return words
    if place.is_record:
        return f"{gauge.tile.subject} reaches a record {value}"
    near = place.lower >= _NEAR_RECORD and gauge.value >= _NEAR_RECORD * place.peak
    return f"{words}, near its record" if near else words


def _what(snapshot: Snapshot, gauges: Sequence[Gauge]) -> list[str]:
    sentences: list[str] = []
    told = [gauge for gauge in gauges if gauge.tile.subject]
    told[1:] = sorted(told[1:], key=_newsworthiness, reverse=True)[:1]
    for gauge in told:
        value = units.figure(gauge.measure, gauge.value, snapshot.currency)
        fall = formats.exact_percent(snapshot.settings.srisk.market_decline)
        opening = gauge.tile.sentence.format(value=value, decline=fall) or f"{gauge.tile.subject} is {value}"
        if gauge.measure == "srisk" and gauge.value == 0:
            opening = f"If the market fell {fall}, no firm would lack capital"
        if sentences:
            sentences.append(f"{opening}, {gauge.place.brief}." if gauge.place else f"{opening}.")
            continue
        changes = [
            f"{direction(gauge.measure, change, snapshot.currency)} {PERIODS[over]}"
            for over in (Horizon.DAY, Horizon.MONTH)
            if (change := gauge.changes[over]) is not None
        ]
        opposed = {words.split()[0] for words in changes} == {"up", "down"}
        sentences.append(f"{opening}, {(' but ' if opposed else ' and ').join(changes)}." if changes else f"{opening}.")
        sentences += [f"That is {gauge.place.words}."] if gauge.place and gauge.value else []
    return sentences or _without_totals(snapshot)


def _newsworthiness(gauge: Gauge) -> tuple[bool, float]:
    """An unusually high figure comes before an unusually low one."""
    place = gauge.place
    return (place.lower >= _NEAR_RECORD, max(place.lower, place.higher)) if place else (False, 0.0)


def _leaders() -> dict[str, str]:
    """The measures that can name those most at risk, by preference, and how each one's sentence opens."""
    ranked = [each for each in by_priority() if each.ranked and (each.leaders or Shown.SECTION in each.shown)]
    return {each.key: each.leaders or f"{each.label} is {_extreme(each.key)} for" for each in ranked}


def _extreme(measure: str) -> str:
    return "lowest" if MEASURES[measure].smaller_is_worse else "highest"


def highest(snapshot: Snapshot) -> str | None:
    for measure in _leaders():
        if codes := snapshot.ordered(measure):
            return f"{MEASURES[measure].label} is {_extreme(measure)} for {snapshot.directory.name(codes[0])}"
    return None


def first_by(snapshot: Snapshot, measure: Measure) -> str:
    """A sentence that names the worst by a measure, which has figures on the day."""
    first = snapshot.ordered(measure.key)[0]
    value = units.figure(measure.key, snapshot.value(first, measure.key), snapshot.currency)
    return f"{measure.leaders or f'First by {measure.label} is'} {snapshot.directory.name(first)} ({value})."


def _without_totals(snapshot: Snapshot) -> list[str]:
    for measure in _leaders():
        if codes := snapshot.ordered(measure):
            value = units.figure(measure, snapshot.value(codes[0], measure), snapshot.currency)
            change = snapshot.change(codes[0], measure, Horizon.MONTH)
            moved = "" if change is None else f", {direction(measure, change, snapshot.currency)} over a month"
            return [f"{highest(snapshot)}, at {value}{moved}."]
    return ["The section on data gives the reasons."]


def _who(snapshot: Snapshot) -> list[str]:
    for measure, opening in _leaders().items():
        if not MEASURES[measure].systemic:
            continue
        values = snapshot.values(measure)
        codes = [code for code in snapshot.ordered(measure) if snapshot.rank(code, measure)][:_NAMED]
        if not codes:
            continue
        names = listing(snapshot.directory.name(code) for code in codes)
        if measure != "srisk":
            return [f"{opening} {names}."]
        share = sum(values[code] for code in codes) / values[SYSTEM]
        part = "all" if share > 0.995 else formats.percent(share, 0)
        holders = f"{names} account{'s' * (len(codes) == 1)} for {part} of the shortfall."
        return [holders, *_largest_move(snapshot)]
    return []


def _collapses(snapshot: Snapshot) -> list[str]:
    """A failing firm's shortfall stops growing once its equity is gone, so the ranking alone would miss it."""
    now, before = snapshot.values("market_cap"), snapshot.values("market_cap", Horizon.MONTH)
    falls = {code: 1 - now[code] / before[code] for code in now if before.get(code)}
    worst = [code for code in sorted(falls, key=lambda code: -falls[code])[:_NAMED] if falls[code] >= _COLLAPSE]
    losses = [f"{formats.percent(falls[code], 0)} at {snapshot.directory.name(code)}" for code in worst]
    return [f"In a month, market value fell {listing(losses)}."] if losses else []


def _largest_move(snapshot: Snapshot) -> list[str]:
    """The firm that moved most in the total's direction, on a day when the total moved."""
    total = snapshot.change(SYSTEM, "srisk", Horizon.DAY) or 0.0
    changes = {code: snapshot.change(code, "srisk", Horizon.DAY) or 0.0 for code in snapshot.ordered("srisk")}
    code = max(changes, key=lambda code: changes[code] * total)
    if changes[code] * total <= 0 or _is_steady(total, snapshot.values("srisk")[SYSTEM]):
        return []
    amount = units.change("srisk", changes[code], snapshot.currency)
    return [f"The day's largest {'rise' if total > 0 else 'fall'} was at {snapshot.directory.name(code)} ({amount})."]


def _why(snapshot: Snapshot, moves: Moves) -> list[str]:
    """The first moves that are news: the shortfall's before spillover's, and the day's before the month's."""
    sentences: list[str] = []
    for measure, subject in (("srisk", "the shortfall"), ("delta_covar", "spillover risk")):
        told: list[str] = []
        for over in (Horizon.DAY, Horizon.MONTH):
            move = moves.of(SYSTEM, measure, over)
            if move and not _is_steady(move.change, move.after) and (causes := chief_causes(move, snapshot.currency)):
                way = "rise" if move.change > 0 else "fall"
                told.append(f"The {over}'s {way}{'' if told else f' in {subject}'} came from {causes}.")
        if move and move.after and not told and _is_steady(move.change, move.after):
            told.append(f"{capital(subject)} has barely moved in a month.")
        sentences += told
    return sentences[:_MOST_REASONS]


def _is_steady(change: float, value: float) -> bool:
    return abs(change) <= _STEADY * abs(value)
