"""The picture of who transmits and who receives. It shows the two ends of a ranking, so it suits any size."""

from dataclasses import dataclass

from monitor.catalog import Measure
from monitor.reports.snapshot import Snapshot

_LEADERS = 6
_MOST_LINKS = 18
_WIDEST = 5.0


@dataclass(frozen=True)
class FlowLink:
    """A line from a row of the left column to one of the right."""

    left: int
    right: int
    value: float
    width: float


@dataclass(frozen=True)
class Flow:
    """Two columns and their links. `givers` and `takers` have their figures of `net`, the most extreme first."""

    measure: str
    net: str
    givers: dict[str, float]
    takers: dict[str, float]
    links: list[FlowLink]


def build_flow(snapshot: Snapshot, measure: Measure) -> Flow | None:
    """Pick the leaders of each side, the partner that each is most tied to, and the strongest links among those."""
    net = snapshot.values(measure.net)
    ordered = snapshot.ordered(measure.net)
    leaders = [code for code in ordered[:_LEADERS] if net[code] > 0]
    leaders += [code for code in ordered[-_LEADERS:] if net[code] < 0]
    pairs = snapshot.strongest_pairs(measure.key)
    across = [pair for pair in pairs if net.get(pair.source, 0) > 0 > net.get(pair.target, 0)]
    closest = (next((pair for pair in across if code in pair[:2]), None) for code in leaders)
    chosen = [pair for pair in closest if pair]
    shown = {*leaders, *(code for pair in chosen for code in pair[:2])}
    chosen = list(dict.fromkeys([*chosen, *(pair for pair in across if shown.issuperset(pair[:2]))]))[:_MOST_LINKS]
    if not chosen:
        return None
    givers = [code for code in ordered if code in shown and net[code] > 0]
    takers = [code for code in reversed(ordered) if code in shown and net[code] < 0]
    strongest = max(pair.value for pair in chosen) or 1.0
    links = [
        FlowLink(givers.index(source), takers.index(target), value, round(_WIDEST * value / strongest, 1))
        for source, target, value in chosen
    ]
    left, right = ({code: net[code] for code in side} for side in (givers, takers))
    return Flow(measure.key, measure.net, left, right, links)
