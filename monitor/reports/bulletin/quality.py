"""How far the day's figures can be relied on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from monitor.alerts.queries import open_problems
from monitor.catalog import MEASURES, SYSTEM, Shown, by_priority
from monitor.reports.models import ModelInUse
from monitor.reports.problems import DataNote, read_suspect_inputs
from monitor.reports.snapshot import RETURN, Snapshot
from monitor.store.lookups import last_computed_day
from monitor.store.progress import unavailable_families


@dataclass(frozen=True)
class Coverage:
    """How many members a total covers, and which it misses."""

    measure: str
    covered: int
    missing: list[str]


@dataclass(frozen=True)
class Quality:
    """What the section on data shows.

    `absent` gives the entities to which each reason applies. `faults` are what needs a person: blind rules, splits that
    failed, and the open problems.
    """

    coverage: dict[str, Coverage]
    absent: dict[str, list[str]]
    suspect: list[DataNote]
    fallbacks: list[ModelInUse]
    exits: dict[str, date]
    unavailable: dict[str, str]
    faults: list[str]


def assess_data(
    snapshot: Snapshot, absences: Sequence[DataNote], models: Sequence[ModelInUse], known_faults: Iterable[str]
) -> Quality:
    """Gather what is absent, suspect or at fault on the snapshot's day."""
    connection = snapshot.connection
    absent: dict[str, list[str]] = defaultdict(list)
    for absence in absences:
        if absence.kind != "exit" and absence.entity not in absent[absence.detail]:
            absent[absence.detail].append(absence.entity)
    faults = list(known_faults)
    # These are about the present, and have no place in the bulletin of a past day.
    if last_computed_day(connection) == snapshot.day:
        faults += [problem.detail for problem in open_problems(connection).values()]
    return Quality(
        coverage=_coverage(snapshot, absences),
        absent=dict(absent),
        suspect=read_suspect_inputs(snapshot),
        fallbacks=[model for model in models if model.status != "ok"],
        exits=snapshot.exits,
        unavailable=dict(sorted(unavailable_families(connection).items())),
        faults=list(dict.fromkeys(faults)),
    )


def _coverage(snapshot: Snapshot, absences: Sequence[DataNote]) -> dict[str, Coverage]:
    """Return what each total covers of the members due: those with a headline figure, or a reason for having none."""
    excused = {each.entity for each in absences if each.source == MEASURES[RETURN].family and each.kind != "exit"}
    totals = [each.key for each in by_priority(Shown.RANKINGS) if each.tile]
    members = {code for each in by_priority() if each.tile for code in snapshot.ordered(each.key)}
    members |= (excused & snapshot.directory.entities.keys()) - snapshot.stopped.keys()
    return {
        measure: Coverage(measure, len(snapshot.ordered(measure)), sorted(members - snapshot.values(measure).keys()))
        for measure in totals
        if SYSTEM in snapshot.values(measure)
    }
