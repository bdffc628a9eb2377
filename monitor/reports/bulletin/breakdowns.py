"""Tables of moves and their causes."""

from dataclasses import dataclass

from monitor.catalog import MEASURES, SYSTEM
from monitor.reports.causes import is_nil, uncapitalised
from monitor.reports.moves import Move, Moves, tabulated_measures
from monitor.reports.snapshot import Horizon, Snapshot

_MOST_MOVERS = 5


@dataclass(frozen=True)
class MeasureMoves:
    """The system's `moves` in a measure, over a day and a month, and the firms that moved most on the day."""

    measure: str
    moves: list[Move]
    movers: dict[str, Move]

    @property
    def title(self) -> str:
        tile = MEASURES[self.measure].tile
        if tile and tile.subject:
            return f"{tile.subject} ({uncapitalised(tile.name)})"
        return f"{MEASURES[self.measure].label} of the system"


def breakdowns_of(moves: Moves, entity: str) -> dict[str, list[Move]]:
    """Return, by measure, an entity's moves over a day and a month. A figure that stayed at zero is left out."""
    shown = [measure.key for measure in tabulated_measures() if measure.shown]
    return {key: split for key in shown if (split := moves.over_each(entity, key, (Horizon.DAY, Horizon.MONTH)))}


def what_moved(snapshot: Snapshot, moves: Moves) -> list[MeasureMoves]:
    """Return the moves of each measure in which the system or a firm has one to show."""
    of_system = breakdowns_of(moves, SYSTEM)
    shown = [measure.key for measure in tabulated_measures() if measure.shown]
    found = [MeasureMoves(key, of_system.get(key, []), _largest_movers(snapshot, moves, key)) for key in shown]
    return [each for each in found if each.moves or each.movers]


def _largest_movers(snapshot: Snapshot, moves: Moves, measure: str) -> dict[str, Move]:
    every = {code: moves.of(code, measure, Horizon.DAY) for code in snapshot.ordered(measure)}
    moved = [(code, move) for code, move in every.items() if move and not is_nil(measure, move.change)]
    return dict(sorted(moved, key=lambda pair: -abs(pair[1].change))[:_MOST_MOVERS])
