"""Balance sheets whose debt vanishes or makes no sense."""

from typing import Any

import numpy as np
import pandas as pd

from monitor.inputs.kinds import Kind
from monitor.quality.findings import Finding, Found
from monitor.text.formats import exact

# Debt outside these multiples of the last sheet's counts once a second period agrees. A merger can multiply it by 7.
DEBT_MOVES = (0.25, 8.0)
# Liabilities and equity that miss the assets by this share of them, or exceed them so, have a digit too many or few.
MAX_IMBALANCE, MAX_DEBT_TO_ASSETS = 0.5, 3.0


def screen_sheets(sheets: pd.DataFrame, rulings: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """The sheets that can be believed. They come in the order known, with `known_on`, `debt` and `currency_number`."""
    accepted = set(rulings.loc[rulings["input"] == Kind.BALANCE_SHEETS, ["entity", "date"]].itertuples(False, None))
    good: dict[str, Any] = {}
    doubted: dict[str, Any] = {}
    kept, findings = [], []
    for sheet in sheets.itertuples():
        code: Any = sheet.entity
        last = good.get(code)
        fault = _nonsense(sheet)
        if not fault and last and _jumps(last, sheet):
            second = code in doubted and doubted[code].period_end != sheet.period_end
            if not (second and not _jumps(doubted[code], sheet)):
                fault, doubted[code] = f"its debt is {sheet.debt / last.debt:.3g} times the last one's", sheet
        if (code, sheet.known_on) in accepted and sheet.debt >= 0:
            fault = None
        kept.append(not fault)
        if not fault and (not last or sheet.period_end >= last.period_end):
            good[code] = sheet
            doubted.pop(code, None)
        elif fault and (last or not np.isnan(sheet.debt)):
            stays = f" That of {last.period_end:%Y-%m-%d} stays in force." if last else ""
            detail = f"The balance sheet of {sheet.period_end:%Y-%m-%d} is not used, as {fault}.{stays}"
            findings.append(Finding(sheet.known_on.date(), code, Kind.BALANCE_SHEETS, Found.SHEET_SET_ASIDE, detail))
    return sheets[np.array(kept, dtype=bool)], findings


def _nonsense(sheet: Any) -> str | None:
    assets = sheet.total_assets
    if np.isnan(sheet.debt):
        return "it has neither liabilities nor book equity"
    if not 0 < sheet.debt <= MAX_DEBT_TO_ASSETS * assets:
        return f"it gives a debt of {exact(sheet.debt)} against total assets of {exact(assets)}"
    if (
        sheet.total_liabilities > 0
        and abs(assets - sheet.total_liabilities - sheet.book_equity) > MAX_IMBALANCE * assets
    ):
        return "its liabilities and equity are far from adding up to its assets"
    return None


def _jumps(before: Any, after: Any) -> bool:
    same_currency = before.currency_number == after.currency_number and before.debt > 0
    return same_currency and not DEBT_MOVES[0] <= after.debt / before.debt <= DEBT_MOVES[1]
