"""The league tables of firms and of sovereigns."""

from dataclasses import dataclass

from monitor.reports import formats
from monitor.reports.bulletin.trends import Trends
from monitor.reports.charts import Sparkline
from monitor.reports.snapshot import Horizon, Snapshot

# By preference, with what each ranks in plain words.
_OF_FIRMS = {
    "srisk": "Capital missing in a crisis",
    "delta_covar": "Harm to the system when the firm is in distress",
    "mes": "The firm's loss on a bad day for the system",
    "dip": "Part in the price of insuring against distress",
    "delta_covar_qr": "Harm to the system when the firm is in distress",
    "pd": "Chance of default within a year, as priced by CDS",
}
_OF_SOVEREIGNS = {
    "cds_contagion_delta_covar": "The banks' added loss when the sovereign is in distress",
    "cds_exposure_delta_covar": "The sovereign's added loss when the banks are in distress",
}
_MOST_RANKINGS = 4


@dataclass(frozen=True)
class RankedRow:
    """`gained` is places gained, towards the top. An entity that had no place then has `entered`."""

    entity: str
    rank: int
    value: float
    gained: dict[Horizon, int | None]
    entered: dict[Horizon, bool]
    month_change: float | None
    sparkline: Sparkline | None


@dataclass(frozen=True)
class Ranking:
    """`unranked` are those with a figure of zero."""

    measure: str
    meaning: str
    rows: list[RankedRow]
    unranked: list[str]


@dataclass(frozen=True)
class Sovereigns:
    lead: str
    rankings: list[Ranking]


def firm_rankings(snapshot: Snapshot, trends: Trends) -> list[Ranking]:
    measures = [measure for measure in _OF_FIRMS if snapshot.ordered(measure)][:_MOST_RANKINGS]
    return [_ranking(snapshot, trends, measure, _OF_FIRMS[measure]) for measure in measures]


def sovereign_rankings(snapshot: Snapshot, trends: Trends) -> Sovereigns | None:
    rankings = [_ranking(snapshot, trends, *pair) for pair in _OF_SOVEREIGNS.items() if snapshot.ordered(pair[0])]
    sentences = []
    for ranking in rankings:
        first = ranking.rows[0]
        name, value = snapshot.directory.name(first.entity), formats.percent(first.value)
        if "contagion" in ranking.measure:
            sentences.append(f"Of the sovereigns, distress in {name} would add most to the banks' losses ({value}).")
        else:
            sentences.append(f"Distress among the banks would hit {name} hardest ({value}).")
    return Sovereigns(" ".join(sentences), rankings) if rankings else None


def _ranking(snapshot: Snapshot, trends: Trends, measure: str, meaning: str) -> Ranking:
    rows, unranked = [], []
    for code in snapshot.ordered(measure):
        if (rank := snapshot.rank(code, measure)) is None:
            unranked.append(code)
            continue
        before = {over: snapshot.rank(code, measure, over) for over in (Horizon.DAY, Horizon.MONTH)}
        rows.append(
            RankedRow(
                entity=code,
                rank=rank,
                value=snapshot.values(measure)[code],
                gained={over: None if then is None else then - rank for over, then in before.items()},
                entered={over: not then and bool(snapshot.values(measure, over)) for over, then in before.items()},
                month_change=snapshot.change(code, measure, Horizon.MONTH),
                sparkline=trends.sparkline(code, measure),
            )
        )
    return Ranking(measure, meaning, rows, unranked)
