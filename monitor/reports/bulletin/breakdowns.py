"""Tables of moves and their causes."""

from dataclasses import dataclass

from monitor.reports.attribution import Cause
from monitor.reports.causes import is_nil
from monitor.reports.moves import Move, Moves
from monitor.reports.snapshot import Horizon, Snapshot

_SPLIT_MEASURES = ("srisk", "delta_covar")
_MOST_MOVERS = 5


@dataclass(frozen=True)
class Breakdown:
    """One entity's moves in a measure, over a day and a month."""

    measure: str
    moves: list[Move]

    @property
    def causes(self) -> list[Cause]:
        return [cause for cause in Cause if any(cause in move.parts for move in self.moves)]


def breakdowns_of(moves: Moves, entity: str) -> list[Breakdown]:
    """Leaves out a figure that stayed at zero."""
    found = []
    for measure in _SPLIT_MEASURES:
        split = [move for over in (Horizon.DAY, Horizon.MONTH) if (move := moves.of(entity, measure, over))]
        if any(move.before or move.after for move in split):
            found.append(Breakdown(measure, split))
    return found


def largest_movers(snapshot: Snapshot, moves: Moves) -> dict[str, dict[str, Move]]:
    """For each measure, the firms whose figure changed most on the day."""
    movers = {}
    for measure in _SPLIT_MEASURES:
        moved = [
            (code, move)
            for code in snapshot.ordered(measure)
            if (move := moves.of(code, measure, Horizon.DAY)) and not is_nil(measure, move.change)
        ]
        movers[measure] = dict(sorted(moved, key=lambda pair: -abs(pair[1].change))[:_MOST_MOVERS])
    return movers
