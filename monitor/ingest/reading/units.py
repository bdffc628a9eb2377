"""Units and currencies, as options, headers and titles give them."""

import re
from collections.abc import Iterable

from monitor.errors import MonitorError
from monitor.ingest.reading.grid import Grid, quoted
from monitor.input_kinds import MONEY_KINDS, Kind
from monitor.load_options import LoadOptions, Unit

UNIT_WORDS = {
    Unit.THOUSANDS: re.compile(r"(?<![a-z\d,.])(?:thousands?|tsd|teur|keur|kusd|'?000s?)(?![a-z\d])", re.IGNORECASE),
    Unit.MILLIONS: re.compile(r"(?<![a-z])(?:millions?|millionen|mn|mio|mln)(?![a-z])", re.IGNORECASE),
    Unit.BILLIONS: re.compile(r"(?<![a-z])(?:billions?|bn|bln|mrd|milliarden)(?![a-z])", re.IGNORECASE),
}
# Symbols, and Datastream's own abbreviations. Vendors quote caps in pounds where they quote prices in pence.
CURRENCY_SPELLINGS = {
    "€": "EUR",
    "E": "EUR",
    "EURO": "EUR",
    "U$": "USD",
    "US$": "USD",
    "£": "GBP",
    "SF": "CHF",
    "SK": "SEK",
    "DK": "DKK",
    "NK": "NOK",
    "Y": "JPY",
    "C$": "CAD",
    "A$": "AUD",
    "K$": "HKD",
    "S$": "SGD",
    "PZ": "PLN",
    "CK": "CZK",
    "HF": "HUF",
}
HEADER_CURRENCY = re.compile(
    r"(?<![a-z])(EUR|USD|GBP|CHF|JPY|SEK|DKK|NOK|PLN|CZK|HUF|CAD|AUD|CNY|HKD|SGD|US\$)(?![a-z])|([€£])", re.IGNORECASE
)
# EXR.D.USD.EUR.SP00.A at the ECB and BBEX3.D.USD.EUR.BB.AC.000 at the Bundesbank; EURUSD=X; EUR/USD.
RATE_PER_EURO = (
    re.compile(r"([A-Z]{3})"),
    re.compile(r"(?:EXR|BBEX3)\.[A-Z]\.([A-Z]{3})\.EUR\..*"),
    re.compile(r"EUR[/ _-]?([A-Z]{3})(?:=[XR]?|(?: \w+)? CURNCY)?"),
)


def currency_code(text: str) -> str | None:
    code = CURRENCY_SPELLINGS.get(text.upper(), text.upper())
    return code if re.fullmatch(r"[A-Z]{3}", code) else None


def quoted_currency(name: str) -> str | None:
    """The currency of which a series so named gives the units per euro."""
    return next((match[1] for form in RATE_PER_EURO if (match := form.fullmatch(name.upper()))), None)


def currency_in_header(header: str) -> str | None:
    match = HEADER_CURRENCY.search(header)
    return currency_code(match[0]) if match else None


def value_factor(grid: Grid, kind: Kind, options: LoadOptions, header: str, titles: Iterable[str]) -> float:
    """What a column's numbers are multiplied by."""
    scale = options.scale or 1.0
    if kind is Kind.CDS and options.scale is None and re.search(r"%|per ?cent", header, re.IGNORECASE):
        raise MonitorError(f"{grid.label}: {quoted(header)} is in per cent. Give --scale 100 to get basis points.")
    if kind not in MONEY_KINDS:
        if options.unit not in (None, Unit.MILLIONS):
            grid.note(f"--unit is for amounts of money, and was not applied to {kind}. --scale multiplies any value.")
        return scale
    if options.unit is not None:
        return scale * options.unit.in_millions
    if unit := _unit_in(header):
        if unit is not Unit.MILLIONS:
            grid.note(f"Read {quoted(header)} as {unit} and converted it to millions.")
        return scale * unit.in_millions
    for title in titles:
        if (unit := _unit_in(title)) and unit is not Unit.MILLIONS and options.scale is None:
            raise MonitorError(
                f"{grid.label}: the title {quoted(title)} mentions {unit}, and money is expected in millions. "
                f"Say which it is: --unit {unit} or --unit millions."
            )
    return scale


def _unit_in(text: str) -> Unit | None:
    return next((unit for unit, words in UNIT_WORDS.items() if words.search(text)), None)
