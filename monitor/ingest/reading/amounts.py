"""The amounts of a long table in the unit of the store, and their currencies."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading import units
from monitor.ingest.reading.grid import quoted
from monitor.ingest.reading.long import LongTable, constant
from monitor.ingest.reading.numbers import rescale
from monitor.ingest.reading.unit_words import Unit, read_unit
from monitor.ingest.reading.vocabulary import header_word
from monitor.inputs.kinds import MONEY_KINDS

BLOOMBERG_MONEY = re.compile(r"CUR_MKT_CAP|BS_\w+|TOT\w*_EQ\w+")


def amounts(table: LongTable, column: str) -> np.ndarray:
    """Return a column's numbers in the unit of the store, which for money is millions."""
    body, options, label = table.body, table.options, table.label(column)
    numbers = table.numbers(column)
    if table.kind not in MONEY_KINDS:
        return units.scaled(body, table.kind, options, numbers, label, units.plain_factor(body, table.kind, options))
    rows, stated = _units_of_rows(table, column)
    vendors_unit = table.database.unit if table.database and _is_vendors_money(table, column) else None
    if vendors_unit and not (options.unit or options.scale or any(unit.size for unit in stated)):
        body.note(f"Read money as {vendors_unit}, as this vendor gives it. If it is otherwise, give --unit.")
        options = replace(options, unit=vendors_unit)
    factors = np.array([units.money_factor(body, options, unit) for unit in stated])
    values = units.scaled(body, table.kind, options, numbers, label, factors[rows])
    # Bloomberg's caps and accounts are in pounds even where their currency, that of the price, is pence.
    if BLOOMBERG_MONEY.fullmatch(label):
        return values
    given = table.texts("currency") if "currency" in table.columns else constant(None, len(values))
    named = list(given.categories)
    if given.isna().any():
        named.append(options.currency)  # An empty cell has the code -1, and so takes this last one.
    minor = np.array([[units.minor_unit_factor(body, options, one, unit.text) for one in named] for unit in stated])
    is_minor = minor[rows, given.codes] != 1
    return np.where(is_minor, rescale(values, 0.01), values) if is_minor.any() else values


def currencies(table: LongTable, money: list[str]) -> pd.Categorical:
    """Return each row's currency, else that of the option, else that which is stated for the columns `money`."""
    found = constant(None, len(table.body.cells))
    if "currency" in table.columns:
        found = table.texts("currency", units.currency_code, "a three-letter currency code such as EUR")
    if table.options.currency:
        return units.filled_in(found, constant(units.currency_code(table.options.currency), len(found)))
    stated = constant(None, len(found))
    for column in money:
        rows, own = _units_of_rows(table, column)
        stated, differs = units.combined(stated, pd.Categorical([unit.currency for unit in own]).take(rows))
        if differs.any():
            raise MonitorError(f"{table.body.label}: the headers name more than one currency for the amounts of a row.")
    found = units.filled_in(found, stated)
    for column in money:
        if (signs := table.numbers(column).signs) is not None:
            found, differs = units.combined(found, signs)
            table.refuse(differs, column, units.OTHER_CURRENCY)
    if table.database and any(_is_vendors_money(table, column) for column in money):
        return units.filled_in(found, constant(table.database.currency, len(found)))
    return found


def _units_of_rows(table: LongTable, column: str) -> tuple[np.ndarray, list[Unit]]:
    """Return the units of a column's amounts, and for each row the position of its own among them."""
    header = units.unit_of_header(table.label(column))
    if "unit" not in table.columns:
        return np.zeros(len(table.body.cells), dtype=int), units.with_titles([header], table.titles)
    cells = table.texts("unit")
    used = cells[~np.isnan(table.numbers(column).values)]
    own = [read_unit(f"{header.text} {cell}".strip()) if cell in used else Unit() for cell in cells.categories]
    for cell, unit in zip(cells.categories, own, strict=True):
        if unit.unknown and not (table.options.scale or table.options.unit):
            table.refuse(cells == cell, "unit", f"{quoted(cell)} is not a known unit. {units.SAY_THE_UNIT}")
    # An empty cell has the code -1, and so takes the last.
    return cells.codes, units.with_titles(map(units.with_minor_currency, (*own, header)), table.titles)


def _is_vendors_money(table: LongTable, column: str) -> bool:
    money = table.database.money if table.database else ()
    return not money or header_word(table.label(column)) in money
