"""Where the measures agree on who matters, and where they don't."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from monitor.catalog import MEASURES
from monitor.reports import formats
from monitor.reports.snapshot import Snapshot

# The parts of the consensus, in the order of the rankings.
_COMPARED = ("srisk", "delta_covar", "mes", "dip")
_FEWEST_FIRMS = 3
_NAMED = 4


@dataclass(frozen=True)
class Agreement:
    """`entities` are in the order of the consensus. `top` is how many places make a quarter of the field."""

    sentences: list[str]
    measures: list[str]
    entities: list[str]
    top: int
    concordance: dict[tuple[str, str], float]


def concordance(first: np.ndarray, second: np.ndarray) -> float | None:
    """The share of pairs that two measures put in the same order, of those that neither ties."""
    order = np.sign(first[:, None] - first) * np.sign(second[:, None] - second)
    return float((order > 0).sum() / np.count_nonzero(order)) if order.any() else None


def compare_rankings(snapshot: Snapshot) -> Agreement | None:
    measures = [measure for measure in _COMPARED if len(snapshot.ordered(measure)) >= _FEWEST_FIRMS]
    entities = snapshot.ordered("consensus")
    if len(measures) < 2 or not entities:
        return None
    shares = {}
    for pair in combinations(measures, 2):
        first, second = (snapshot.values(measure) for measure in pair)
        common = [code for code in entities if code in first and code in second]
        share = concordance(np.array([first[code] for code in common]), np.array([second[code] for code in common]))
        if share is not None:
            shares[pair] = share
    top = -(-len(entities) // 4)
    places = {
        code: {measure: rank for measure in measures if (rank := snapshot.rank(code, measure))} for code in entities
    }
    sentences = [_agreed(snapshot, places, measures, top), *_disputed(snapshot, places, top)]
    return Agreement(sentences, measures, entities, top, shares)


def _agreed(snapshot: Snapshot, places: dict[str, dict[str, int]], measures: list[str], top: int) -> str:
    names = [
        snapshot.directory.name(code)
        for code, ranks in places.items()
        if len(ranks) == len(measures) and max(ranks.values()) <= top
    ]
    where = "first" if top == 1 else f"in the top {top}"
    if names:
        return f"{formats.listing(names, _NAMED)} {'is' if len(names) == 1 else 'are'} {where} on every measure."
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
