"""Where the measures agree on who matters, and where they don't."""

import math
from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from monitor.catalog import CONSENSUS, MEASURES, by_priority
from monitor.models.concordance import concordant_share
from monitor.reports.snapshot import Snapshot
from monitor.text import formats
from monitor.text.words import listing

_FEWEST_FIRMS = 3
_NAMED = 4


@dataclass(frozen=True)
class Agreement:
    """How far the rankings agree. `measures` start with the consensus, and `entities` are in its order.

    `top` is how many places make a quarter of the field.
    """

    sentences: list[str]
    measures: list[str]
    entities: list[str]
    top: int
    concordance: dict[tuple[str, str], float]


def compare_rankings(snapshot: Snapshot) -> Agreement | None:
    """Compare the rankings behind the consensus, or return None if there are fewer than two."""
    parts = [measure.key for measure in by_priority() if measure.key in CONSENSUS.parts]
    measures = [measure for measure in parts if len(snapshot.ordered(measure)) >= _FEWEST_FIRMS]
    overall = CONSENSUS.measures[0].key
    entities = snapshot.ordered(overall)
    if len(measures) < 2 or not entities:
        return None
    days = {measure: pd.DataFrame([snapshot.values(measure)], columns=entities) for measure in measures}
    every = {pair: concordant_share(days[pair[0]], days[pair[1]]).iloc[0] for pair in combinations(measures, 2)}
    shares = {pair: float(share) for pair, share in every.items() if pd.notna(share)}
    top = math.ceil(len(entities) / 4)
    places = {
        code: {measure: rank for measure in measures if (rank := snapshot.rank(code, measure))} for code in entities
    }
    sentences = [_agreed(snapshot, places, measures, top), *_disputed(snapshot, places, top)]
    return Agreement(sentences, [overall, *measures], entities, top, shares)


def _agreed(snapshot: Snapshot, places: dict[str, dict[str, int]], measures: list[str], top: int) -> str:
    names = [
        snapshot.directory.name(code)
        for code, ranks in places.items()
        if len(ranks) == len(measures) and max(ranks.values()) <= top
    ]
    where = "first" if top == 1 else f"in the top {top}"
    if names:
        return f"{listing(names, _NAMED)} {'is' if len(names) == 1 else 'are'} {where} on every measure."
    return f"No firm is {where} on every measure; {snapshot.directory.name(next(iter(places)))} ranks highest overall."


def _disputed(snapshot: Snapshot, places: dict[str, dict[str, int]], top: int) -> list[str]:
    spreads = {code: max(ranks.values()) - min(ranks.values()) for code, ranks in places.items() if ranks}
    code = max(spreads, key=spreads.__getitem__)
    if spreads[code] <= top:
        return []
    best, *_, worst = (
        f"{formats.ordinal(rank)} by {MEASURES[measure].label}"
        for measure, rank in sorted(places[code].items(), key=lambda pair: pair[1])
    )
    return [f"The measures differ most on {snapshot.directory.name(code)}: {best} but {worst}."]
