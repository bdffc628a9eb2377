"""A section for each family whose measures have no other place in the bulletin."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from monitor.catalog import FAMILIES, MEASURES, SYSTEM, Measure, Scope, Shown, by_priority, is_aggregate
from monitor.reports.bulletin.flows import Flow, build_flow
from monitor.reports.bulletin.rankings import LeagueTable, build_ranking
from monitor.reports.bulletin.trends import SystemHistory, Trends
from monitor.reports.snapshot import Snapshot

_MOST_PAIRS = 20


@dataclass(frozen=True)
class PlainSection:
    """One family's section.

    `totals` are the measure and the code of each figure of the system or a group. `pairs` are by measure.
    """

    id: str
    title: str
    totals: list[tuple[str, str]]
    histories: list[SystemHistory]
    rankings: list[LeagueTable]
    pairs: dict[str, list[Any]]
    flows: list[Flow]


def plain_sections(snapshot: Snapshot, trends: Trends) -> list[PlainSection]:
    """Return a section for each family that asks for one and has figures to fill it."""
    by_family = defaultdict(list)
    for measure in by_priority(Shown.SECTION):
        by_family[measure.family].append(measure)
    sections = [_section(snapshot, trends, family, measures) for family, measures in by_family.items()]
    return [section for section in sections if section.totals or section.rankings or section.pairs or section.flows]


def _section(snapshot: Snapshot, trends: Trends, family: str, measures: list[Measure]) -> PlainSection:
    totals = [(each.key, code) for each in measures for code in snapshot.values(each.key) if is_aggregate(code)]
    listed = (each.key for each in measures if each.scope is Scope.PAIR and not each.net)
    pairs = {key: snapshot.strongest_pairs(key, _MOST_PAIRS) for key in listed}
    charted = [key for key, code in totals if code == SYSTEM and Shown.CHART in MEASURES[key].shown]
    return PlainSection(
        id=f"family-{family}",
        title=(FAMILIES[family].title if family in FAMILIES else "") or family.replace("_", " ").capitalize(),
        totals=totals,
        histories=trends.of_system_by(charted),
        rankings=[build_ranking(snapshot, trends, each) for each in measures if snapshot.ordered(each.key)],
        pairs={key: rows for key, rows in pairs.items() if rows},
        flows=[flow for each in measures if each.net and (flow := build_flow(snapshot, each))],
    )
