"""A day in a few plain sentences: what happened, who would hurt the system, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.catalog import MEASURES, SYSTEM, Measure, Shown, by_priority, is_aggregate, units
from monitor.measures.family import computed_families
from monitor.quality.findings import Found
from monitor.reports.causes import PERIODS, capital, chief_causes, departure, direction, uncapitalised
from monitor.reports.gauges import Gauge
from monitor.reports.moves import COVERAGE, Moves, tabulated_measures
from monitor.reports.snapshot import Horizon, Snapshot
from monitor.store.findings import read_findings
from monitor.text import formats
from monitor.text.words import listing

_NAMED = 3
_MOST_REASONS = 2
# A move of less than this share of the figure is no news.
_STEADY = 0.005
_NEAR_RECORD = 0.9
# In fewer than three years, growth alone sets records too often for a headline.
_DAYS_FOR_A_RECORD = 750


@dataclass(frozen=True)
class Summary:
    """Sentences on what happened, who would hurt the system, why it moved, and whose figures collapsed."""

    what: list[str]
    who: list[str]
    why: list[str]
    collapses: list[str]


def summarise(snapshot: Snapshot, gauges: Sequence[Gauge], moves: Moves) -> Summary:
    """Summarise a day from its figures alone. Who is in breach depends on the reader, and is for the caller to add."""
    collapses = [
        sentence for measure in by_priority() if measure.collapse for sentence in _collapses(snapshot, measure)
    ]
    return Summary(_what(snapshot, gauges), _who(snapshot), _why(snapshot, moves), collapses)


def level_in_brief(snapshot: Snapshot, gauges: Sequence[Gauge], moves: Moves) -> str | None:
    """Write the system's part of a headline. A total that fell because a firm left must not read as good news."""
    gauge = next((gauge for gauge in gauges if gauge.tile.subject), None)
    if gauge is None:
        return None
    words = _level(gauge, snapshot.currency)
    move = moves.of(SYSTEM, gauge.measure, Horizon.DAY)
    if not (move and move.left) or _is_steady(move.change, move.before):
        return words
    fell_by_exits = move.parts[COVERAGE] <= move.change / 2 < 0
    return f"{words}, with {departure(move, COVERAGE)}" if fell_by_exits else words


def _level(gauge: Gauge, currency: str) -> str:
    if gauge.value == 0 and gauge.tile.headline_at_zero:
        return gauge.tile.headline_at_zero
    change = gauge.changes[Horizon.DAY]
    if change is None:
        verb = "stands at"
    elif _is_steady(change, gauge.value):
        verb = "holds at"
    else:
        verb = "rises to" if change > 0 else "falls to"
    value = units.figure(gauge.measure, gauge.value, currency)
    words = f"{gauge.tile.subject} {verb} {value}"
    if gauge.rank is None or gauge.history.count() < _DAYS_FOR_A_RECORD:
        return words
    if gauge.rank.is_record:
        return f"{gauge.tile.subject} reaches a record {value}"
    near = gauge.rank.lower >= _NEAR_RECORD and gauge.value >= _NEAR_RECORD * gauge.rank.peak
    return f"{words}, near its record" if near else words


def _what(snapshot: Snapshot, gauges: Sequence[Gauge]) -> list[str]:
    """State the first headline figure in full, and the most unusual of the others in brief."""
    stated = [gauge for gauge in gauges if gauge.tile.subject]
    if not stated:
        return _without_totals(snapshot)
    first, *others = stated
    changes = [
        f"{direction(first.measure, change, snapshot.currency)} {PERIODS[over]}"
        for over in (Horizon.DAY, Horizon.MONTH)
        if (change := first.changes[over]) is not None
    ]
    joint = " but " if {words.split()[0] for words in changes} == {"up", "down"} else " and "
    sentences = [_state(snapshot, first, joint.join(changes))]
    if first.rank and first.value:
        sentences.append(f"That is {first.rank.words}.")
    if second := max(others, key=_newsworthiness, default=None):
        sentences.append(_state(snapshot, second, second.rank.brief if second.rank else ""))
    return sentences


def _state(snapshot: Snapshot, gauge: Gauge, clause: str) -> str:
    """Write the sentence that gives a headline figure, and ends with any `clause`."""
    tile = gauge.tile
    value = units.figure(gauge.measure, gauge.value, snapshot.currency)
    wording = computed_families()[MEASURES[gauge.measure].family].wording(snapshot.settings)
    form = tile.sentence_at_zero if gauge.value == 0 and tile.sentence_at_zero else tile.sentence
    opening = form.format(value=value, **wording) or f"{tile.subject} is {value}"
    return f"{opening}, {clause}." if clause else f"{opening}."


