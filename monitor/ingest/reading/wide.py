"""Tables with a date column and then a column for each entity, series or currency, or for each field of one."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.kinds import NAME_COLUMN, VALUE_COLUMN, Kind
from monitor.ingest.options import LoadOptions
from monitor.ingest.reading import limits
from monitor.ingest.reading.body import body_rows, refuse_short_rows, refuse_values_without_header
from monitor.ingest.reading.dates import looks_like_date, read_dates
from monitor.ingest.reading.grid import Grid, NoTableError, column_letters, listed, quoted
from monitor.ingest.reading.long import as_code, check_percent_signs
from monitor.ingest.reading.numbers import NumberReader, is_missing, looks_like_number, rescale
from monitor.ingest.reading.table import Table
from monitor.ingest.reading.units import currency_code, currency_in_header, value_factor
from monitor.ingest.reading.vendors import Column, Heading, Layout, recognise
from monitor.ingest.reading.vocabulary import ADJUSTED_CLOSE, DATE, VALUES, best_matches, header_word, normalise

# Rows from the top that are enough to show what a column holds.
SAMPLE_ROWS = 20


def read_wide(grid: Grid, kind: Kind, options: LoadOptions) -> Table:
    heading, start = _find_heading(grid, kind)
    layout = recognise(heading)
    start = _first_data_row(grid, heading, layout, start)
    body = body_rows(grid, layout.row, start, dates=heading.date_columns, numbers=heading.value_columns)
    described = {column.index for column in layout.columns}.union(layout.ignored, heading.date_columns)
    refuse_values_without_header(
        body,
        [
            index
            for index in range(grid.cells.shape[1])
            if index not in described and not (index < heading.date_columns[0] and heading.rows[layout.row][index])
        ],
    )
    columns = _choose_columns(body, layout, kind, options)
    if layout.vendor is None:
        refuse_short_rows(grid, layout.row, body, needed=max(column.index for column in layout.columns))
    else:
        grid.note(f"Read as a {layout.vendor} export." if layout.vendor != "ECB" else "Read as an ECB export.")

    date_labels = {index: heading.rows[layout.row][index] for index in heading.date_columns}
    date_labels = {
        index: text if header_word(text) in DATE else column_letters(index) for index, text in date_labels.items()
    }
    dates = read_dates(body, date_labels, options.date_order)
    reader = NumberReader(body, options.decimal)
    titles = [
        " ".join(row).strip() for number, row in enumerate(heading.rows) if number < layout.row and not layout.vendor
    ]
    parts = []
    for column in columns:
        numbers = reader.read(column.index, column.label)
        check_percent_signs(body, kind, numbers, column.label)
        own_dates = dates[max(index for index in heading.date_columns if index < column.index)].values
        present = ~np.isnan(numbers.values)
        if (undated := present & np.isnat(own_dates)).any():
            raise body.error(int(np.argmax(undated)), "this value has no date beside it.", column.label)
        factor = value_factor(grid, kind, options, column.label if column.field else "", titles)
        parts.append((own_dates[present], rescale(numbers.values[present], factor), body.lines[present]))

    owners = np.repeat(np.arange(len(columns)), [len(values) for _, values, _ in parts])
    frame = pd.DataFrame(
        {
            name: np.concatenate(arrays)
            for name, arrays in zip(("date", "value", "line"), zip(*parts, strict=True), strict=True)
        }
    )
    frame["name"] = pd.Categorical([column.name or "" for column in columns]).take(owners)
    if kind is Kind.MARKET_CAPS:
        frame["currency"] = pd.Categorical([_currency(grid, column, options) for column in columns]).take(owners)
    return Table(kind, frame, grid.label, {column.name: column.other_names for column in columns if column.name})


def _find_heading(grid: Grid, kind: Kind) -> tuple[Heading, int]:
    """The rows above the first date, and the number of the row that has it."""
    top = [grid.texts(row) for row in range(min(len(grid.cells), limits.MAX_HEADER_ROWS + SAMPLE_ROWS))]
    found = _under_date_header(top) or _first_dated_row(top)
    if found is None:
        across = any(sum(map(looks_like_date, row[:SAMPLE_ROWS])) > 2 for row in top)
        raise NoTableError(
            f"{grid.label}: found no column of dates."
            + (" The dates run across the page, and they need to run down it." if across else "")
            + f" A file of {kind} has the columns date, {NAME_COLUMN[kind]} and {VALUE_COLUMN[kind]}, or a date column "
            f"and then a column for each {NAME_COLUMN[kind]}."
        )
    header, first_column, start = found
    if start == 0:
        raise grid.error(0, "the data starts here, with no header row above it to name the columns.")
    sample = top[start : start + SAMPLE_ROWS]
    width = grid.cells.shape[1]
    date_columns = [first_column]
    for index in range(first_column + 2, width):
        own_header = header is not None and header_word(top[header][index]) == header_word(top[header][first_column])
        if own_header or _holds_dates([row[index] for row in sample]):
            date_columns.append(index)
    values = [index for index in range(first_column + 1, width) if index not in date_columns]
    return Heading(top[:start], header, date_columns, values, kind), start


def _holds_dates(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and all(map(looks_like_date, filled))


def _under_date_header(top: list[list[str]]) -> tuple[int, int, int] | None:
    """The header row with a word for "date", that word's column, and the first row below with a date in it."""
    for number, row in enumerate(top):
        words = [header_word(text) for text in row[:SAMPLE_ROWS]]
        matches = best_matches(words, DATE)
        if not matches or any(map(looks_like_date, row[:SAMPLE_ROWS])):
            continue
        column = matches[0]
        # Side by side, the first security may have no data while the others do.
        columns = [index for index, text in enumerate(row) if text == row[column]]
        for below in range(number + 1, len(top)):
            if header_word(top[below][column]) in DATE and top[below] != row:
                break
            if any(looks_like_date(top[below][index], numbers_too=True) for index in columns):
                return number, column, below
        else:
            if number == len(top) - 1 or (words[column] in ("date", "dates") and sum(map(bool, row)) > 1):
                return number, column, number + 1
    return None


