"""Random tables, saved in random dialects, read back as they were written or stop at a named ambiguity."""

import csv
import datetime as dt
import gzip
import io
import zipfile
from dataclasses import dataclass
from unittest.mock import patch

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from monitor.errors import MonitorError
from monitor.ingest.reading import text as text_files
from monitor.inputs.load_options import DateOrder, DecimalMark
from tests.support.tables import read, records, values, xls, xlsx

seeded = settings(derandomize=True, max_examples=120, deadline=None, suppress_health_check=list(HealthCheck))

DATE_FORMS = {
    "%Y-%m-%d": None,
    "%Y/%m/%d": None,
    "%Y%m%d": None,
    "%Y-%m-%dT00:00:00Z": None,
    "%d %b %Y": None,
    "%d-%b-%y": None,
    "%A, %B %d, %Y": None,
    "serial": None,
    "%d/%m/%Y": DateOrder.DMY,
    "%d.%m.%Y": DateOrder.DMY,
    "%d/%m/%y": DateOrder.DMY,
    "%m/%d/%Y 12:00 AM": DateOrder.MDY,
    "%m-%d-%y": DateOrder.MDY,
}


@dataclass
class Dialect:
    container: str
    encoding: str
    delimiter: str
    line_end: str
    quote_all: bool
    date_form: str
    decimal: str
    thousands: str
    missing: str
    header_style: str
    title: bool
    footnote: bool
    empty_row: bool
    empty_column: bool
    newest_first: bool

    @property
    def is_workbook(self):
        return self.container in ("xlsx", "xls")

    def cell(self, value):
        if self.is_workbook or isinstance(value, str):
            return value
        if value is None:
            return ""
        if isinstance(value, dt.date):
            return (
                str((value - dt.date(1899, 12, 30)).days) if self.date_form == "serial" else f"{value:{self.date_form}}"
            )
        thousands = {",": ".", ".": ","}[self.decimal] if self.thousands == "mark" else self.thousands
        # 1.000 between commas and 1,000 between semicolons mean one, by convention. No program writes a thousand so.
        thousands = "" if (self.delimiter, thousands) in ((",", "."), (";", ",")) else thousands
        return f"{value:,}".removesuffix(".0").translate({ord(","): thousands, ord("."): self.decimal})

    def header(self, word):
        return {"plain": word, "upper": word.upper(), "words": f" {word.replace('_', ' ').title()} "}[self.header_style]

    def save(self, header, rows):
        rows = [[self.cell(value) for value in row] for row in (rows[::-1] if self.newest_first else rows)]
        rows[1:1] = [[]] * self.empty_row
        table = [[""] * self.empty_column + row for row in [header, *rows]]
        table = [["Données, as delivered"], []] * self.title + table + [[], ["Source: a vendor"]] * self.footnote
        if self.is_workbook:
            return (xlsx if self.container == "xlsx" else xls)(Sheet1=table)
        quoting = csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        csv.writer(
            text := io.StringIO(), delimiter=self.delimiter, lineterminator=self.line_end, quoting=quoting
        ).writerows(table)
        data = text.getvalue().encode(self.encoding)
        if self.container == "zip":
            with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
                archive.writestr("export.csv", data)
            return packed.getvalue()
        return gzip.compress(data) if self.container == "gzip" else data

    def read_back(self, data, kind):
        """Gives the option that a message offers, as a user would."""
        options = {}
        while True:
            try:
                return read(data, kind, **options)
            except MonitorError as error:
                assert "ambiguous" in str(error)
                option = "date_order" if "--date-order" in str(error) else "decimal"
                assert option not in options
                decimal = DecimalMark.POINT if self.decimal == "." else DecimalMark.COMMA
                options[option] = DATE_FORMS[self.date_form] if option == "date_order" else decimal


