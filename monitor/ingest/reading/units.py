"""Units and currencies, as options, headers and titles give them."""

import re
from collections.abc import Iterable

import numpy as np

from monitor.errors import MonitorError
from monitor.ingest.reading.grid import Grid, quoted
from monitor.ingest.reading.numbers import Numbers, rescale
from monitor.inputs.kinds import MONEY_KINDS, Kind
from monitor.inputs.load_options import LoadOptions, MoneyUnit

UNIT_WORDS = {
    MoneyUnit.THOUSANDS: re.compile(
        r"(?<![a-z\d,.])(?:thousands?|tsd|teur|keur|kusd|'?000s?)(?![a-z\d])", re.IGNORECASE
    ),
    MoneyUnit.MILLIONS: re.compile(r"(?<![a-z])(?:millions?|millionen|mn|mio|mln)(?![a-z])", re.IGNORECASE),
    MoneyUnit.BILLIONS: re.compile(r"(?<![a-z])(?:billions?|bn|bln|mrd|milliarden)(?![a-z])", re.IGNORECASE),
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
# Hundredths of a currency. GBp and the like differ from the currency's own code only in the case of a letter.
MINOR_UNITS = {
    **dict.fromkeys(("GBp", "GBX", "PENCE"), "GBP"),
    **dict.fromkeys(("USd", "USX", "USC", "US CENTS"), "USD"),
    **dict.fromkeys(("EUr", "EUX", "EUC"), "EUR"),
    **dict.fromkeys(("ZAr", "ZAC", "ZAX"), "ZAR"),
    **dict.fromkeys(("ILs", "ILA", "ILX"), "ILS"),
}
MINOR_IN_HEADER = re.compile(
    rf"(?<![A-Za-z])(?:{'|'.join(MINOR_UNITS)}|[Pp]ence|GBx|gbx|USc|US [Cc]ents|ZAc|ILa)(?![A-Za-z])"
)
CENTS_IN_HEADER = re.compile(r"(?<![a-z])(?<!per )(?:euro)?cents(?![a-z])", re.IGNORECASE)


def major_of(text: str | None) -> str | None:
    """Return the currency of which `text` names the hundredth part, or None."""
    return MINOR_UNITS.get(text or "") or MINOR_UNITS.get((text or "").upper())


def minor_unit_factor(grid: Grid, options: LoadOptions, currency: str | None, header: str = "") -> float:
    """Return 0.01 if the currency or the header names hundredths, such as pence, and else 1.

    `currency` is the row's or the option's. Whoever gives --scale has said what the factor is.
    """
    in_header = CENTS_IN_HEADER.search(header) or MINOR_IN_HEADER.search(header)
    named = currency if major_of(currency) else in_header and in_header[0]
    if not named:
        return 1.0
    if options.scale is not None:
        grid.note(f"Took --scale to allow for {named}, and did not divide by 100 as well.")
        return 1.0
    grid.note(f"Read {named} as hundredths, and divided by 100. If the values are in whole units, give --scale 1.")
    return 0.01


def currency_code(text: str) -> str | None:
    """Return the three-letter code for a currency's code, symbol or hundredth part, or None."""
    code = major_of(text) or CURRENCY_SPELLINGS.get(text.upper(), text.upper())
    return code if re.fullmatch(r"[A-Z]{3}", code) else None


def currency_in_header(header: str) -> str | None:
    match = MINOR_IN_HEADER.search(header) or HEADER_CURRENCY.search(header)
    return currency_code(match[0]) if match else None


def scaled(grid: Grid, kind: Kind, options: LoadOptions, numbers: Numbers, header: str, factor: float) -> np.ndarray:
    """Return a column's numbers times `factor`. A cell with a per cent sign gives its own unit."""
    bare = kind is Kind.CDS and options.scale is None and not (numbers.percent | np.isnan(numbers.values)).all()
    if bare and re.search(r"%|per ?cent", header, re.IGNORECASE):
        raise MonitorError(f"{grid.label}: {quoted(header)} is in per cent. Give --scale 100 to get basis points.")
    values = rescale(numbers.values, factor)
    if not numbers.percent.any():
        return values
    if kind is Kind.SERIES:
        grid.note("Percentages are stored as written: 2.5% is 2.5. For fractions, load with --scale 0.01.")
        return values
    if kind is Kind.CDS:
        grid.note("Converted percentages to basis points: 1.85% is 185.")
    elif kind is not Kind.PRICES or options.returns is None:
        hint = " If these are returns, give --returns simple." if kind is Kind.PRICES else ""
        raise grid.error(int(np.argmax(numbers.percent)), f"a percentage is not a value for {kind}.{hint}", header)
    return np.where(numbers.percent, rescale(numbers.values, 100 if kind is Kind.CDS else 0.01), values)


def value_factor(grid: Grid, kind: Kind, options: LoadOptions, header: str, titles: Iterable[str]) -> float:
    """Return what a column's numbers are multiplied by: --scale, and for money what turns its unit into millions."""
    scale = options.scale or 1.0
    if kind not in MONEY_KINDS:
        if options.unit not in (None, MoneyUnit.MILLIONS):
            grid.note(f"--unit is for amounts of money, and was not applied to {kind}. --scale multiplies any value.")
        return scale
    if options.unit is not None:
        return scale * options.unit.in_millions
    if unit := unit_in(header):
        if unit is not MoneyUnit.MILLIONS:
            grid.note(f"Read {quoted(header)} as {unit} and converted it to millions.")
        return scale * unit.in_millions
    for title in titles:
        if (unit := unit_in(title)) and unit is not MoneyUnit.MILLIONS and options.scale is None:
            raise MonitorError(
                f"{grid.label}: the title {quoted(title)} mentions {unit}, and money is expected in millions. "
                f"Say which it is: --unit {unit} or --unit millions."
            )
    return scale


def unit_in(text: str) -> MoneyUnit | None:
    """Return the unit of money that a header or a title mentions, or None."""
    return next((unit for unit, words in UNIT_WORDS.items() if words.search(text)), None)