def _first_dated_row(top: list[list[str]]) -> tuple[None, int, int] | None:
    """With no word for "date": the first row that starts with a date and goes on with values."""
    for numbers_too in (False, True):
        for number, row in enumerate(top):
            filled = [index for index, text in enumerate(row) if text]
            # A row counter may stand before the date.
            column = filled[1] if len(filled) > 2 and row[filled[0]].isdigit() and not numbers_too else filled[0]
            if looks_like_date(row[column], numbers_too=numbers_too) and any(
                looks_like_number(row[index]) or is_missing(row[index]) for index in filled if index > column
            ):
                while number and looks_like_date(top[number - 1][column], numbers_too=numbers_too):
                    number -= 1
                return None, column, number
    return None


def _first_data_row(grid: Grid, heading: Heading, layout: Layout, start: int) -> int:
    """A row of numbers just above the first date is data with a bad date, unless the vendor puts it there."""
    if layout.vendor == "Bundesbank":
        return start
    for number in range(layout.row + 1, start):
        row = heading.rows[number]
        if not any(map(looks_like_number, heading.values_in(row))):
            continue
        label = row[heading.date_columns[0]]
        if layout.vendor == "Bloomberg" and is_missing(label):
            grid.note(f"Passed over row {grid.lines[number]}, where Bloomberg's formula has left no date.")
        elif layout.vendor is None or not re.fullmatch(r"[^\W\d][\w ]*:?", label):
            return number
    if (
        layout.vendor is None
        and heading.header is None
        and all(map(looks_like_number, heading.values_in(heading.rows[layout.row])))
        and heading.rows[layout.row][heading.date_columns[0]][:1].isdigit()
    ):
        raise grid.error(layout.row, f"{quoted(heading.rows[layout.row][heading.date_columns[0]])} is not a date.")
    return start


