"""Countries and groups."""

from dataclasses import dataclass
from datetime import timedelta

from monitor.catalog import SYSTEM, is_aggregate
from monitor.reports.bulletin.charts import Sparkline
from monitor.reports.bulletin.trends import Trends
from monitor.reports.snapshot import Horizon, Snapshot
from monitor.store.figures import read_figures

# The section sets these two measures side by side, and its text is about them.
TOTAL, _TOTAL_COUNT = "srisk", "srisk_count"
JOINT, _JOINT_COUNT = "group_delta_covar", "group_count"


@dataclass(frozen=True)
class GroupRow:
    """A country or group, with its `total` of SRISK, its `share` of the system's, and its `joint` ΔCoVaR."""

    code: str
    firms: int
    members: list[str]
    total: float | None
    share: float | None
    month_change: float | None
    joint: float | None
    sparkline: Sparkline | None


def group_tables(snapshot: Snapshot, trends: Trends) -> dict[str, list[GroupRow]]:
    """Return the rows of "country" and of "group". A lone row that covers the whole system is left out."""
    # The joint figures are made on the week's first trading day.
    monday = snapshot.day - timedelta(days=snapshot.day.weekday())
    weekly = read_figures(snapshot.connection, [JOINT, _JOINT_COUNT], monday, snapshot.day)
    joint = {(row.entity, row.measure): row.value for row in weekly.itertuples()}
    total, counts = snapshot.values(TOTAL), snapshot.values(_TOTAL_COUNT)
    firms = snapshot.ordered(TOTAL)
    codes = sorted(filter(is_aggregate, {*total, *weekly["entity"]}))
    sparklines = trends.sparklines(codes, TOTAL)
    tables = {}
    for kind in ("country", "group"):
        rows = [
            GroupRow(
                code=code,
                firms=int(counts.get(code) or joint.get((code, _JOINT_COUNT), 0)),
                members=[firm for firm in firms if firm in within],
                total=total.get(code),
                share=total[code] / total[SYSTEM] if code in total and total.get(SYSTEM) else None,
                month_change=snapshot.change(code, TOTAL, Horizon.MONTH),
                joint=joint.get((code, JOINT)),
                sparkline=sparklines.get(code),
            )
            for code in codes
            if code.startswith(f"{kind}:") and (within := set(snapshot.directory.within(code)))
        ]
        if len(rows) > 1 or (rows and rows[0].firms != counts.get(SYSTEM)):
            tables[kind] = sorted(rows, key=lambda row: (-(row.total or 0), -(row.joint or 0)))
    return tables
