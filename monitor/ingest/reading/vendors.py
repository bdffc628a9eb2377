"""What the rows above a wide table say about each column. Vendors are told apart by the shape of those rows."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from monitor.ingest.reading.heading import BLOOMBERG_TICKER, Heading
from monitor.ingest.reading.unit_words import read_unit
from monitor.ingest.reading.vocabulary import (
    BYSTANDERS,
    CURRENCY,
    DATE,
    FIELDS,
    REMARKS,
    VALUES,
    header_word,
    name_length,
    normalise,
)
from monitor.inputs.kinds import Kind

_BARE_TICKER = re.compile(r"[A-Z0-9^][A-Z0-9.:=_-]*")
BLOOMBERG_FIELD = re.compile(r"[A-Z0-9]+(?:_[A-Z0-9]+)+")
# A statistical series key: BBSIS.D.I.ZST or ICP.M.CZ.N.000000.4.ANR, and older Bundesbank keys like BBK01.WT1010.
SERIES_KEY = r"(?:[A-Z][A-Z0-9_]+\.[ABDHMNQSW](?:\.[A-Z0-9_]+){2,}|BB[A-Z0-9]{3}(?:\.[A-Z0-9_]+)+)"
COMPOUND_HEADERS = (
    re.compile(r"\('(?P<field>[^']+)', '(?P<name>[^']+)'\)"),
    re.compile(r"\('(?P<name>[^']+)', '(?P<field>[^']+)'\)"),
    re.compile(r"(?P<name>.+) - (?P<field>.+)"),
    re.compile(r"(?P<field>[^_]+)_(?P<name>.+)"),
    re.compile(r"(?P<name>.+)[._](?P<field>[^._]+)"),
)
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
class Layout:
    """The columns of values, the row that names them, and the columns that the layout explains away."""

    vendor: str | None
    columns: list[Column]
    row: int
    ignored: tuple[int, ...] = ()


def recognise(heading: Heading) -> Layout:
    """Return the layout of the first vendor that fits the heading, or else that of a single header row."""
    # Datastream goes first: its "… - PRICE INDEX" looks like a Bloomberg ticker.
    recognisers = (_datastream, _bloomberg, _series_keys, _two_levels, _blocks)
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
    """Recognise Bloomberg's tickers, each over its fields or over its own date column, and then the fields."""
    # A description can end in "Index" too, but a ticker is in capitals.
    matches = [[text for text in row if BLOOMBERG_TICKER.fullmatch(text)] for row in heading.rows]
    scores = [(sum(text.rpartition(" ")[0].isupper() for text in found), len(found)) for found in matches]
    ticker_row = max(reversed(range(len(scores))), key=scores.__getitem__)
    if not matches[ticker_row]:
        return None

    def names_fields(row: list[str]) -> bool:
        mnemonics = row is not heading.rows[ticker_row] and scores[ticker_row][0] > 0
        return heading.is_field_row(row) or (mnemonics and any(map(BLOOMBERG_FIELD.fullmatch, heading.values_in(row))))

    field_row = max((number for number, row in enumerate(heading.rows) if names_fields(row)), default=None)
    if (
        field_row is None
        and heading.header_is_filled
        and (len(heading.date_columns) == 1 or ticker_row != heading.header)
    ):
        return None
    dates = set(heading.date_columns)
    columns = []
    ticker = None
    for index, text in enumerate(heading.rows[ticker_row]):
        if index in dates or index < heading.date_columns[0]:
            ticker = " ".join(text.split()) if BLOOMBERG_TICKER.fullmatch(text) else None
        else:
            ticker = (" ".join(text.split()) if ticker_row != field_row else "") or ticker
            field = "" if field_row is None else heading.rows[field_row][index]
            if ticker and (field or field_row is None):
                word = header_word(field) or None
                columns.append(Column(index, field or ticker, ticker, word, ticker, _ticker_forms(ticker)))
    if field_row is None:
        # With no fields to tell them apart, only the first column under a ticker is its own.
        columns = list({column.name: column for column in reversed(columns)}.values())[::-1]
    return Layout("Bloomberg", columns, ticker_row if field_row is None else field_row)


def _ticker_forms(ticker: str) -> tuple[str, ...]:
    """Return a Bloomberg ticker's other names: DBK GY Equity is also known as DBK GY."""
    return (ticker.rpartition(" ")[0],) if BLOOMBERG_TICKER.fullmatch(ticker) else ()


