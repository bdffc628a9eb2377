"""What the dcc family reads, and the order in which it computes."""

from typing import Any

import pandas as pd

from monitor.catalog import SYSTEM
from monitor.measures.dcc.members import MemberFigures
from monitor.measures.dcc.totals import add_totals
from monitor.measures.family import Family, FamilyInputs, Period
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.margins import benchmark_status, margin_history, margin_options
from monitor.measures.membership import GROUPINGS
from monitor.measures.panel import Panel
from monitor.measures.status import Status
from monitor.settings import Settings


def _unavailable(panel: Panel, settings: Settings) -> str | None:
    return "no firm has share prices" if panel.members.empty else None


def _options(settings: Settings) -> dict[str, Any]:
    unused = set() if settings.srisk.lrmes == "simulation" else {"horizon_days", "paths"}
    return {
        **margin_options(settings),
        "quantile": settings.models.quantile,
        "has_market": settings.system.market is not None,
        "srisk": settings.srisk.model_dump(exclude=unused),
    }


def _prepare(panel: Panel, settings: Settings) -> FamilyInputs:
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


def _compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    members = MemberFigures(period, settings, fits)
    status = period.daily["price_status"]
    codes = sorted(status.columns[status.notna().any()])
    members.add_system()
    for code in codes:
        members.add(code)
    add_totals(members.figures, status[codes] == Status.PRESENT, period.attributes)
    return members.figures


FAMILY = Family("dcc", _unavailable, _options, lambda settings: settings.models.window, _prepare, _compute)
