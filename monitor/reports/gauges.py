"""The system's headline figures: the tiles of the bulletin and the email."""

from dataclasses import dataclass

import pandas as pd

from monitor.catalog import MEASURES, SYSTEM, Tile, by_priority, is_aggregate
from monitor.reports.history import HistoricalRank, daily_history, place_in_history
from monitor.reports.snapshot import Horizon, Snapshot

_MOST_GAUGES = 4


@dataclass(frozen=True)
class Gauge:
    """`covered` is the count of firms in the figure, and `covered_before` the counts that differed from it.

    `beside` has the figures of `tile.beside`, by label.
    """

    measure: str
    tile: Tile
    value: float
    changes: dict[Horizon, float | None]
    history: pd.Series
    place: HistoricalRank | None
    covered: int | None
    covered_before: dict[Horizon, int]
    beside: dict[str, float]


def read_gauges(snapshot: Snapshot) -> list[Gauge]:
    """Those that have a figure on the day, the most telling first."""
    gauges = []
    tiles = {each.key: each.tile for each in by_priority() if each.tile and SYSTEM in snapshot.values(each.key)}
    for measure, tile in list(tiles.items())[:_MOST_GAUGES]:
        history, count = daily_history(snapshot, SYSTEM, measure), snapshot.value(SYSTEM, tile.counter)
        counts = {over: snapshot.value(SYSTEM, tile.counter, over) for over in Horizon}
        gauges.append(
            Gauge(
                measure=measure,
                tile=tile,
                value=snapshot.values(measure)[SYSTEM],
                changes={over: snapshot.change(SYSTEM, measure, over) for over in Horizon},
                history=history,
                place=place_in_history(history),
                covered=int(count) if count else None,
                covered_before={over: int(then) for over, then in counts.items() if then and then != count},
                beside={
                    MEASURES[tile.beside].label if code == SYSTEM else snapshot.directory.name(code): value
                    for code, value in snapshot.values(tile.beside).items()
                    if is_aggregate(code)
                },
            )
        )
    return gauges
