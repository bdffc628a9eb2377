"""The family's inputs: each firm's default probability and debt, and the days on which it can be in the portfolio."""

import numpy as np
import pandas as pd

from monitor.catalog import SYSTEM
from monitor.measures.margins import margin_history
from monitor.measures.panel import Panel
from monitor.measures.periods import FamilyInputs
from monitor.measures.rates import daily_rate, missing_rate_series, usable_rate
from monitor.models.cds import BASIS_POINT
from monitor.models.dip.default_probability import default_probability
from monitor.quality.status import Status
from monitor.settings import Settings


def unavailable(panel: Panel, settings: Settings) -> str | None:
    """Say why the family can't run on this panel, or return None."""
    if _firms_with_spreads(panel, settings).empty:
        return "no firm has CDS spreads"
    return missing_rate_series(panel, settings.dip.rate, "dip.rate")


def prepare(panel: Panel, settings: Settings) -> FamilyInputs:
    """Return the margins' history, and each day's default probabilities, debts and their statuses."""
    firms = _firms_with_spreads(panel, settings)
    rate = daily_rate(panel, settings.dip.rate)
    spreads = panel.spreads.carried[firms] * BASIS_POINT
    implied = default_probability(spreads, usable_rate(rate)[:, None], settings.dip.lgd)
    probabilities = pd.DataFrame(implied, panel.days, firms)
    spread_status = panel.spreads.status[firms]
    # Nothing is due, not even a reason, before the first spread of any firm.
    begun = spread_status.notna().any(axis=1).cummax()
    price_status = panel.price_status.where(begun, axis=0)
    quoted = price_status == Status.PRESENT
    debt = panel.books.debt.where(quoted)
    eligible = (debt > 0) & probabilities.reindex(columns=panel.members).notna()
    return FamilyInputs(
        history={**margin_history(panel), "eligible": eligible.astype(float).where(eligible)},
        daily={
            "due": pd.DataFrame({SYSTEM: np.where(begun, 1.0, np.nan)}, panel.days),
            "pd": probabilities,
            "spread_status": spread_status,
            "rate": rate,
            "price_status": price_status,
            "debt": debt,
            "debt_status": panel.books.status.where(quoted),
        },
    )


def _firms_with_spreads(panel: Panel, settings: Settings) -> pd.Index:
    """Return the codes that have CDS spreads, but for sovereigns, indices and the system's benchmarks."""
    codes = panel.spreads.quoted.columns
    benchmarks = [panel.directory.find(name) for name in (settings.system.market, settings.system.index) if name]
    return codes[~panel.entities["kind"].reindex(codes).isin(["sovereign", "index"]) & ~codes.isin(benchmarks)]
