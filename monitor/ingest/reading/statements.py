"""Balance sheets that don't come as a row for each firm and period are rearranged so that they do."""

from dataclasses import replace

import numpy as np

from monitor.errors import MonitorError
from monitor.ingest.reading import limits
from monitor.ingest.reading.dates import looks_like_date
from monitor.ingest.reading.grid import Grid
from monitor.ingest.reading.header import Header, find_header
from monitor.ingest.reading.heading import find_heading
from monitor.ingest.reading.numbers import is_missing
from monitor.ingest.reading.vendors import recognise
from monitor.ingest.reading.vocabulary import COLUMNS, columns_called, header_word
from monitor.inputs.kinds import BALANCE_SHEET_MONEY, Kind
from monitor.inputs.load_options import LoadOptions

KIND = Kind.BALANCE_SHEETS


def one_row_a_sheet(grid: Grid, options: LoadOptions) -> tuple[Grid, dict[str, tuple[str, ...]]]:
    """Return the grid in the long layout, and the other names that its firms go by."""
    header = find_header(grid, KIND, options)
    if _has_figures(header) and ("entity" in header.columns or options.entity):
        return grid, {}
    turned = _turned(grid, options)
    if turned is not None and _has_figures(find_header(turned, KIND, options)):
        grid.note("Read a period from each column, and a field from each row.")
        return turned, {}
    return _stacked(grid) or (grid, {})


def _has_figures(header: Header) -> bool:
    return "period_end" in header.columns and not header.columns.keys().isdisjoint(BALANCE_SHEET_MONEY)


def _turned(grid: Grid, options: LoadOptions) -> Grid | None:
    """Turn a statement whose periods run across the page, as printed or from Capital IQ. Else return None."""
    if not grid.cells.size or len(grid.cells) > limits.MAX_COLUMNS:
        return None
    first = int(np.argmax((grid.cells != "").any(axis=0)))
    mapped = (options.map or {}).get("period_end", "")
    rows_of_dates = []
    for row in range(min(len(grid.cells), limits.MAX_HEADER_ROWS)):
        label, *texts = grid.texts(row)[first:]
        named = header_word(label) in COLUMNS[KIND]["period_end"] or bool(columns_called(mapped, [label]))
        dates = [_last_line(text) for text in texts if text]
        if dates and all(looks_like_date(text, numbers_too=named or not label) for text in dates):
            # A title such as "Date: 31 March" has fewer dates than the statement has periods.
            rows_of_dates.append((-len(dates), not named, row))
    if not rows_of_dates:
        return None
    _, unnamed, start = min(rows_of_dates)
    block = grid.cells[start:, first:].copy()
    block[0, 1:] = [_last_line(cell) if isinstance(cell, str) else cell for cell in block[0, 1:]]
    block[0, 0] = "period_end" if unnamed else block[0, 0]
    periods = np.flatnonzero(np.append(True, block[0, 1:] != ""))
    fields = block[(block[:, 0] != "") & (block[:, periods[1:]] != "").any(axis=1)][:, periods]
    titles = np.full((start, len(fields)), "", dtype=object)
    titles[:, 0] = [" ".join(filter(None, grid.texts(row))) for row in range(start)]
    lines = np.append(np.zeros(start, int), periods + first + 1)
    return replace(grid, cells=np.vstack([titles, fields.T]), lines=lines, widths=None, turned=True)


def _last_line(text: str) -> str:
    """Return a cell's last line. Capital IQ puts remarks such as "Restated" above a date, in its cell."""
    return text.rpartition("\n")[2].strip()


def _stacked(grid: Grid) -> tuple[Grid, dict[str, tuple[str, ...]]] | None:
    """Stack securities that stand side by side, each over its own fields, as Bloomberg's do. Else return None."""
    try:
        heading = find_heading(grid, Kind.MARKET_CAPS)
    except MonitorError:
        return None
    layout = recognise(heading)
    columns = [column for column in layout.columns if column.name and column.field]
    if not columns:
        return None
    body = grid.take(slice(len(heading.rows), None))
    stated = ["currency"] if any(column.currency for column in columns) else []
    headers = ["entity", "date", *stated, *dict.fromkeys(column.label for column in columns)]
    blocks = {column.name: np.full((len(body.cells), len(headers)), "", dtype=object) for column in columns}
    for column in columns:
        block = blocks[column.name]
        block[:, 0] = column.name
        block[:, 1] = body.cells[:, heading.date_column_of(column.index)]
        block[:, headers.index(column.label)] = body.cells[:, column.index]
        if column.currency and not is_missing(column.currency):
            # Bloomberg gives the currency of the share price, which may be pence. The accounts are in pounds.
            block[:, 2] = column.currency.upper()
    cells = np.vstack([np.array([headers], dtype=object), *blocks.values()])
    lines = np.append(grid.lines[layout.row], np.tile(body.lines, len(blocks)))
    filled = np.array([not all(map(is_missing, row)) for row in cells[:, 2 + len(stated) :]])
    grid.note(f"Read in the layout of {layout.vendor or 'a row of firms over a row of fields'}.")
    stacked = replace(grid, cells=cells, lines=lines, widths=None).take(filled)
    return stacked, {str(column.name): column.other_names for column in columns}
