"""Tables with one header row that names each column: every kind has this layout."""

import difflib
import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd

from monitor.ingest.reading import limits
from monitor.ingest.reading.body import body_rows, refuse_short_rows, refuse_values_without_header
from monitor.ingest.reading.databases import database_code
from monitor.ingest.reading.dates import Dates, looks_like_date, read_dates
from monitor.ingest.reading.grid import Grid, NoTableError, cell_text, listed, quoted
from monitor.ingest.reading.header import Header, mapped_headers, public_name
from monitor.ingest.reading.numbers import NumberReader, Numbers, is_missing, looks_like_number
from monitor.ingest.reading.questions import ask_about_header
from monitor.ingest.reading.selection import select_rows
from monitor.ingest.reading.titles import titles_above
from monitor.ingest.reading.unit_words import unit_part
from monitor.ingest.reading.vocabulary import COLUMNS
from monitor.inputs.kinds import BALANCE_SHEET_MONEY, DATE_FIELDS, MONEY_KINDS, Kind
from monitor.inputs.load_options import LoadOptions

NUMBER_COLUMNS = (
    "value",
    "shares",
    "adjustment",
    "lot",
    "amount",
    "capital_ratio",
    "tier1_ratio",
    *BALANCE_SHEET_MONEY,
)
MAX_SECOND_HEADERS = 3
# What a row of units may have under a code or a date.
NO_KEY = r"(?i)\W.*|[ymd./-]*|units?"
CODE_RULE = f"a code: one line of at most {limits.MAX_CODE_LENGTH} printable characters, with a letter or digit"


