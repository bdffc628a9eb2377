"""What the dcc family reads, and the order in which it computes."""

import pandas as pd

from monitor.catalog import SYSTEM
from monitor.entities import GROUPINGS
from monitor.families.dcc.members import MemberFigures
from monitor.families.dcc.totals import add_totals
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.margins import benchmark_status, margin_history
from monitor.measures.panel import Panel
from monitor.measures.periods import FamilyInputs, Period
from monitor.measures.status import Status
from monitor.settings import Settings


def prepare(panel: Panel, settings: Settings) -> FamilyInputs:
    history = margin_history(panel, system=True, market=True)
    quoted = panel.price_status == Status.PRESENT
    daily = {
        "price_status": panel.price_status,
        "benchmark_status": benchmark_status(history),
        "return_count": pd.DataFrame({SYSTEM: panel.system_count}),
        "market_cap": panel.market_caps.where(quoted),
        "cap_status": panel.cap_status.where(quoted),
        "debt": panel.books.debt.where(quoted),
        "debt_status": panel.books.status.where(quoted),
    }
    return FamilyInputs(history, daily, panel.entities.loc[panel.members, ["capital_ratio", *GROUPINGS]])


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    members = MemberFigures(period, settings, fits)
    status = period.daily["price_status"]
    codes = sorted(status.columns[status.notna().any()])
    members.add_system()
    for code in codes:
        members.add(code)
    add_totals(members.figures, status[codes] == Status.PRESENT, period.attributes)
    return members.figures
