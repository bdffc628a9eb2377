"""What the rows above a wide table say about each column. Vendors are told apart by the shape of those rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from monitor.ingest.kinds import Kind
from monitor.ingest.reading.vocabulary import CURRENCY, DATE, FIELDS, VALUES, header_word, normalise

BLOOMBERG_TICKER = re.compile(r"\S.* (?:Equity|Index|Curncy|Corp|Govt|Comdty|Mtge|Pfd)", re.IGNORECASE)
BLOOMBERG_FIELD = re.compile(r"(?:PX|CUR|EQY|TOT|CHG|YLD|BS|HISTORICAL)_[A-Z0-9_]+")
# A statistical series key: BBSIS.D.I.ZST or ICP.M.CZ.N.000000.4.ANR, and older Bundesbank keys like BBK01.WT1010.
SERIES_KEY = r"(?:[A-Z][A-Z0-9_]+\.[ADQMBWH](?:\.[A-Z0-9_]+){2,}|BB[A-Z0-9]{3}(?:\.[A-Z0-9_]+)+)"
DATASTREAM_CODE = re.compile(r"(?P<stem>.+?)\((?P<type>[A-Z0-9#]+)\)(?:~\S+)?")
DATASTREAM_TYPES = {
    "RI": "totreturnind",
    "P": "price",
    "P#T": "price",
    "P#S": "price",
    "PI": "priceindex",
    "MV": "marketvalue",
    "MVC": "marketvalue",
    "SM": "cdspremmid",
    "ER": "exchangerate",
}


@dataclass(frozen=True)
class Column:
    """A column of values: whose they are, and which of a vendor's fields (close, volume) if the file says."""

    index: int
    label: str
    name: str | None = None
    field: str | None = None
    # Columns with one owner compete for it. That is the name, unless the name has the field in it.
    owner: str | None = None
    other_names: tuple[str, ...] = ()
    currency: str | None = None


@dataclass(frozen=True)
class Heading:
    """The rows above the data. `header` is the one with the word for "date" in it, if there is one."""

    rows: list[list[str]]
    header: int | None
    date_columns: list[int]
    value_columns: list[int]
    kind: Kind

    def labelled(self, *labels: str) -> list[str] | None:
        """The last row that starts with one of the labels."""
        return next((row for row in reversed(self.rows) if normalise(row[self.date_columns[0]]) in labels), None)

    def values_in(self, row: list[str]) -> list[str]:
        return [row[index] for index in self.value_columns if row[index]]

    def is_field_row(self, row: list[str]) -> bool:
        words = [header_word(text) for text in self.values_in(row)]
        wanted = set(VALUES[self.kind])
        known = [word for word in words if word in FIELDS or word in wanted]
        # A wide table may well have a firm called LOW or OPEN, so it takes a majority.
        return 2 * len(known) > len(words) or any(map(BLOOMBERG_FIELD.fullmatch, self.values_in(row)))


@dataclass(frozen=True)
class Layout:
    """The columns of values, the row that names them, and the columns that the layout explains away."""

    vendor: str | None
    columns: list[Column]
    row: int
    ignored: tuple[int, ...] = ()


def recognise(heading: Heading) -> Layout:
    recognisers: tuple[Callable[[Heading], Layout | None], ...] = (_bloomberg, _datastream, _series_keys, _two_levels)
    layout = next(filter(None, (recogniser(heading) for recogniser in recognisers)), None) or _one_row(heading)
    currencies = heading.labelled(*CURRENCY)
    if currencies is None or currencies is heading.rows[layout.row]:
        return layout
    # A single security's sheet states its currency once.
    stated = heading.values_in(currencies)
    shared = stated[0] if len(stated) == 1 and len({column.owner for column in layout.columns}) == 1 else ""
    columns = [replace(column, currency=currencies[column.index] or shared or None) for column in layout.columns]
    return replace(layout, columns=columns)


def _bloomberg(heading: Heading) -> Layout | None:
    """Tickers, each over its fields or over its own date column, and then the fields."""
    tickers = _last_row(heading, lambda row: any(map(BLOOMBERG_TICKER.fullmatch, row)))
    if tickers is None:
        return None
    fields = _last_row(heading, heading.is_field_row)
    if fields is None and len(heading.date_columns) == 1 and tickers == heading.header:
        return None
    columns, ticker = [], None
    for index, text in enumerate(heading.rows[tickers]):
        if index in heading.date_columns:
            ticker = " ".join(text.split()) if BLOOMBERG_TICKER.fullmatch(text) else None
        elif index in heading.value_columns:
            ticker = " ".join(text.split()) or ticker
            field = "" if fields is None else heading.rows[fields][index]
            if ticker and (field or fields is None):
                word = header_word(field) or None
                columns.append(Column(index, field or ticker, ticker, word, ticker, _ticker_forms(ticker)))
    if fields is None:
        # With no fields to tell them apart, only the first column under a ticker is its own.
        columns = list({column.name: column for column in reversed(columns)}.values())[::-1]
    return Layout("Bloomberg", columns, tickers if fields is None else fields)


def _ticker_forms(ticker: str) -> tuple[str, ...]:
    """DBK GY Equity is also known as DBK GY."""
    return (ticker.rpartition(" ")[0],) if BLOOMBERG_TICKER.fullmatch(ticker) else ()


