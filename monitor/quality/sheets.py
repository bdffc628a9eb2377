"""Which balance sheets are believed, and which of those are in force."""

from typing import Any

import numpy as np
import pandas as pd

from monitor.inputs.kinds import Kind
from monitor.quality.findings import LARGE_MOVE, Finding, Found
from monitor.quality.money import Converter
from monitor.quality.quotes import widen
from monitor.settings import Settings
from monitor.text.formats import exact

# The part of an insurer's separate accounts whose risk lies with the policyholders.
SEPARATE_ACCOUNTS_EXCLUDED = 0.6
# Debt outside these multiples of the last sheet's counts once a second period agrees. A merger can multiply it by 7.
DEBT_MOVES = (0.25, 8.0)
# Liabilities and equity that miss the assets by this share have a wrong digit. Less can be minority interests.
MAX_IMBALANCE = 0.5
MAX_DEBT_TO_ASSETS = 3.0
# Total assets over book equity. Banks lie between 5 and 70; negative equity is real, and is not flagged.
PLAUSIBLE_BOOK_LEVERAGE = (1.0, 100.0)
# Total assets over market cap. Outside, one of the two is probably in another unit.
PLAUSIBLE_MARKET_LEVERAGE = (0.1, 1000.0)

# A row of `DataFrame.itertuples`.
Sheet = Any


def screen_sheets(
    loaded: pd.DataFrame, rulings: pd.DataFrame, currencies: pd.Series, settings: Settings
) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the sheets that can be believed, in the order in which they became known, and why the others can't.

    They keep their columns, with `currency` filled in from the entities' `currencies`. They gain `known_on`, and
    `debt`, which is NaN for a sheet with neither liabilities nor equity.
    """
    sheets = _as_known(loaded, currencies, settings)
    accepted = set(rulings.loc[rulings["input"] == Kind.BALANCE_SHEETS, ["entity", "date"]].itertuples(False, None))
    good: dict[object, Sheet] = {}
    doubted: dict[object, Sheet] = {}
    believed, findings = np.zeros(len(sheets), dtype=bool), []
    for row, sheet in enumerate(sheets.itertuples()):
        last = good.get(sheet.entity)
        stays = f" That of {last.period_end:%Y-%m-%d} stays in force." if last else ""
        fault = _nonsense(sheet)
        if not fault and last and (fault := _jump(last, sheet)):
            if _confirms(doubted.get(sheet.entity), sheet):
                fault = None
            elif sheet.debt > 0:
                doubted[sheet.entity] = sheet
        if fault and not ((sheet.entity, sheet.known_on) in accepted and sheet.debt >= 0):
            findings.append(_finding(sheet, Found.SHEET_SET_ASIDE, f"is not used, as {fault}.{stays}"))
            continue
        believed[row] = sheet.total_assets > 0
        if not (believed[row] and sheet.debt >= 0):
            lacking = "book equity or total liabilities" if believed[row] else "total assets"
            findings.append(_finding(sheet, Found.INCOMPLETE_SHEET, f"has no {lacking}, so it gives no debt.{stays}"))
        elif not last or sheet.period_end >= last.period_end:
            good[sheet.entity] = sheet
            doubted.pop(sheet.entity, None)
    return sheets[believed], findings


def ever_in_force(sheets: pd.DataFrame) -> pd.DataFrame:
    """Keep the believed sheets that are ever the newest. A restatement of an old period displaces no newer one."""
    return sheets[sheets["period_end"] == sheets.groupby("entity", observed=True)["period_end"].cummax()]


def behind_figures(sheets: pd.DataFrame) -> pd.DataFrame:
    """Keep the believed sheets that the daily figures use, each from its `known_on` to the firm's next."""
    return ever_in_force(sheets[sheets["debt"].notna()]).drop_duplicates(["entity", "known_on"], keep="last")


def rows_in_force(sheets: pd.DataFrame, days: pd.Index, codes: pd.Index) -> np.ndarray:
    """Return, by day and code, the position of the latest of the sheets `behind_figures`, or -1 before the first."""
    numbered = sheets.assign(date=sheets["known_on"], row=np.arange(len(sheets)))
    latest = widen(numbered, "entity", "row").reindex(columns=codes).ffill().reindex(days, method="ffill")
    return np.nan_to_num(latest.to_numpy(dtype=float), nan=-1).astype(int)