def _datastream(heading: Heading) -> Layout | None:
    """Recognise rows labelled Name and Code, where a code ends in its data type and a name in its description."""
    names, codes = heading.labelled("name"), heading.labelled("code")
    naming = codes or names
    if naming is None or heading.header_is_filled:
        return None
    columns, failed = [], []
    stems = Counter(name.rpartition(" - ")[0] or name for name in names or ())
    for index in heading.value_columns:
        name = names[index] if names else ""
        code = codes[index] if codes else ""
        if name.startswith("#ERROR"):
            failed.append(index)
            continue
        if not (name or code):
            continue
        stem, _, description = name.rpartition(" - ") if " - " in name else (name, "", "")
        typed = DATASTREAM_CODE.fullmatch(code)
        field = DATASTREAM_TYPES.get(typed["type"], typed["type"].lower()) if typed else header_word(description)
        if not typed and field not in FIELDS.union(*VALUES.values()) and stems[stem] < 2:
            stem, field = name, ""
        owner = typed["stem"] if typed else code or stem
        others = tuple(dict.fromkeys(filter(None, (owner, name, stem))))
        if heading.kind is Kind.SERIES:
            # Any data type can be a series of its own.
            owner, field = code or name, ""
        columns.append(Column(index, code or name, code or name, field or None, owner, others))
    return Layout("Datastream", columns, heading.rows.index(naming), tuple(failed))


def _series_keys(heading: Heading) -> Layout | None:
    """Recognise the ECB's and the Bundesbank's series keys, bare or in brackets after a title, beside flags."""
    key_at_end = re.compile(rf"(?:.*\()?({SERIES_KEY})\)?")
    for number, row in enumerate(heading.rows):
        keys = {index: match[1] for index in heading.value_columns if (match := key_at_end.fullmatch(row[index]))}
        keys = {index: key for index, key in keys.items() if not key.endswith("_FLAGS")}
        beside = [index for index in heading.value_columns if index not in keys]
        if keys and all(re.search(r"^$|_FLAGS$|^OBS|^TIME.PERIOD$", row[index], re.IGNORECASE) for index in beside):
            vendor = "the Bundesbank" if all(key.startswith("BB") for key in keys.values()) else "the ECB"
            columns = [Column(index, key, key, None, key) for index, key in keys.items()]
            return Layout(vendor, columns, number, tuple(beside))
    return None


def _two_levels(heading: Heading) -> Layout | None:
    """Recognise a row of fields and a row of tickers, in either order, as yfinance and pandas at large write them."""
    rows = [number for number, row in enumerate(heading.rows) if heading.values_in(row)][-2:]
    of_fields = [number for number in rows if heading.is_field_row(heading.rows[number])]
    if len(rows) < 2 or len(of_fields) != 1:
        return None
    fields = heading.rows[of_fields[0]]
    tickers = next(heading.rows[number] for number in rows if number not in of_fields)
    labelled = normalise(heading.label(tickers)) in ("ticker", "tickers", "symbol", "symbols")
    words = [header_word(text) for text in heading.values_in(fields)]
    # Otherwise the other row may be a title, unless fields repeat and so need something to tell them apart.
    if not labelled and len(set(words)) == len(words) and len(heading.values_in(tickers)) == len(words):
        labelled = len(words) > 1 and of_fields[0] < max(rows) and len(set(heading.values_in(tickers))) == 1
    if not labelled and len(set(words)) == len(words):
        return None
    dates = set(heading.date_columns)
    columns = []
    ticker = field = ""
    for index, text in enumerate(tickers):
        if index in dates:
            ticker = "" if labelled else text
            field = ""
        elif text or fields[index]:
            # A workbook merges equal neighbours into one cell.
            ticker, field = text or ticker, fields[index] or field
            columns.append(Column(index, field, ticker or None, header_word(field), ticker))
    return Layout("yfinance" if labelled else None, columns, max(rows))