def _datastream(heading: Heading) -> Layout | None:
    """Rows labelled Name and Code, where a code ends in its data type and a name in that type's description."""
    names, codes = heading.labelled("name"), heading.labelled("code")
    if heading.header is not None and heading.values_in(heading.rows[heading.header]):
        return None
    if (naming := codes or names) is None:
        return None
    columns, failed = [], []
    for index in heading.value_columns:
        name, code = (names[index] if names else ""), (codes[index] if codes else "")
        if name.startswith("#ERROR") or not (name or code):
            failed += [index] if name else []
            continue
        stem, _, description = name.rpartition(" - ") if " - " in name else (name, "", "")
        typed = DATASTREAM_CODE.fullmatch(code)
        field = DATASTREAM_TYPES.get(typed["type"], typed["type"].lower()) if typed else header_word(description)
        if not typed and field not in FIELDS.union(*VALUES.values()) and not _names_share_stem(names, stem):
            stem, field = name, ""
        owner = typed["stem"] if typed else code or stem
        others = tuple(dict.fromkeys(filter(None, (owner, name, stem))))
        if heading.kind is Kind.SERIES:
            # Any data type can be a series of its own.
            owner, field = code or name, ""
        columns.append(Column(index, code or name, code or name, field or None, owner, others))
    return Layout("Datastream", columns, heading.rows.index(naming), tuple(failed))


def _names_share_stem(names: list[str] | None, stem: str) -> bool:
    return sum(name == stem or name.startswith(f"{stem} - ") for name in names or []) > 1


def _series_keys(heading: Heading) -> Layout | None:
    """The ECB's and the Bundesbank's downloads: a series key, bare or in brackets after a title, beside flags."""
    key_at_end = re.compile(rf"(?:.*\()?({SERIES_KEY})\)?")
    for number, row in enumerate(heading.rows):
        keys = {index: match[1] for index in heading.value_columns if (match := key_at_end.fullmatch(row[index]))}
        keys = {index: key for index, key in keys.items() if not key.endswith("_FLAGS")}
        beside = [index for index in heading.value_columns if index not in keys]
        if keys and all(re.search(r"^$|_FLAGS$|^OBS|^TIME.PERIOD$", row[index], re.IGNORECASE) for index in beside):
            vendor = "Bundesbank" if all(key.startswith("BB") for key in keys.values()) else "ECB"
            columns = [Column(index, key, key, None, key) for index, key in keys.items()]
            return Layout(vendor, columns, number, tuple(beside))
    return None


def _two_levels(heading: Heading) -> Layout | None:
    """yfinance, and pandas at large: a row of fields and a row of tickers, in either order."""
    rows = [number for number, row in enumerate(heading.rows) if heading.values_in(row)][-2:]
    of_fields = [number for number in rows if heading.is_field_row(heading.rows[number])]
    if len(rows) < 2 or len(of_fields) != 1:
        return None
    fields, tickers = heading.rows[of_fields[0]], heading.rows[sum(rows) - of_fields[0]]
    labelled = normalise(tickers[heading.date_columns[0]]) in ("ticker", "tickers", "symbol", "symbols")
    words = [header_word(text) for text in heading.values_in(fields)]
    # Otherwise the other row may be a title, unless fields repeat and so need something to tell them apart.
    if not labelled and len(set(words)) == len(words) and len(heading.values_in(tickers)) == len(words):
        labelled = len(words) > 1 and of_fields[0] < max(rows) and len(set(heading.values_in(tickers))) == 1
    if not labelled and len(set(words)) == len(words):
        return None
    columns, ticker, field = [], "", ""
    for index, text in enumerate(tickers):
        if index in heading.date_columns[1:] or (index == heading.date_columns[0] and not labelled):
            ticker, field = text, ""
        elif index in heading.value_columns and (text or fields[index]):
            # A workbook merges equal neighbours into one cell.
            ticker, field = text or ticker, fields[index] or field
            columns.append(Column(index, field, ticker or None, header_word(field), ticker))
    return Layout("yfinance" if labelled else None, columns, max(rows))


def _one_row(heading: Heading) -> Layout:
    """A name over each column; or the fields of one security, as Yahoo, Stooq and Investing.com write them."""
    filled = [number for number, row in enumerate(heading.rows) if heading.values_in(row)]
    number = heading.header if heading.header in filled else max(filled, default=0)
    assert number is not None
    row = heading.rows[number]
    # The same period once more, in words.
    periods = tuple(index for index in heading.value_columns if header_word(row[index]) in DATE)
    named = [index for index in heading.value_columns if row[index] and index not in periods]
    if replace(heading, value_columns=named).is_field_row(row):
        return Layout(
            None, [Column(index, row[index], None, header_word(row[index])) for index in named], number, periods
        )
    names = {index: " ".join(row[index].split()) for index in named}
    columns = [Column(index, name, name, None, name, _ticker_forms(name)) for index, name in names.items()]
    return Layout(None, columns, number, periods)


def _last_row(heading: Heading, test: Callable[[list[str]], bool]) -> int | None:
    return next((number for number in reversed(range(len(heading.rows))) if test(heading.rows[number])), None)
