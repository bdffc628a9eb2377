"""Countries and groups."""

from dataclasses import dataclass
from datetime import timedelta

from monitor.catalog import SYSTEM
from monitor.reports.bulletin.charts import Sparkline
from monitor.reports.bulletin.trends import Trends
from monitor.reports.snapshot import Horizon, Snapshot
from monitor.store.figures import read_figures


@dataclass(frozen=True)
class GroupRow:
    code: str
    firms: int
    members: list[str]
    srisk: float | None
    share: float | None
    month_change: float | None
    joint: float | None
    sparkline: Sparkline | None


def group_tables(snapshot: Snapshot, trends: Trends) -> dict[str, list[GroupRow]]:
    """The rows of "country" and of "group". A lone row that covers the whole system says nothing, and is left out."""
    # The joint figures are made on the week's first trading day.
    monday = snapshot.day - timedelta(days=snapshot.day.weekday())
    weekly = read_figures(snapshot.connection, ["group_delta_covar", "group_count"], monday, snapshot.day)
    joint = {(row.entity, row.measure): row.value for row in weekly.itertuples()}
    srisk, counts = snapshot.values("srisk"), snapshot.values("srisk_count")
    firms = snapshot.ordered("srisk")
    tables = {}
    for kind in ("country", "group"):
        rows = [
            GroupRow(
                code=code,
                firms=int(counts.get(code) or joint.get((code, "group_count"), 0)),
                members=[firm for firm in firms if firm in within],
                srisk=srisk.get(code),
                share=srisk[code] / srisk[SYSTEM] if code in srisk and srisk.get(SYSTEM) else None,
                month_change=snapshot.change(code, "srisk", Horizon.MONTH),
                joint=joint.get((code, "group_delta_covar")),
                sparkline=trends.sparkline(code, "srisk"),
            )
            for code in sorted({*srisk, *weekly["entity"]})
            if code.startswith(f"{kind}:") and (within := set(snapshot.directory.within(code)))
        ]
        if len(rows) > 1 or (rows and rows[0].firms != counts.get(SYSTEM)):
            tables[kind] = sorted(rows, key=lambda row: (-(row.srisk or 0), -(row.joint or 0)))
    return tables
