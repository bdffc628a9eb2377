"""A section for each family whose measures have no other place in the bulletin."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from monitor.catalog import FAMILIES, SYSTEM, Measure, Scope, Shown, by_priority, is_aggregate
from monitor.reports.bulletin.rankings import Ranking, build_ranking
from monitor.reports.bulletin.trends import History, Trends
from monitor.reports.snapshot import Snapshot

_MOST_PAIRS = 20


@dataclass(frozen=True)
class PlainSection:
    """`totals` are the measure and the code of each figure of the system or a group. `pairs` are by measure."""

    id: str
    title: str
    totals: list[tuple[str, str]]
    histories: list[History]
    rankings: list[Ranking]
    pairs: dict[str, list[Any]]


def plain_sections(snapshot: Snapshot, trends: Trends) -> list[PlainSection]:
    by_family = defaultdict(list)
    for measure in by_priority(Shown.SECTION):
        by_family[measure.family].append(measure)
    sections = [_section(snapshot, trends, family, measures) for family, measures in by_family.items()]
    return [section for section in sections if section.totals or section.rankings or section.pairs]


def _section(snapshot: Snapshot, trends: Trends, family: str, measures: list[Measure]) -> PlainSection:
    totals = [(each.key, code) for each in measures for code in snapshot.values(each.key) if is_aggregate(code)]
    pairs = {each.key: snapshot.strongest_pairs(each.key, _MOST_PAIRS) for each in measures if each.scope is Scope.PAIR}
    return PlainSection(
        id=f"family-{family}",
        title=(FAMILIES[family].title if family in FAMILIES else "") or family.replace("_", " ").capitalize(),
        totals=totals,
        histories=trends.of_system_by([key for key, code in totals if code == SYSTEM]),
        rankings=[build_ranking(snapshot, trends, each) for each in measures if snapshot.ordered(each.key)],
        pairs={key: rows for key, rows in pairs.items() if rows},
    )
