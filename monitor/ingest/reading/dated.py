"""Prices, caps, spreads, series and exchange rates, in the long layout or a wide one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading.grid import Grid, cell_text, listed, quoted
from monitor.ingest.reading.heading import SAMPLE_ROWS
from monitor.ingest.reading.long import Header, LongTable, constant, find_header
from monitor.ingest.reading.numbers import is_missing, looks_like_number
from monitor.ingest.reading.table import Table
from monitor.ingest.reading.units import quoted_currency
from monitor.ingest.reading.vocabulary import header_word
from monitor.ingest.reading.wide import read_wide
from monitor.input_kinds import NAME_COLUMN, Kind
from monitor.load_options import LoadOptions


def read_dated(grid: Grid, kind: Kind, options: LoadOptions) -> Table:
    header = find_header(grid, kind, options)
    is_long = _is_long(grid, header, options)
    table = _read_long(grid, header, kind, options) if is_long else read_wide(grid, kind, options)
    if kind is not Kind.FX:
        return _apply_entity(table, options.entity)
    names = table.frame["name"].cat.categories
    unnamed = len(names) == 1 and quoted_currency(names[0]) is None
    return _name_currencies(_apply_entity(table, options.entity or (options.currency if unnamed else None)))


def _is_long(grid: Grid, header: Header, options: LoadOptions) -> bool:
    """A wide table can have a firm called BANK or ID, but then there are amounts under that header."""
    if "date" not in header.columns:
        return False
    if "name" not in header.columns:
        return options.entity is not None and {"value", "currency"} <= header.columns.keys()
    below = grid.cells[header.row + 1 : header.row + 1 + SAMPLE_ROWS, header.columns["name"]]
    names = [cell_text(cell) for cell in below if not is_missing(cell)]
    if not all(map(looks_like_number, names)):
        return True
    return "value" in header.columns and all(name.isdigit() for name in names)


def _read_long(grid: Grid, header: Header, kind: Kind, options: LoadOptions) -> Table:
    named = "name" in header.columns
    table = LongTable(grid, header, kind, options, ("date", "name", "value") if named else ("date", "value"))
    if kind is Kind.FX:
        _refuse_other_bases(grid, header, table.body)
    values = table.amounts("value")
    present = ~np.isnan(values)
    names = table.codes("name") if named else constant("", len(values))
    frame = pd.DataFrame({"date": table.dates("date").values, "value": values, "line": table.body.lines, "name": names})
    for column in ("date", "name"):
        table.require(column, present & frame[column].isna().to_numpy())
    if kind is Kind.MARKET_CAPS:
        frame["currency"] = table.currencies(["value"])
    return Table(kind, frame if present.all() else frame[present].reset_index(drop=True), grid.label)


def _refuse_other_bases(grid: Grid, header: Header, body: Grid) -> None:
    for index, text in enumerate(grid.texts(header.row)):
        if header_word(text) in ("currencydenom", "base", "basecurrency"):
            other = [cell for cell in pd.unique(body.cells[:, index]) if str(cell).upper() not in ("", "EUR")]
            if other:
                row = int(np.argmax(body.cells[:, index] == other[0]))
                raise body.error(row, f"rates must be in units per euro, not per {quoted(other[0])}.", text)


def _apply_entity(table: Table, entity: str | None) -> Table:
    """--entity names a file's only series, or picks one of several."""
    names = [str(name) for name in table.frame["name"].cat.categories]
    if entity is None:
        if "" in names:
            what = NAME_COLUMN[table.kind]
            raise MonitorError(f"{table.source}: the file doesn't say which {what} it is about. Give --entity CODE.")
        return table
    entity = " ".join(entity.split())
    frame = table.frame
    if len(names) > 1:
        matching = [
            name
            for name in names
            if entity.casefold() in [spelling.casefold() for spelling in (name, *table.other_names.get(name, ()))]
        ]
        if not matching:
            raise MonitorError(
                f"{table.source}: --entity {entity} needs a file with one series, and this one has {listed(names)}. "
                "Leave the option out, or pick a column with --column."
            )
        frame = frame[frame["name"].isin(matching)].reset_index(drop=True)
    elif table.kind is Kind.FX and names and len(names[0]) == 3 and names[0].casefold() != entity.casefold():
        raise MonitorError(f"{table.source}: the file holds rates for {names[0]}, not for {entity}.")
    return replace(table, frame=frame.assign(name=constant(entity, len(frame))), other_names={})


def _name_currencies(table: Table) -> Table:
    names = table.frame["name"].cat
    currencies = [quoted_currency(name) for name in names.categories]
    if None in currencies:
        name = names.categories[currencies.index(None)]
        lines = table.frame["line"][table.frame["name"] == name]
        place = table.source if name in table.other_names or lines.empty else f"{table.source}, row {lines.iloc[0]}"
        raise MonitorError(
            f"{place}: {quoted(name)} is not a currency code such as USD or a pair such as EURUSD. Rates are in units "
            "of a currency per euro. For a file with one such rate, give --currency."
        )
    frame = table.frame.assign(name=pd.Categorical(currencies).take(names.codes.to_numpy()))
    if (wrong := (frame["name"] == "EUR") & (frame["value"] != 1)).any():
        line = frame.loc[wrong, "line"].iloc[0]
        raise table.error(line, "the rate of EUR is not 1, so these are not rates in units per euro.")
    return replace(table, frame=frame[frame["name"] != "EUR"].reset_index(drop=True), other_names={})
