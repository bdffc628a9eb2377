"""Tables with a date column and then a column for each entity, series or currency, or for each field of one."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading import limits, wide_money
from monitor.ingest.reading.body import body_rows, refuse_short_rows, refuse_values_without_header
from monitor.ingest.reading.dates import Dates, not_a_date, read_dates
from monitor.ingest.reading.fields import choose_columns
from monitor.ingest.reading.grid import Grid, column_letters, listed
from monitor.ingest.reading.header import mapped_headers
from monitor.ingest.reading.heading import Heading, find_heading
from monitor.ingest.reading.long import constant
from monitor.ingest.reading.numbers import NumberReader, Numbers, is_missing, looks_like_number
from monitor.ingest.reading.one_firm import CODES_IN_A_COLUMN, ONE_FIRM, doubt_about_firms, refuse_long_table
from monitor.ingest.reading.questions import ask_about_date
from monitor.ingest.reading.selection import rows_asked_for
from monitor.ingest.reading.table import InputTable
from monitor.ingest.reading.units import CHANGE_OF_SIGN, changes_sign, joined, plain_factor, scaled, with_titles
from monitor.ingest.reading.vendors import Column, Layout, recognise
from monitor.ingest.reading.vocabulary import DATE_HEADERS, columns_called, header_word
from monitor.inputs.kinds import ENTITY_KINDS, MONEY_KINDS, Kind
from monitor.inputs.load_options import LoadOptions


def read_wide(grid: Grid, kind: Kind, options: LoadOptions) -> InputTable:
    """Read a wide table into a row for each name and date that has a value."""
    mapped = mapped_headers(grid, kind, options)
    grid = _with_date_header(grid, mapped["date"]) if mapped.get("date") else grid
    heading = find_heading(grid, kind)
    layout = recognise(heading)
    if layout.vendor:
        grid.note(f"Read in the layout of {layout.vendor}.")
    naming = heading.rows[layout.row]
    body, filters = rows_asked_for(_body(grid, heading, layout), naming, options)
    layout = replace(layout, columns=[column for column in layout.columns if column.index not in filters])
    if kind in MONEY_KINDS:
        layout = replace(layout, columns=list(map(wide_money.without_unit_in_name, layout.columns)))
    columns = choose_columns(body, layout, kind, mapped.get("value"))
    dates = _dates(body, heading, naming, options)
    refuse_long_table(body, layout, columns, dates[heading.date_columns[0]].values, kind)
    numbers = _numbers(body, columns, kind, options)
    units = []
    if kind in MONEY_KINDS:
        titles = wide_money.titles_of(heading, layout, body)
        units = with_titles(wide_money.own_units(heading, layout, columns, options), titles)
    parts: dict[str, list] = {"date": [], "value": [], "line": [], "currency": []}
    for place, (column, own) in enumerate(zip(columns, numbers, strict=True)):
        own_dates = dates[heading.date_column_of(column.index)].values
        present = _dated_values(body, layout, column, ~np.isnan(own.values), np.isnat(own_dates))
        if kind in MONEY_KINDS:
            unit = units[place]
            factor = wide_money.money_factor(body, layout, column, unit, options)
            parts["currency"].append(wide_money.currencies(body, column, unit, own, options)[present])
        else:
            factor = plain_factor(grid, kind, options)
        parts["date"].append(own_dates[present])
        parts["value"].append(scaled(body, kind, options, own, column.label, factor)[present])
        parts["line"].append(body.lines[present])

    frame = pd.DataFrame({name: np.concatenate(parts[name]) for name in ("date", "value", "line")})
    owners = np.repeat(np.arange(len(columns)), [len(values) for values in parts["value"]])
    frame["name"] = pd.Categorical([column.name or "" for column in columns]).take(owners)
    if kind in MONEY_KINDS:
        frame["currency"] = joined(parts["currency"])
    other_names = {column.name: column.other_names for column in columns if column.name}
    may_be_fields = kind in ENTITY_KINDS and not (layout.vendor or options.entity or mapped.get("value"))
    doubt = doubt_about_firms(layout, columns, numbers, parts["date"], kind) if may_be_fields else None
    return InputTable(kind, frame, grid.label, other_names, doubt=doubt)


def _dates(body: Grid, heading: Heading, naming: list[str], options: LoadOptions) -> dict[int, Dates]:
    labels = {}
    for index in heading.date_columns:
        is_named = header_word(naming[index]) in DATE_HEADERS
        labels[index] = naming[index] if is_named else column_letters(index)
        if is_named:
            ask_about_date(body, naming[index], "date")
    return read_dates(body, labels, options, heading.kind)


def _numbers(body: Grid, columns: list[Column], kind: Kind, options: LoadOptions) -> list[Numbers]:
    reader = NumberReader(body, options.decimal, money=kind in MONEY_KINDS)
    numbers = []
    for column in columns:
        try:
            numbers.append(reader.read(column.index, column.label))
        except MonitorError as error:
            # A column that is no number from its first row on may be a volume, written as 12.4M.
            first = body.cells[0, column.index]
            if len(columns) > 1 and column.field is None and not (looks_like_number(first) or is_missing(first)):
                raise MonitorError(f"{error} {ONE_FIRM} {CODES_IN_A_COLUMN}") from None
            raise
        signs = numbers[-1].signs
        if kind is Kind.PRICES and signs is not None and (rows := changes_sign(signs, constant("", len(signs)))).any():
            raise body.error(int(np.argmax(rows)), CHANGE_OF_SIGN, column.label)
    return numbers


def _with_date_header(grid: Grid, header: str) -> Grid:
    """Return the grid with the user's column of dates called date, and any that was called so out of the way."""
    for row in range(min(len(grid.cells), limits.MAX_HEADER_ROWS)):
        if matches := columns_called(header, texts := grid.texts(row)):
            rivals = [index for index in columns_called("date", texts) if index not in matches]
            cells = grid.cells.copy()
            cells[row, matches], cells[row, rivals] = "date", "day"
            return replace(grid, cells=cells)
    raise MonitorError(f"{grid.label}: there is no column {header!r}, which --map gives for the date.")


