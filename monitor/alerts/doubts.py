"""The suspect inputs that an alert may rest on."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from functools import cache, cached_property, partial
from typing import Any

from sqlalchemy import Connection, Row

from monitor.alerts import queries
from monitor.alerts.digest import AlertItem
from monitor.catalog import FAMILIES, MEASURES
from monitor.inputs.entities import Directory
from monitor.inputs.kinds import Kind
from monitor.quality.findings import DOUBTFUL, SUSPECT_FOR_DAYS, Found
from monitor.quality.status import CARRY_DAYS, COUNT_WITHIN_DAYS, SHEET_OUTDATED
from monitor.store.findings import read_findings
from monitor.text import formats

# These reach every member, through the system's return or its weights.
_SPREADING = (Found.UNCONFIRMED_MOVE, Found.NEW_SHARE_COUNT)
_MOST_TOLD = 2


class Doubts:
    """The findings up to a day that put alerts in doubt. `currency` is the system's."""

    def __init__(
        self,
        findings: Callable[[], Iterable[Any]],
        outdated_sheets: Callable[[date], Sequence[Any]],
        directory: Directory,
        currency: str,
        through: date,
    ) -> None:
        """Take readers of the findings and of a day's marks on outdated sheets, which are rows like `Finding`."""
        self._read_findings, self._marks = findings, cache(outdated_sheets)
        self._directory, self._currency, self._through = directory, currency, through

    @classmethod
    def stored(cls, connection: Connection, directory: Directory, currency: str, through: date) -> "Doubts":
        findings = partial(read_findings, connection, set().union(*DOUBTFUL.values()), date.min, through)
        return cls(findings, partial(queries.read_reasons, connection, SHEET_OUTDATED), directory, currency, through)

    def behind(self, alerts: Iterable[AlertItem | Row]) -> list[str]:
        """Describe the suspect inputs of the days before alerts fired, grew worse or ended, a firm's own first."""
        own, others = [], []
        for alert in alerts:
            family = FAMILIES.get(MEASURES[alert.measure].family)
            for finding in self._bearing_on(alert):
                if self._is_own(finding, alert.entity):
                    own.append(finding)
                elif finding.kind in _SPREADING and family and family.uses_system:
                    others.append(finding)
            own += self._outdated_sheet(alert)
        return [
            f"{self._directory.name(finding.entity)}, {formats.short_date(finding.date)}. {finding.detail}"
            for finding in list(dict.fromkeys(own + others))[:_MOST_TOLD]
        ]

    def of(self, alert: AlertItem | Row) -> str | None:
        """Return an alert's doubt as `risk.alerts` has it."""
        return "\n".join(self.behind([alert])) or None

    @cached_property
    def _findings(self) -> list[Row]:
        doubtful = [each for each in self._read_findings() if each.kind in DOUBTFUL.get(each.input, ())]
        return sorted(doubtful, key=lambda each: (-each.date.toordinal(), each.entity, each.detail))

    def _bearing_on(self, alert: AlertItem | Row) -> list[Row]:
        measure = MEASURES[alert.measure]
        memory = timedelta(days=CARRY_DAYS if measure.event else SUSPECT_FOR_DAYS)
        days = filter(None, (alert.resolved_on, alert.escalated_on, alert.fired_on))
        recent = [
            each for day in days for each in self._findings if each.date <= day <= (each.end_date or each.date) + memory
        ]
        if not alert.resolved_on:
            # By now the share count would have followed.
            overdue = self._through - timedelta(days=COUNT_WITHIN_DAYS)
            recent = [each for each in recent if each.kind != Found.POSSIBLE_SPLIT or each.date >= overdue]
        return [each for each in recent if not measure.inputs or each.input in measure.inputs]

    def _outdated_sheet(self, alert: AlertItem | Row) -> list[Row]:
        """Return the mark on a firm's figures, if the alert sets its cap against a sheet from before a merger."""
        measure = MEASURES[alert.measure]
        if not (Kind.BALANCE_SHEETS in measure.inputs or any(cause.from_sheets for cause in measure.causes)):
            return []
        day = min(alert.resolved_on or alert.escalated_on or alert.fired_on, self._through)
        return [mark for mark in self._marks(day) if mark.entity == alert.entity]

    def _is_own(self, finding: Row, entity: str) -> bool:
        directory = self._directory
        if finding.kind == Found.POSSIBLE_SPLIT:
            # One firm's fall that happens to be a round one casts no doubt on a crash of the whole system.
            return bool(finding.entity == entity)
        covered = [entity] if entity in directory.entities else directory.within(entity)
        if finding.input == Kind.FX:
            return finding.entity in {self._currency, *(directory.entities[code].currency for code in covered)}
        return finding.entity in covered


def record_doubts(connection: Connection, doubts: Doubts, since: date) -> None:
    """Store the doubt of each alert that is about to be told, and of those untold that were in play from `since`."""
    for alert in queries.read_alerts_to_doubt(connection, since):
        if alert.measure in MEASURES and (doubt := doubts.of(alert)) != alert.doubt:
            queries.change_alerts(connection, [alert.id], doubt=doubt)