dialects = st.builds(
    Dialect,
    container=st.sampled_from(["text"] * 5 + ["gzip", "zip", "xlsx", "xls"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    delimiter=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    date_form=st.sampled_from(list(DATE_FORMS)),
    decimal=st.sampled_from(".,"),
    thousands=st.sampled_from(["", "mark", "\xa0", "'"]),
    missing=st.sampled_from(["", "NA", "#N/A", ".", "null"]),
    header_style=st.sampled_from(["plain", "upper", "words"]),
)
dates = st.dates(dt.date(1990, 1, 1), dt.date(2030, 12, 31))
amounts = st.builds(lambda digits, places: digits / 10**places, st.integers(1, 10**8), st.integers(0, 4))
codes = st.sampled_from(["ALDER", "BIR.ST", "C", "Crédit Nord", "8306", "D:ALD(P)"])


@seeded
@given(st.data(), dialects, st.sampled_from(["prices", "market_caps", "cds", "series", "fx"]), st.booleans())
def test_dated_tables(data, dialect, kind, wide):
    names = data.draw(
        st.lists(st.sampled_from(["USD", "SEK"]) if kind == "fx" else codes, min_size=1, max_size=3, unique=True)
    )
    days = sorted(data.draw(st.sets(dates, min_size=1, max_size=6)))
    numbers = amounts | amounts.map(lambda value: -value) if kind == "series" else amounts
    table = {
        (name, day): data.draw(st.none() | numbers if at else numbers) for at, day in enumerate(days) for name in names
    }
    cells = {key: dialect.missing if value is None else value for key, value in table.items()}
    if wide:
        header = [dialect.header("date"), *names]
        rows = [[day, *(cells[name, day] for name in names)] for day in days]
    else:
        columns = {"fx": "currency rate", "series": "series value", "cds": "entity spread"}.get(
            kind, f"entity {kind[:-1]}"
        )
        header = [dialect.header(word) for word in ("date", *columns.split())]
        rows = [[day, name, cell] for (name, day), cell in cells.items()]
    found = values(dialect.read_back(dialect.save(header, rows), kind))
    assert found == {(name, day.isoformat()): value for (name, day), value in table.items() if value is not None}


words = st.sampled_from(["Société Nord", 'The "Old" Bank', "Alder, Birch; Cedar", "Müller & Söhne"])
RECORDS = {
    "entities": {"code": codes, "name": words, "kind": st.just("insurer"), "exit_date": st.none() | dates},
    "balance_sheets": {
        "entity": codes,
        "period_end": dates,
        "total_assets": amounts,
        "book_equity": amounts.map(lambda value: -value),
        "net_income": st.none() | amounts,
    },
    "interventions": {
        "entity": codes,
        "date": dates,
        "kind": st.just("guarantee"),
        "amount": amounts,
        "description": words,
    },
    "events": {"date": dates, "name": words, "kind": st.none() | st.just("stress")},
}


@seeded
@given(st.data(), dialects, st.sampled_from(list(RECORDS)))
def test_tables_of_records(data, dialect, kind):
    columns = data.draw(st.permutations(list(RECORDS[kind])))
    written = data.draw(st.lists(st.fixed_dictionaries(RECORDS[kind]), min_size=1, max_size=5))
    saved = dialect.save(
        [dialect.header(name) for name in columns], [[row[name] for name in columns] for row in written]
    )
    found = [{name: row[name] for name in columns} for row in records(dialect.read_back(saved, kind))]
    assert found == (written[::-1] if dialect.newest_first else written)


@settings(seeded, max_examples=300)
@given(
    st.lists(
        st.sampled_from(
            [
                *',,;;\t\n\n\n"" .-%',
                "date",
                "entity",
                "price",
                "code",
                "Name",
                "A Equity",
                "PX_LAST",
                "1",
                "2.5",
                "2024-03-14",
                "03/04/20",
                "é",
            ]
        ),
        max_size=30,
    ),
    st.sampled_from(["prices", "fx", "market_caps", *RECORDS]),
)
def test_any_text_is_read_or_refused_by_name(pieces, kind):
    try:
        contents = read("".join(pieces).encode(), kind)
    except MonitorError as error:
        assert str(error).startswith("export.csv")
    else:
        assert contents.tables[0].kind == kind


@settings(seeded, max_examples=400)
@given(
    st.lists(st.sampled_from([*",,,\n\n\t #\\'é\x0c\ufeff", "\r\n", "NA", "1.5", "a b"]), max_size=25),
    st.integers(1, 9),
)
def test_the_quick_way_for_unquoted_text_equals_the_general_one(pieces, batch_cells):
    def grid(**patches):
        with patch.multiple(text_files, **patches):
            found = text_files.read_text("".join(pieces).encode(), "export.csv", None, [])
        return found.cells.tolist(), found.lines.tolist(), found.widths.tolist()

    assert grid(UNQUOTED_BATCH_CELLS=batch_cells) == grid(_split_unquoted=lambda *_: None)