def _body(grid: Grid, heading: Heading, layout: Layout) -> Grid:
    start = _first_data_row(grid, heading, layout)
    body = body_rows(grid, layout.row, start, dates=heading.date_columns, numbers=heading.value_columns)
    described = {column.index for column in layout.columns}.union(layout.ignored)
    refuse_values_without_header(body, [index for index in heading.value_columns if index not in described])
    if layout.vendor is None and layout.ignored:
        grid.note(f"Passed over the column {listed([heading.rows[layout.row][at] for at in sorted(layout.ignored)])}.")
    # Vendors' series end where their data does, and so do their rows.
    if layout.vendor is None and layout.columns and len(heading.date_columns) == 1:
        refuse_short_rows(grid, layout.row, body, needed=max(column.index for column in layout.columns))
    return body


def _first_data_row(grid: Grid, heading: Heading, layout: Layout) -> int:
    """Return the row in which the data starts.

    A row of numbers just above the first date is data with a bad date, unless a vendor describes a series there.
    """
    naming = heading.rows[layout.row]
    if heading.label(naming)[:1].isdigit() and all(map(looks_like_number, heading.values_in(naming))):
        raise grid.error(layout.row, not_a_date(heading.label(naming)))
    has_descriptions = layout.vendor in ("the Bundesbank", "the ECB", "Datastream")
    for number, row in enumerate(heading.rows[layout.row + 1 :], start=layout.row + 1):
        describes = has_descriptions and re.match(r"[^\W\d]", heading.label(row))
        if describes or not any(looks_like_number(text) and text != "000" for text in heading.values_in(row)):
            continue
        if not has_descriptions or heading.label(row):
            return number
        grid.note(f"Passed over row {grid.lines[number]}, which stands above the first date and has none.")
    return len(heading.rows)


def _dated_values(body: Grid, layout: Layout, column: Column, present: np.ndarray, undated: np.ndarray) -> np.ndarray:
    """Return a mask of the rows that have a value, and refuse one that has no date."""
    orphans = present & undated
    if layout.vendor == "Bloomberg" and orphans[:1].any():
        body.note(f"Passed over values in row {body.lines[0]}, where Bloomberg's formula has left no date.")
        orphans[0] = False
    if orphans.any():
        raise body.error(int(np.argmax(orphans)), "this value has no date beside it.", column.label)
    return present & ~undated