def flag_sheets(sheets: pd.DataFrame, caps: pd.DataFrame, converter: Converter) -> list[Finding]:
    """Say what is most surprising, if anything is, about each believed sheet that has a debt.

    A sheet is set beside the cap and the exchange rate of the last trading day by which it was known.
    """
    sheets = sheets[sheets["debt"].notna()]
    days = caps.index.searchsorted(sheets["known_on"], side="right") - 1
    rates = converter.on_days(days, sheets)
    # A first trading day that is still to come, and a firm that is no member, find the padding.
    padded = np.pad(caps.to_numpy(dtype=float), (0, 1), constant_values=np.nan)
    leverages = sheets["total_assets"] * rates / padded[days, caps.columns.get_indexer(sheets["entity"])]
    latest: dict[object, Sheet] = {}
    findings = []
    for sheet, leverage, lacks_rate in zip(sheets.itertuples(), leverages, np.isnan(rates) & (days >= 0), strict=True):
        last = latest.get(sheet.entity)
        if surprise := _surprise(sheet, last, leverage):
            findings.append(_finding(sheet, *surprise))
        elif lacks_rate:
            words = f"is in {sheet.currency}, and there is no recent FX rate to convert it."
            findings.append(_finding(sheet, Found.MISSING_FX, words))
        if not last or sheet.period_end >= last.period_end:
            latest[sheet.entity] = sheet
    return findings


def _as_known(sheets: pd.DataFrame, currencies: pd.Series, settings: Settings) -> pd.DataFrame:
    sheets = sheets[~(sheets["total_assets"] <= 0)]
    due = sheets["period_end"] + np.timedelta64(settings.models.publication_lag_days, "D")
    liabilities = sheets["total_liabilities"].where(sheets["total_liabilities"] > 0)
    liabilities = liabilities.fillna(sheets["total_assets"] - sheets["book_equity"])
    debt = liabilities - SEPARATE_ACCOUNTS_EXCLUDED * sheets["separate_accounts"].fillna(0.0)
    of_entity = currencies.dropna().to_dict()
    currency = [
        own if isinstance(own, str) else of_entity.get(code, settings.system.currency)
        for code, own in zip(sheets["entity"].tolist(), sheets["currency"].tolist(), strict=True)
    ]
    sheets = sheets.assign(known_on=sheets["published_on"].fillna(due), debt=debt, currency=currency)
    return sheets.sort_values(["known_on", "period_end", "published_on"], na_position="first")


def _finding(sheet: Sheet, kind: Found, words: str) -> Finding:
    detail = f"The balance sheet of {sheet.period_end:%Y-%m-%d} {words}"
    return Finding(Kind.BALANCE_SHEETS, sheet.entity, sheet.known_on.date(), kind, detail)


def _nonsense(sheet: Sheet) -> str | None:
    """Say why a sheet contradicts itself, if it does."""
    assets = sheet.total_assets
    if np.isnan(assets) or np.isnan(sheet.debt):
        return None
    if not 0 < sheet.debt <= MAX_DEBT_TO_ASSETS * assets:
        return f"it gives a debt of {exact(sheet.debt)} against total assets of {exact(assets)}"
    imbalance = abs(assets - sheet.total_liabilities - sheet.book_equity)
    if sheet.total_liabilities > 0 and imbalance > MAX_IMBALANCE * assets:
        return "its liabilities and equity are far from adding up to its assets"
    return None


def _jump(before: Sheet, after: Sheet) -> str | None:
    """Say why a sheet is too far from an earlier one, if it is. One with no debt is judged by its total assets."""
    if before.currency != after.currency or not (before.debt > 0 and after.total_assets > 0):
        return None
    if np.isnan(after.debt):
        what, move = "total assets are", after.total_assets / before.total_assets
    else:
        what, move = "debt is", after.debt / before.debt
    return None if _within(move, DEBT_MOVES) else f"its {what} {move:.3g} times the last one's"


def _confirms(doubted: Sheet | None, sheet: Sheet) -> bool:
    return doubted is not None and doubted.period_end != sheet.period_end and not _jump(doubted, sheet)


def _surprise(sheet: Sheet, last: Sheet | None, market_leverage: float) -> tuple[Found, str] | None:
    assets = sheet.total_assets
    if last and last.currency == sheet.currency:
        factor = LARGE_MOVE[Kind.BALANCE_SHEETS]
        for what, before, after in (("total assets", last.total_assets, assets), ("debt", last.debt, sheet.debt)):
            if before > 0 and not _within(after / before, (1 / factor, factor)):
                move = f"{after / before - 1:+.0%}, from {exact(before)} to {exact(after)}"
                return Found.LARGE_MOVE, f"moves the {what} by {move}. It is used."
    stated = f"has total assets of {exact(assets)}, which is"
    if sheet.book_equity > 0 and not _within(assets / sheet.book_equity, PLAUSIBLE_BOOK_LEVERAGE):
        return Found.IMPLAUSIBLE_LEVERAGE, f"{stated} {assets / sheet.book_equity:,.4g} times the book equity."
    if market_leverage > 0 and not _within(market_leverage, PLAUSIBLE_MARKET_LEVERAGE):
        words = f"{stated} {market_leverage:,.5g} times the market cap. Are both in millions?"
        return Found.IMPLAUSIBLE_LEVERAGE, words
    return None


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]