def _newsworthiness(gauge: Gauge) -> tuple[bool, float]:
    """Return a key by which an unusually high figure beats an unusually low one."""
    rank = gauge.rank
    return (rank.lower >= _NEAR_RECORD, max(rank.lower, rank.higher)) if rank else (False, 0.0)


def _leaders() -> dict[str, str]:
    """Return the measures that can name those most at risk, by preference, with how each one's sentence opens."""
    ranked = [each for each in by_priority() if each.ranked and (each.leaders or Shown.SECTION in each.shown)]
    return {each.key: each.leaders or f"{each.label} is {_extreme(each.key)} for" for each in ranked}


def _extreme(measure: str) -> str:
    return "lowest" if MEASURES[measure].smaller_is_worse else "highest"


def highest(snapshot: Snapshot) -> str | None:
    """Name the worst entity by the most telling measure that has figures, or return None if none has."""
    for measure in _leaders():
        if codes := snapshot.ordered(measure):
            return f"{MEASURES[measure].label} is {_extreme(measure)} for {snapshot.directory.name(codes[0])}"
    return None


def first_by(snapshot: Snapshot, measure: Measure) -> str:
    """Write a sentence that names the worst by a measure, which must have figures on the day."""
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
        if not (MEASURES[measure].share and values.get(SYSTEM)):
            return [f"{opening} {names}."]
        share = sum(values[code] for code in codes) / values[SYSTEM]
        part = "all" if share > 0.995 else formats.percent(share, 0)
        verb = "accounts" if len(codes) == 1 else "account"
        return [f"{names} {verb} for {part} of {_noun(MEASURES[measure])}.", *_largest_move(snapshot, measure)]
    return []


def _noun(measure: Measure) -> str:
    return measure.noun or measure.label


def _collapses(snapshot: Snapshot, measure: Measure) -> list[str]:
    """Name the firms whose figure fell by `measure.collapse` or more within a month."""
    now, before = snapshot.values(measure.key), snapshot.values(measure.key, Horizon.MONTH)
    falls = {code: 1 - now[code] / before[code] for code in now if before.get(code) and not is_aggregate(code)}
    # A new count of shares moves the market value with no loss to anybody.
    since = snapshot.earlier.get(Horizon.MONTH, snapshot.day)
    for finding in read_findings(snapshot.connection, [Found.NEW_SHARE_COUNT], since, snapshot.day):
        falls.pop(finding.entity, None)
    worst = [code for code in sorted(falls, key=lambda code: -falls[code])[:_NAMED] if falls[code] >= measure.collapse]
    losses = [f"{formats.percent(falls[code], 0)} at {snapshot.directory.name(code)}" for code in worst]
    return [f"In a month, {uncapitalised(measure.label)} fell {listing(losses)}."] if losses else []


def _largest_move(snapshot: Snapshot, measure: str) -> list[str]:
    """Name the firm that moved most in the total's direction, on a day when the total moved."""
    total = snapshot.change(SYSTEM, measure, Horizon.DAY) or 0.0
    changes = {code: snapshot.change(code, measure, Horizon.DAY) or 0.0 for code in snapshot.ordered(measure)}
    code = max(changes, key=lambda code: changes[code] * total)
    if changes[code] * total <= 0 or _is_steady(total, snapshot.values(measure)[SYSTEM]):
        return []
    amount = units.change(measure, changes[code], snapshot.currency)
    return [f"The day's largest {'rise' if total > 0 else 'fall'} was at {snapshot.directory.name(code)} ({amount})."]


def _why(snapshot: Snapshot, moves: Moves) -> list[str]:
    """Explain the first moves that are news: by the measures' priority, and the day's before the month's."""
    sentences: list[str] = []
    for measure in tabulated_measures():
        reasons: list[str] = []
        for over in (Horizon.DAY, Horizon.MONTH):
            move = moves.of(SYSTEM, measure.key, over)
            if move and not _is_steady(move.change, move.after) and (causes := chief_causes(move, snapshot.currency)):
                way = "rise" if move.change > 0 else "fall"
                where = "" if reasons else f" in {_noun(measure)}"
                reasons.append(f"The {over}'s {way}{where} came from {causes}.")
        if move and move.after and not reasons and _is_steady(move.change, move.after):
            reasons.append(f"{capital(_noun(measure))} has barely moved in a month.")
        sentences += reasons
    return sentences[:_MOST_REASONS]


def _is_steady(change: float, value: float) -> bool:
    return abs(change) <= _STEADY * abs(value)
