"""The league tables of firms and of sovereigns."""

from dataclasses import dataclass

from monitor.catalog import Measure, Scope, Shown, by_priority
from monitor.reports.bulletin.charts import Sparkline
from monitor.reports.bulletin.trends import Trends
from monitor.reports.snapshot import Horizon, Snapshot
from monitor.reports.summary import first_by

_MOST_OF_TROUBLE, _MOST_OF_HARM = 2, 4
# Further down, they would make up most of a large system's tables.
_MOST_SPARKLINES = 60


@dataclass(frozen=True)
class RankedRow:
    """A row of a league table. `gained` is places gained, towards the top. One that had no place then `entered`."""

    entity: str
    rank: int | None
    value: float
    gained: dict[Horizon, int | None]
    entered: dict[Horizon, bool]
    month_change: float | None
    sparkline: Sparkline | None


@dataclass(frozen=True)
class LeagueTable:
    """The ranking by one measure. `unranked` are those with a figure of zero."""

    measure: str
    meaning: str
    rows: list[RankedRow]
    unranked: list[str]


@dataclass(frozen=True)
class Sovereigns:
    """The sovereigns' league tables, and the sentences that lead them."""

    lead: str
    rankings: list[LeagueTable]


def firm_rankings(snapshot: Snapshot, trends: Trends) -> list[LeagueTable]:
    """Build the league tables of who is in trouble, and then of who would hurt the system."""
    measures = _with_figures(snapshot, Scope.MEMBER)
    own = [each for each in measures if not each.systemic]
    systemic = [each for each in measures if each.systemic]
    return [build_ranking(snapshot, trends, each) for each in own[:_MOST_OF_TROUBLE] + systemic[:_MOST_OF_HARM]]


def sovereign_rankings(snapshot: Snapshot, trends: Trends) -> Sovereigns | None:
    """Build the sovereigns' league tables, or return None if they have no figures."""
    measures = _with_figures(snapshot, Scope.SOVEREIGN)
    sentences = [first_by(snapshot, measure) for measure in measures if measure.leaders]
    rankings = [build_ranking(snapshot, trends, measure) for measure in measures]
    return Sovereigns(" ".join(sentences), rankings) if rankings else None


def _with_figures(snapshot: Snapshot, scope: Scope) -> list[Measure]:
    return [each for each in by_priority(Shown.RANKINGS) if each.scope is scope and snapshot.ordered(each.key)]


def build_ranking(snapshot: Snapshot, trends: Trends, declared: Measure) -> LeagueTable:
    """Build one league table. A measure that is not ranked is listed in the same order, without places."""
    measure = declared.key
    ordered = snapshot.ordered(measure)
    listed = [code for code in ordered if snapshot.rank(code, measure) is not None or not declared.ranked]
    sparklines = trends.sparklines(listed[:_MOST_SPARKLINES], measure)
    rows = []
    for code in listed:
        rank = snapshot.rank(code, measure)
        before = {over: snapshot.rank(code, measure, over) for over in (Horizon.DAY, Horizon.MONTH)}
        rows.append(
            RankedRow(
                entity=code,
                rank=rank,
                value=snapshot.values(measure)[code],
                gained={over: then - rank if then and rank else None for over, then in before.items()},
                entered={over: bool(rank and not before[over] and snapshot.values(measure, over)) for over in before},
                month_change=snapshot.change(code, measure, Horizon.MONTH),
                sparkline=sparklines.get(code),
            )
        )
    unranked = [code for code in ordered if declared.ranked and snapshot.rank(code, measure) is None]
    return LeagueTable(measure, declared.meaning or declared.description, rows, unranked)