class LongTable:
    """The columns of a table in the long layout, each read as its type."""

    def __init__(self, grid: Grid, header: Header, kind: Kind, options: LoadOptions, required: tuple[str, ...]) -> None:
        self.kind = kind
        self.options = options
        self.columns = header.columns
        self.database = header.database
        self._headers = grid.texts(header.row) if len(grid.cells) else []
        self._units: dict[int, str] = {}
        self._check_header(grid, header, required)
        dates = {index: self._headers[index] for column, index in self.columns.items() if column in DATE_FIELDS}
        numbers = [index for column, index in self.columns.items() if _holds_numbers(column)]
        telling = [self.columns[column] for column in required if column in DATE_FIELDS]
        start = self._read_second_headers(grid, header.row + 1, required, numbers)
        self.body = body_rows(grid, header.row, start, dates=telling, numbers=numbers)
        needed = [self.columns[column] for column in required] + (numbers if telling else [])
        refuse_short_rows(grid, header.row, self.body, needed=max(needed))
        refuse_values_without_header(self.body, [index for index, text in enumerate(self._headers) if not text])
        self.body = select_rows(self.body, self._headers, self.columns, kind, options)
        ask_about_header(grid, header, self.body, kind, options)
        self.titles = [*titles_above(grid, header.row), *self.body.remarks]
        self._read: dict[str, Numbers] = {}
        self._dates = read_dates(self.body, dates, options, kind)
        self._numbers = NumberReader(self.body, options.decimal, money=kind in MONEY_KINDS)

    def label(self, column: str) -> str:
        """Return the column's header, with its unit if a second header row gives one."""
        header = self._headers[self.columns[column]]
        unit = self._units.get(self.columns[column])
        return f"{header} ({unit})" if unit else header

    def dates(self, column: str) -> Dates:
        return self._dates[self.columns[column]]

    def numbers(self, column: str) -> Numbers:
        if column not in self._read:
            self._read[column] = self._numbers.read(self.columns[column], self.label(column))
        return self._read[column]

    def texts(self, column: str, convert: Callable[[str], str | None] = str, expected: str = "") -> pd.Categorical:
        """Return a column's texts, each through `convert`.

        Empty cells are missing. A cell that `convert` turns into None is refused for not being `expected`.
        """
        codes, distinct = pd.factorize(self.body.cells[:, self.columns[column]])
        converted: list[str | None] = []
        for code, cell in enumerate(distinct):
            text = cell_text(cell)
            # NA is also Namibia and the National Bank of Canada.
            is_empty = is_missing(text) and (not text.isalpha() or text.casefold() in ("null", "nan"))
            value = None if is_empty else convert(text)
            if value is None and not is_missing(text):
                self.refuse(codes == code, column, f"{quoted(text)} is not {expected}.")
            converted.append(value)
        return pd.Categorical(converted).take(codes)

    def codes(self, column: str) -> pd.Categorical:
        return self.texts(column, lambda text: as_code(database_code(text, self.database)), CODE_RULE)

    def require(self, frame: pd.DataFrame, among: np.ndarray | bool = True) -> None:
        """Refuse the first empty cell in any column of `frame`, which has a row for each of the table's.

        `among` is a mask of the rows that count.
        """
        for column in frame:
            cause = "the cell is empty, and this column needs a value in every row."
            remedy = f"If another column has them all, give --map {public_name(self.kind, column)}=HEADER."
            self.refuse(frame[column].isna() & among, column, f"{cause} {remedy}")

    def refuse(self, rows: np.ndarray | pd.Series, column: str, cause: str) -> None:
        """Raise an error for the first row that the mask `rows` marks, if there is one."""
        if rows.any():
            raise self.body.error(int(np.argmax(rows)), cause, self.label(column))

    def _read_second_headers(self, grid: Grid, row: int, required: tuple[str, ...], numbers: list[int]) -> int:
        """Take the units from any rows of units or labels that start at `row`, and return the first row of data."""
        key = self.columns[required[0]]
        dates = [self.columns[column] for column in required if column in DATE_FIELDS]
        for number in range(row, min(row + MAX_SECOND_HEADERS, len(grid.cells))):
            texts = grid.texts(number)
            if texts == self._headers or not _is_second_header(texts, key, dates, numbers):
                return number
            used = [texts[index] for index in self.columns.values()]
            # Labels name every column, each in its own way. Any other row has units, which must be understood.
            are_labels = all(used) and len(set(used)) == len(used) and not re.fullmatch(NO_KEY, texts[key])
            for index in numbers:
                unit = unit_part(texts[index]) if are_labels else texts[index].strip("()[]-")
                if not is_missing(unit):
                    self._units[index] = f"{self._units.get(index, '')} {unit}".strip()
            grid.note(f"Read row {grid.lines[number]} as {'labels' if are_labels else 'units'}, and not as data.")
        return min(row + MAX_SECOND_HEADERS, len(grid.cells))

    def _check_header(self, grid: Grid, header: Header, required: tuple[str, ...]) -> None:
        """Refuse a header that lacks a required column or has one twice, and note the columns that are passed over."""
        named = [text for text in self._headers if text]
        missing = [public_name(self.kind, column) for column in required if column not in self.columns]
        if not self.columns:
            raise NoTableError(
                f"{grid.label}: found no header row. A file of {self.kind} needs {listed(missing)}. "
                f"If they go by other names, give each as in --map {missing[0]}=HEADER. "
                "If the columns run together, give --separator."
            )
        for column, wanted in mapped_headers(grid, self.kind, self.options).items():
            if wanted and column not in self.columns:
                raise grid.error(header.row, f"there is no column {wanted!r} among {listed(named, 20)}.")
        if missing:
            remedy = "--column" if missing == [public_name(self.kind, "value")] else f"--map {missing[0]}=HEADER"
            if missing[0] == "entity":
                remedy += ", or give --entity CODE"
            elif missing == ["price"]:
                remedy += ", and give --returns if it holds returns"
            cause = f"no column for {listed(missing)} among {listed(named)}."
            raise grid.error(header.row, f"{cause} Name the one to take with {remedy}.")
        for column, matches in header.twins.items():
            same = listed([quoted(self._headers[index]) for index in matches])
            name, differ = public_name(self.kind, column), len({self._headers[index] for index in matches}) > 1
            remedy = f"Name the one to take with --map {name}=HEADER." if differ else "Rename or delete all but one."
            raise grid.error(header.row, f"more than one column holds {name}: {same}. {remedy}")
        if self.database:
            took = [f"{self._headers[at]} for {public_name(self.kind, name)}" for name, at in self.columns.items()]
            grid.note(f"Read with the field names of {self.database.name}: {listed(took, 20)}.")
        unused = [text for index, text in enumerate(self._headers) if text and index not in self.columns.values()]
        if unused and "value" in self.columns:
            grid.note(f"Took the column {quoted(self.label('value'))}, and passed over {listed(unused)}.")
        elif unused:
            grid.note(f"Passed over the column {listed([self._with_hint(text) for text in unused])}.")

    def _with_hint(self, header: str) -> str:
        absent = [column for column in COLUMNS[self.kind] if column not in self.columns]
        close = difflib.get_close_matches(header.casefold(), absent, n=1, cutoff=0.75)
        return f"{header} (is it {close[0]}?)" if close else header


def _is_second_header(row: list[str], key: int, dates: list[int], numbers: list[int]) -> bool:
    """Return whether a row has words, and no numbers, where the figures belong, and neither a key nor a date."""
    figures = [row[index] for index in numbers if row[index]]
    # '000 is a unit.
    if not figures or any(looks_like_number(text) and text != "000" for text in figures):
        return False
    if re.fullmatch(NO_KEY, row[key]):
        return not any(looks_like_date(row[index]) for index in dates)
    has_digits = any(char.isdigit() for index in dates for char in row[index])
    return bool(dates) and not has_digits and not all(map(is_missing, figures))


def _holds_numbers(column: str) -> bool:
    """Say whether a field is a number. A wide table has several of one field, as `value:3`."""
    return column.partition(":")[0] in NUMBER_COLUMNS


def as_code(text: str) -> str | None:
    """Return the text as a code, with single spaces, or None if it breaks `CODE_RULE`."""
    code = " ".join(text.split())
    usable = len(code) <= limits.MAX_CODE_LENGTH and "\n" not in text and any(map(str.isalnum, code))
    return code if usable and not re.search(r"[\x00-\x1f\x7f-\x9f]", code) else None


def constant(text: str | None, length: int) -> pd.Categorical:
    """Return a column with the same text in each of `length` rows."""
    return _one_row(text)[np.zeros(length, dtype=np.int8)]


@lru_cache
def _one_row(text: str | None) -> pd.Categorical:
    return pd.Categorical([text])