def _choose_columns(body: Grid, layout: Layout, kind: Kind, options: LoadOptions) -> list[Column]:
    """One column for each owner: its only one, or its best field."""
    columns = layout.columns
    if layout.vendor == "Datastream":
        textual = [column for column in columns if _holds_text(body, column)]
        if textual:
            body.note(f"Passed over {listed([column.label for column in textual])}: text, not numbers.")
        if layout.ignored:
            body.note(f"Passed over {len(layout.ignored)} columns in which Datastream reports an error.")
        columns = [column for column in columns if column not in textual]
    if not columns:
        raise MonitorError(f"{body.label}: found dates, but no named column of values beside them.")
    if options.column:
        return _named_columns(body, columns, options.column)
    by_owner: dict[str | None, list[Column]] = defaultdict(list)
    for column in columns:
        if column.name is not None and as_code(column.name) is None:
            raise MonitorError(f"{body.label}: the header {quoted(column.name)} is too long for a code.")
        by_owner[column.owner].append(column)
    chosen = [column for candidates in by_owner.values() for column in _best_field(body, candidates, kind)]
    fields = list(dict.fromkeys(column.label for column in chosen if column.field))
    if fields and (layout.vendor != "Datastream" or len(chosen) < len(columns)):
        unadjusted = kind is Kind.PRICES and any(column.field not in ADJUSTED_CLOSE for column in chosen)
        caution = " The file has no adjusted close: check that splits and dividends are allowed for." * unadjusted
        body.note(f"Took the column {listed([quoted(label) for label in fields])}.{caution}")
    return chosen


def _best_field(body: Grid, candidates: list[Column], kind: Kind) -> list[Column]:
    # yfinance leaves Adj Close empty for some tickers.
    filled = [column for column in candidates if column.field is None or _has_numbers(body, column)] or candidates
    if best := [filled[index] for index in best_matches([column.field for column in filled], VALUES[kind])]:
        if len(best) > 1 and best[0].name is None:
            raise MonitorError(f"{body.label}: more than one column is called {quoted(best[0].label)}.")
        return best
    if plain := [column for column in candidates if column.field is None]:
        return plain
    if kind is Kind.SERIES and len(candidates) == 1:
        return candidates
    raise MonitorError(
        f"{body.label}: no column for {VALUE_COLUMN[kind]} among {listed([column.label for column in candidates])}. "
        "Name the one to take with --column."
    )


def _named_columns(body: Grid, columns: list[Column], wanted: str) -> list[Column]:
    """--column names a header, or a Datastream data type."""
    chosen = [
        column
        for column in columns
        if normalise(column.label) == normalise(wanted) or column.label.upper().endswith(f"({wanted.upper()})")
    ]
    if not chosen:
        labels = list(dict.fromkeys(column.label for column in columns))
        raise MonitorError(f"{body.label}: there is no column {wanted!r} among {listed(labels)}.")
    return chosen


def _has_numbers(body: Grid, column: Column) -> bool:
    return any(map(looks_like_number, pd.unique(body.cells[:, column.index])))


def _holds_text(body: Grid, column: Column) -> bool:
    return not _has_numbers(body, column) and not all(map(is_missing, pd.unique(body.cells[:, column.index])))


def _currency(grid: Grid, column: Column, options: LoadOptions) -> str | None:
    if options.currency:
        return options.currency.upper()
    if column.currency is None or is_missing(column.currency) or normalise(column.currency) in ("lcl", "local"):
        return currency_in_header(column.label) if column.field else None
    if (code := currency_code(column.currency)) is None:
        raise MonitorError(
            f"{grid.label}, column {column.label}: the currency {quoted(column.currency)} is not known. "
            "Give its three-letter code with --currency."
        )
    return code
