"""Who is in trouble: the firms on alert for their own state, in the order in which a reader needs them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import IntEnum
from functools import cache

from monitor.alerts.digest import SEVERITIES, AlertItem
from monitor.catalog import MEASURES, Measure, Scope, Shown, by_priority
from monitor.reports import queries
from monitor.reports.snapshot import Horizon, Snapshot
from monitor.text import formats

# A figure is getting worse once it has moved the wrong way by this share of its size, over a day or a month.
WORSENING = 0.1
WORSE_TODAY = "worse today"
_YEAR, _MONTH = timedelta(days=365), timedelta(days=31)
# One day without a new price may be a holiday.
_STILL_DAYS = 2


class AlertTrend(IntEnum):
    """How an alert is going, the most pressing first. `OLD` has stood for a year and is not getting worse."""

    NEW = 0
    GONE = 1
    WORSE = 2
    STEADY = 3
    OLD = 4


@dataclass(frozen=True)
class Troubled:
    """One firm. `alerts` are its own, the most pressing first, and `note` says in a few words how it is going."""

    entity: str
    trend: AlertTrend
    note: str
    alerts: list[AlertItem]

    @property
    def severity(self) -> str:
        return min((alert.severity for alert in self.alerts), key=SEVERITIES.index)


def leading_measure(snapshot: Snapshot) -> Measure | None:
    """Return the most telling measure of a firm's own state that has figures on the day."""
    shown = (each for each in by_priority() if each.shown & (Shown.RANKINGS | Shown.SECTION))
    own = (each for each in shown if each.ranked and not each.systemic and each.scope is Scope.MEMBER)
    return next((each for each in own if snapshot.ordered(each.key)), None)


class AlertTrends:
    """How each alert is going on a snapshot's day."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._stopped_on = cache(self._find_stop)

    def of(self, alert: AlertItem) -> AlertTrend:
        day = self._snapshot.day
        if alert.fired_on == day:
            return AlertTrend.NEW
        if since := self.gone_since(alert):
            return AlertTrend.GONE if since > day - _YEAR else AlertTrend.OLD
        if self._worsening(alert):
            return AlertTrend.WORSE
        return AlertTrend.OLD if alert.fired_on <= day - _YEAR else AlertTrend.STEADY

    def note(self, alert: AlertItem) -> str:
        """Say in a few words how an alert is going."""
        if self.of(alert) is AlertTrend.NEW:
            return "new today"
        gone = self.gone_since(alert)
        if gone and alert.entity in self._snapshot.exits:
            return f"left after {formats.short_date(gone)}"
        if gone:
            return f"not traded since {formats.short_date(gone)}" if self._stopped_on(alert.entity) else "no figure"
        if over := self._worsening(alert):
            return WORSE_TODAY if over is Horizon.DAY else "worse this month"
        return f"since {formats.short_date(alert.fired_on)}"

    def gone_since(self, alert: AlertItem) -> date | None:
        """Return the last day that a firm traded if it has left or stopped, or the report's if it has no figure."""
        if gone := self._snapshot.exits.get(alert.entity) or self._stopped_on(alert.entity):
            return gone
        unseen = alert.current_value is None and MEASURES[alert.measure].scope is not Scope.SYSTEM
        return self._snapshot.day if unseen else None

    def in_order(self, alerts: Sequence[AlertItem]) -> list[AlertItem]:
        """Sort alerts with the most pressing first."""
        return sorted(alerts, key=lambda alert: (self.of(alert), alert.seriousness))

    def troubled(self, alerts: Sequence[AlertItem], history: Sequence[AlertItem]) -> list[Troubled]:
        """List the firms in trouble: by the firing `alerts`, and those in `history` that an exit ended in a month."""
        snapshot = self._snapshot
        recently = snapshot.day - _MONTH
        exited = [alert for alert in history if alert.resolution == "exited" and alert.exit_reason != "acquired"]
        left = [alert for alert in exited if alert.resolved_on and alert.resolved_on > recently]
        by_firm = defaultdict(list)
        for alert in self.in_order([*alerts, *left]):
            if not alert.systemic or self.of(alert) is AlertTrend.GONE:
                by_firm[alert.entity].append(alert)
        firms = [Troubled(code, self.of(own[0]), self.note(own[0]), own) for code, own in by_firm.items()]
        leading = leading_measure(snapshot)

        def order(firm: Troubled) -> tuple[int, int, float]:
            # The longer a firm has been gone, the less it is news.
            stale = firm.trend is AlertTrend.GONE and (self.gone_since(firm.alerts[0]) or date.max) <= recently
            rank = snapshot.rank(firm.entity, leading.key) if leading else None
            severity = SEVERITIES.index(firm.alerts[0].severity) if firm.trend is AlertTrend.NEW else 0
            return AlertTrend.STEADY if stale else firm.trend, severity, rank or float("inf")

        return sorted(firms, key=order)

    def _worsening(self, alert: AlertItem) -> Horizon | None:
        for over in (Horizon.DAY, Horizon.MONTH):
            change = self._snapshot.change(alert.entity, alert.measure, over)
            if change and alert.worse * change >= WORSENING * max(abs(alert.latest - change), abs(alert.threshold)):
                return over
        return None

    def _find_stop(self, code: str) -> date | None:
        snapshot = self._snapshot
        last = queries.last_price_move(snapshot.connection, code, snapshot.day)
        lately = snapshot.calendar[-_STILL_DAYS:]
        return last if last and len(lately) == _STILL_DAYS and last < lately[0].date() else None