def _blocks(heading: Heading) -> Layout | None:
    """Recognise blocks side by side, each with its own dates and the same fields, under the name of its security."""
    starts = heading.date_columns
    if len(starts) < 2 or len(heading.rows) < 2:
        return None
    blocks = [range(start, end) for start, end in pairwise([*starts, len(heading.rows[0])])]
    *_, above, fields = heading.rows
    names = [{above[index] for index in block} - {""} for block in blocks]
    labels = {tuple(filter(None, (fields[index] for index in block[1:]))) for block in blocks}
    if len(labels) > 1 or labels == {()} or any(len(found) != 1 for found in names):
        return None
    columns = []
    for block, (name,) in zip(blocks, names, strict=True):
        columns += _fields_of(name, {index: fields[index] for index in block[1:] if fields[index]})
    return Layout(None, columns, len(heading.rows) - 1)


def _fields_of(name: str, labels: dict[int, str]) -> list[Column]:
    """Return one security's columns. An only one is taken under any label, unless that names another field."""
    columns = []
    for index, label in labels.items():
        word = header_word(label)
        columns.append(Column(index, label, name, word if word in FIELDS or len(labels) > 1 else None, name))
    return columns


def _one_row(heading: Heading) -> Layout:
    """Read a name over each column; or the fields of one security, as Yahoo, Stooq and Investing.com write them."""
    filled = [number for number, row in enumerate(heading.rows) if heading.values_in(row)]
    number = heading.header if heading.header is not None and heading.header in filled else max(filled, default=0)
    row = heading.rows[number]
    # Row counters, and the same period once more in words.
    ignored = {
        index
        for index in heading.value_columns
        if (row[index] == "#" or header_word(row[index]) in DATE + BYSTANDERS) and not heading.holds_amounts(index)
    }
    labels = {at: " ".join(row[at].split()) for at in heading.value_columns if row[at] and at not in ignored}
    if columns := _compound_columns(labels, heading.kind) or _stacked_columns({at: row[at] for at in labels}):
        return Layout(None, columns, number, tuple(ignored))
    if replace(heading, value_columns=list(labels)).is_field_row(row):
        columns = [Column(index, label, None, header_word(label)) for index, label in labels.items()]
    else:
        columns = [Column(index, name, name, None, name, _ticker_forms(name)) for index, name in labels.items()]
    return Layout(None, columns, number, tuple(ignored))


def _stacked_columns(headers: dict[int, str]) -> list[Column]:
    """Split headers that have a ticker on their first or last line and a field on the others, or return no columns."""
    stacked = {index: header.splitlines() for index, header in headers.items() if len(header.splitlines()) > 1}
    others = [Column(index, name, name, None, name) for index, name in headers.items() if index not in stacked]
    if any(header_word(column.label) not in REMARKS for column in others):
        return []
    for place in (-1, 0):
        by_ticker: dict[str, dict[int, str]] = defaultdict(dict)
        for index, lines in stacked.items():
            rest = [line.strip() for line in lines]
            ticker, label = rest.pop(place), " ".join(rest)
            # A long name may wrap too.
            is_field = name_length(label) or (not label.isupper() and " " in label)
            if not (_BARE_TICKER.fullmatch(ticker) and is_field):
                break
            by_ticker[ticker][index] = label
        else:
            is_unit = any(read_unit(ticker).is_clear for ticker in by_ticker)
            if len({tuple(labels.values()) for labels in by_ticker.values()}) == 1 and not is_unit:
                columns = [column for ticker, labels in by_ticker.items() for column in _fields_of(ticker, labels)]
                whole = {index: " ".join(header.split()) for index, header in headers.items()}
                return [*(replace(column, other_names=(whole[column.index],)) for column in columns), *others]
    return []


def _compound_columns(labels: dict[int, str], kind: Kind) -> list[Column]:
    """Split headers that flatten two levels into one, or return no columns if they don't.

    Such are ('Close', 'ALD.DE'), Close_ALD.DE, and ALD GY Equity - Last Price.
    """
    columns = []
    for index, label in labels.items():
        matches = filter(None, (form.fullmatch(label) for form in COMPOUND_HEADERS))
        match = next((match for match in matches if normalise(match["field"]) in FIELDS), None)
        if match is None or normalise(label) in FIELDS:
            return []
        name = match["name"]
        columns.append(Column(index, match["field"], name, normalise(match["field"]), name, _ticker_forms(name)))
    # Series may well be called OIL_PRICE and OIL_VOLUME. A vendor's mark shows two levels, or a firm's second field.
    marked = all(label.startswith("(") or " - " in label for label in labels.values())
    repeated = len({column.name for column in columns}) < len(columns)
    return columns if marked or (kind is not Kind.SERIES and repeated) else []
