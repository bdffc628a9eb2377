"""Indicators: any dated figures of firms, with a row for each, or a column for each indicator or each firm."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.ingest.reading.grid import Grid, quoted
from monitor.ingest.reading.header import Header, find_header
from monitor.ingest.reading.long import CODE_RULE, LongTable, as_code, constant
from monitor.ingest.reading.numbers import rescale
from monitor.ingest.reading.table import InputTable
from monitor.ingest.reading.vocabulary import BYSTANDERS, CURRENCY, ENTITY, REMARKS, header_word
from monitor.inputs.kinds import Kind
from monitor.inputs.load_options import LoadOptions

_NAME_AFTER_THE_KIND = re.compile(r"indicators[\s_-]+(.+)", re.IGNORECASE)
# What a download adds to a name, such as a date or "(1)", would make a new indicator each time.
_DOWNLOADS_SUFFIX = re.compile(r"[\s_-]+(\(\d+\)|\d{4})[\d\s_()Qq-]*$")
_NO_FIGURES = {*BYSTANDERS, *REMARKS, *CURRENCY, *ENTITY, "name", "country", "group", "unit"}


def read_indicators(grid: Grid, options: LoadOptions) -> InputTable:
    """Read a grid into the columns line, entity, date, indicator, value and published_on. Empty cells give no row."""
    header = find_header(grid, Kind.INDICATORS, options)
    wide = _wide_columns(grid, header)
    columns = header.columns | {f"value:{at}": at for at in wide}
    table = LongTable(
        grid, replace(header, columns=columns), Kind.INDICATORS, options, ("date",) if wide else ("date", "value")
    )
    rows = pd.DataFrame({"line": table.body.lines, "date": table.dates("date").values})
    rows["published_on"] = table.dates("published_on").values if "published_on" in columns else pd.NaT
    if "entity" in columns:
        rows["entity"] = table.codes("entity")
        if options.entity and rows["entity"].nunique() > 1:
            raise MonitorError(f"{grid.label}: --entity is for a file about one entity, and this one names several.")
    if options.entity:
        rows["entity"] = constant(options.entity.strip(), len(rows))
    if "indicator" in columns:
        rows["indicator"] = table.codes("indicator")
    table.require(rows.drop(columns=["line", "published_on"]))
    table.refuse(rows["published_on"] < rows["date"], "published_on", "a figure can't be published before its date.")

    # The headers name the indicators if the rows name the firms, and otherwise the firms.
    across = "indicator" if "entity" in rows else "entity"
    if wide and across in rows:
        raise grid.error(header.row, "no column for value. Name the one to take with --map value=HEADER.")
    if not wide and "entity" not in rows:
        raise grid.error(header.row, "no column for entity. Give --map entity=HEADER, or --entity CODE.")
    if "indicator" not in rows and not (wide and across == "indicator"):
        rows["indicator"] = _named_by_the_file(grid, header)
    parts = [rows.assign(value=_values(table, f"value:{at}"), **{across: name}) for at, name in wide.items()]
    frame = pd.concat(parts or [rows.assign(value=_values(table, "value"))], ignore_index=True)
    return InputTable(Kind.INDICATORS, frame.dropna(subset="value"), grid.label)


def _wide_columns(grid: Grid, header: Header) -> dict[int, str]:
    """Return, by position, the names over the columns of figures, in a table that has no column `value`."""
    if "value" in header.columns or not header.columns:
        return {}
    names = {}
    for at, text in enumerate(grid.texts(header.row)):
        if text and at not in header.columns.values() and header_word(text) not in _NO_FIGURES:
            if (name := as_code(text)) is None:
                raise grid.error(header.row, f"the header {quoted(text)} is not {CODE_RULE}.")
            names[at] = name
    return names


def _named_by_the_file(grid: Grid, header: Header) -> str:
    stem = PurePosixPath(grid.source).name.partition(".")[0]
    named = _NAME_AFTER_THE_KIND.fullmatch(grid.sheet or "") or _NAME_AFTER_THE_KIND.fullmatch(stem)
    if named and (name := as_code(_DOWNLOADS_SUFFIX.sub("", f" {named[1]}"))):
        grid.note(f"Took the indicator's name, {name}, from that of the file.")
        return name
    remedy = "Add a column indicator, or name the file as in indicators_deposits.csv."
    raise grid.error(header.row, f"nothing says which indicator this is. {remedy}")


def _values(table: LongTable, column: str) -> np.ndarray:
    """Return a column's numbers. `12.5%` is 0.125, as a workbook has it."""
    numbers = table.numbers(column)
    values = np.where(numbers.percent, rescale(numbers.values, 0.01), numbers.values)
    return rescale(values, table.options.scale) if table.options.scale else values
