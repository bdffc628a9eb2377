"""Checks on one entity's balance sheets."""

from collections.abc import Collection, Iterator

from monitor.ingest.issues import Issue
from monitor.ingest.storing.rows import Row
from monitor.inputs.fixed_rates import FIXED_RATES
from monitor.inputs.kinds import Kind
from monitor.text.formats import exact

# Total assets over book equity. Banks lie between 5 and 70; negative equity is real, and is not flagged.
MAX_BOOK_LEVERAGE = 100.0
# Total assets over market cap. Outside, one of the two is probably in another unit.
PLAUSIBLE_MARKET_LEVERAGE = (0.1, 1000.0)
# Minority interests and hybrids may fall between liabilities and equity, but not this share of the assets.
MAX_IMBALANCE = 0.1
# Total assets this many times the last period's, or that fraction of them, are flagged.
LARGE_MOVE = 1.5


def check_books(code: str, sheets: list[Row], with_rates: Collection[str], system: str) -> Iterator[Issue]:
    """`sheets` are in order, with currencies filled in, and with the `market_cap` at each period's end if known."""
    previous = None
    for sheet in sheets:
        for kind, detail in _findings(sheet, previous, with_rates, system):
            yield Issue(Kind.BALANCE_SHEETS, code, sheet["period_end"], kind, detail)
        previous = sheet if sheet["total_assets"] else previous


def _findings(sheet: Row, previous: Row | None, with_rates: Collection[str], system: str) -> Iterator[tuple[str, str]]:
    assets, equity, liabilities = sheet["total_assets"], sheet["book_equity"], sheet["total_liabilities"]
    if assets is None or (assets and equity is None and not liabilities):
        missing = "total assets" if assets is None else "book equity or total liabilities"
        yield "incomplete_balance_sheet", f"The balance sheet has no {missing}, so it gives no debt."
    if not assets:
        return
    stated = f"Total assets of {exact(assets)} are"
    if equity and equity > 0 and not 1 <= assets / equity <= MAX_BOOK_LEVERAGE:
        yield "implausible_leverage", f"{stated} {assets / equity:,.4g} times the book equity."
    lowest, highest = PLAUSIBLE_MARKET_LEVERAGE
    if sheet["market_cap"] and not lowest <= assets / sheet["market_cap"] <= highest:
        detail = f"{stated} {assets / sheet['market_cap']:,.5g} times the market cap. Are both in millions?"
        yield "implausible_leverage", detail
    if liabilities and equity is not None and abs(assets - liabilities - equity) > MAX_IMBALANCE * assets:
        yield "unbalanced_sheet", f"{stated} far from liabilities plus equity, {exact(liabilities + equity)}."
    if previous and previous["currency"] == sheet["currency"]:
        move = assets / previous["total_assets"]
        if not 1 / LARGE_MOVE <= move <= LARGE_MOVE:
            before = exact(previous["total_assets"])
            yield (
                "large_move",
                f"Total assets moved by {move - 1:+.0%}, from {before} to {exact(assets)}. They were loaded.",
            )
    if sheet["currency"] != system:
        for currency in sorted({sheet["currency"], system} - {"EUR", *with_rates, *FIXED_RATES}):
            yield "missing_fx", f"There is no FX rate for {currency}, to convert the balance sheet to {system}."
