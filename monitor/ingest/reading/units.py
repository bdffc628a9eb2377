"""Units and currencies, as options, headers and titles give them."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading.currencies import currency_named, narrowest
from monitor.ingest.reading.grid import Grid, quoted
from monitor.ingest.reading.numbers import Numbers, rescale
from monitor.ingest.reading.titles import MILLION, unit_of_titles
from monitor.ingest.reading.unit_words import Unit, read_unit, unit_part
from monitor.ingest.reading.vocabulary import name_length
from monitor.inputs.kinds import Kind
from monitor.inputs.load_options import LoadOptions, MoneyUnit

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
NAMED_SIZES = {float(round(unit.in_millions * MILLION)): unit for unit in MoneyUnit}
SAY_THE_UNIT = (
    "Say what the money is counted in: --unit units, thousands, millions or billions, "
    "or --scale with the factor that gives millions."
)
CHANGE_OF_SIGN = "the currency sign is another than before. Give each firm's prices in one currency."
OTHER_CURRENCY = "the sign in this cell is not that of the row's currency. To overrule both, give --currency."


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
    code = major_of(text) or CURRENCY_SPELLINGS.get(text.upper()) or currency_named(text) or text.upper()
    return code if re.fullmatch(r"[A-Z]{3}", code) else None


def unit_of_header(header: str) -> Unit:
    """Return what the header of a column of money says of its unit."""
    return with_minor_currency(read_unit(unit_part(header, name_length(header))))


def with_minor_currency(unit: Unit) -> Unit:
    """Return the unit with the currency of which its text names the hundredth part, if it names one."""
    minor = MINOR_IN_HEADER.search(unit.text)
    return replace(unit, currency=major_of(minor[0])) if minor else unit


def with_titles(own_units: Iterable[Unit], titles: Iterable[str]) -> list[Unit]:
    """Return some columns' or rows' own units, with what each leaves open taken from the titles."""
    around = with_minor_currency(unit_of_titles(titles))
    return [_completed(unit, around) for unit in own_units]


def _completed(unit: Unit, around: Unit) -> Unit:
    currency = unit.currency or around.currency
    if around.currency and unit.currency:
        currency = narrowest([unit.currency, around.currency]) or unit.currency
    if unit.size or unit.unknown or not around.text:
        return replace(unit, currency=currency)
    return replace(around, currency=currency, text=f"{around.text} {unit.text}".strip())


def filled_in(currencies: pd.Categorical, others: pd.Categorical) -> pd.Categorical:
    """Return each row's currency, or where it has none, the other."""
    both = sorted({*currencies.categories, *others.categories})
    own, other = currencies.set_categories(both).codes, others.set_categories(both).codes
    return pd.Categorical.from_codes(np.where(own < 0, other, own), both)


def joined(parts: list[pd.Categorical]) -> pd.Categorical:
    """Return several runs of currencies as one."""
    every = sorted({currency for part in parts for currency in part.categories.tolist()})
    # A row without a currency has the code -1, and keeps it.
    codes = [np.array([*map(every.index, part.categories.tolist()), -1], np.int16)[part.codes] for part in parts]
    return pd.Categorical.from_codes(np.concatenate(codes), every)


def combined(currencies: pd.Categorical, others: pd.Categorical) -> tuple[pd.Categorical, np.ndarray]:
    """Return the more exact of each row's two currencies, and a mask of the rows in which they disagree."""
    result = filled_in(currencies, others)
    differs = np.zeros(len(result), dtype=bool)
    for own in currencies.categories:
        for other in others.categories:
            rows = (currencies == own) & (others == other)
            if best := narrowest([own, other]):
                result[rows] = best
            else:
                differs |= rows
    return result, differs


def changes_sign(signs: pd.Categorical, owners: pd.Categorical) -> np.ndarray:
    """Return a mask of the rows whose currency sign is another than the first of the same owner."""
    named = pd.Series(signs.codes).where(signs.notna())
    return (named.notna() & (named != named.groupby(owners.codes).transform("first"))).to_numpy()


def scaled(
    grid: Grid, kind: Kind, options: LoadOptions, numbers: Numbers, header: str, factor: float | np.ndarray
) -> np.ndarray:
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


def plain_factor(grid: Grid, kind: Kind, options: LoadOptions) -> float:
    """Return what the numbers of a kind that is not money are multiplied by."""
    if options.unit not in (None, MoneyUnit.MILLIONS):
        grid.note(f"--unit is for amounts of money, and was not applied to {kind}. --scale multiplies any value.")
    return options.scale or 1.0


def money_factor(grid: Grid, options: LoadOptions, unit: Unit) -> float:
    """Return what turns money in `unit` into millions, times --scale. Ask about a unit that is not understood."""
    scale = options.scale or 1.0
    if options.unit is not None:
        if unit.size and not unit.unknown and NAMED_SIZES.get(unit.size) is not options.unit:
            grid.note(f"Read money as {options.unit}, as --unit says, although the file says {quoted(unit.text)}.")
        return scale * options.unit.in_millions
    if unit.unknown and options.scale is None:
        raise MonitorError(f"{grid.label}: {_question(unit)}")
    if unit.unknown or unit.size is None or unit.size == MILLION:
        return scale
    factor = unit.size / MILLION
    if scale == factor:
        grid.note(f"Took --scale to allow for {quoted(unit.text)}, and did not convert it as well.")
        return scale
    grid.note(f"Read {quoted(unit.text)} as {_spelled(unit.size)} and converted it to millions.")
    return scale * factor


def _question(unit: Unit) -> str:
    if unit.size is None:
        return f"{quoted(' '.join(unit.unknown))} stands where a unit would, and is not understood. {SAY_THE_UNIT}"
    option = f"--unit {NAMED_SIZES[unit.size]}" if unit.size in NAMED_SIZES else f"--scale {unit.size / MILLION:.15g}"
    choice = f"Say which it is: {option} or --unit millions." if unit.size != MILLION else SAY_THE_UNIT
    return f"{quoted(unit.text)} mentions {_spelled(unit.size)}, among words that are not understood. {choice}"


def _spelled(size: float) -> str:
    return NAMED_SIZES.get(size) or f"units of {size:,.0f}"
