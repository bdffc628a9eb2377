"""The suspect inputs that an alert may rest on."""

from collections.abc import Sequence
from functools import cache, partial

from monitor.alerts.digest import AlertItem
from monitor.catalog import FAMILIES, MEASURES
from monitor.inputs.kinds import Kind
from monitor.quality.findings import DOUBTFUL, Found
from monitor.reports.problems import DataNote, read_suspect_inputs
from monitor.reports.snapshot import Snapshot
from monitor.text import formats

# These reach every member, through the system's return or its weights.
_SPREADING = (Found.UNCONFIRMED_MOVE, Found.NEW_SHARE_COUNT)
_MOST_TOLD = 2


class Doubts:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._suspect = cache(partial(read_suspect_inputs, snapshot))

    def behind(self, alerts: Sequence[AlertItem]) -> list[str]:
        """Write sentences on the weeks before the alerts fired, grew worse or ended. A firm's own inputs come first."""
        snapshot = self._snapshot
        own, others = [], []
        for alert in alerts:
            family = FAMILIES.get(MEASURES[alert.measure].family)
            for day in dict.fromkeys(filter(None, (alert.resolved_on, alert.escalated_on, alert.fired_on))):
                for issue in self._suspect(day):
                    if issue.kind not in DOUBTFUL.get(issue.source, ()):
                        continue
                    if self._is_own(issue, alert):
                        own.append(issue)
                    elif issue.kind in _SPREADING and family and family.uses_system:
                        others.append(issue)
        return [
            f"In doubt: {snapshot.directory.name(issue.entity)}, {formats.short_date(issue.day)}. {issue.detail}"
            for issue in list(dict.fromkeys(own + others))[:_MOST_TOLD]
        ]

    def _is_own(self, issue: DataNote, alert: AlertItem) -> bool:
        directory = self._snapshot.directory
        covered = [alert.entity] if alert.entity in directory.entities else directory.within(alert.entity)
        if issue.source == Kind.FX:
            return issue.entity in {self._snapshot.currency, *(directory.entities[code].currency for code in covered)}
        return issue.entity in covered
