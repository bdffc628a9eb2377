"""What the dcc family reads, and the order in which it computes."""

import pandas as pd

from monitor.catalog import SYSTEM
from monitor.families.dcc.members import MemberFigures
from monitor.families.dcc.totals import add_totals
from monitor.inputs.entities import GROUPINGS, hours_from_utc
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.margins import benchmark_status, margin_history
from monitor.measures.panel import Panel
from monitor.measures.periods import FamilyInputs, Period
from monitor.quality.status import TIME_ZONES, Status
from monitor.settings import Settings

_HOURS_APART = 4
_TIME_ZONES_NOTE = (
    f"The members' countries are {_HOURS_APART} hours or more apart, so daily correlations understate their links. "
    "If their shares trade at home, set system.asynchronous = true."
)


def prepare(panel: Panel, settings: Settings) -> FamilyInputs:
    """Pick the returns, market caps and debts, with their statuses and each member's capital ratio and groups."""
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
        "sheet_outdated": panel.books.status.where(quoted & panel.books.outdated),
    }
    return FamilyInputs(history, daily, panel.entities.loc[panel.members, ["capital_ratio", *GROUPINGS]])


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    """Compute the system's own figures, and those of each member in the period's columns."""
    members = MemberFigures(period, settings, fits)
    members.add_system()
    for code in period.with_values("price_status"):
        members.add(code)
    return members.figures


def complete(figures: Figures, period: Period, settings: Settings) -> None:
    """Add the totals, and a note if the members trade in distant time zones."""
    quoted = period.daily["price_status"][period.with_values("price_status")] == Status.PRESENT
    add_totals(figures, quoted, period.attributes)
    if not settings.system.asynchronous:
        _suggest_asynchronous(figures, quoted, period.attributes["country"])


def _suggest_asynchronous(figures: Figures, quoted: pd.DataFrame, countries: pd.Series) -> None:
    offsets = countries[quoted.columns].map(hours_from_utc, na_action="ignore").astype(float)
    if offsets.max() - offsets.min() >= _HOURS_APART:
        present = quoted.where(quoted).astype(float) * offsets
        figures.absent(SYSTEM, TIME_ZONES, _TIME_ZONES_NOTE, present.max(axis=1) - present.min(axis=1) >= _HOURS_APART)
