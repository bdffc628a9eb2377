"""Containers, encodings, the shape of a table, and limits."""

import datetime as dt
import gzip
import io
import zipfile

import openpyxl
import pytest

from monitor.errors import MonitorError
from monitor.ingest.reading import limits
from monitor.ingest.reading.files import read_bytes
from monitor.ingest.reading.reader import UnknownKindError
from tests.support.tables import read, records, values, xls, xlsx

PRICES = "date,A,B\n2024-03-14,1.5,2.5\n2024-03-15,1.75,\n2024-03-18,1.25,2.25\n"
DAY = dt.date(2024, 3, 14)


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "sep=,\n" + PRICES,
        "Date:,2024-03-19\nUser:,someone\n\n" + PRICES,
        "# a comment, with commas, in it\n" + PRICES.replace("\n2024-03-15", "\n# halfway\n2024-03-15"),
        PRICES.replace("\n2024-03-15", "\ndate,A,B\n2024-03-15"),
        PRICES + "Average,1.5,2.375\n\n1) Provisional\nDownloaded on March 19, 2024\n",
        PRICES.replace("date", ""),
        PRICES.replace("date", "Handelstag"),
        PRICES.replace("\n", ",\n").replace(",", " , "),
        PRICES.replace("1.75,", "1.75").replace("2024-03-18", "2024-03-16\n2024-03-18"),
    ],
)
def test_what_surrounds_a_table_is_passed_over(text):
    assert values(read(text)) == values(read(PRICES))


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("", "prices", "the file is empty"),
        ("<!DOCTYPE html><html>Too many requests", "prices", "HTML"),
        ("2024-03-14,1.5\n2024-03-15,1.6\n", "prices", "row 1: .*no header"),
        ("entity,2024-03-13,2024-03-14,2024-03-15\nA,1,2,3\n", "prices", "run across"),
        ("date,entity,volume\n2024-03-14,A,5\n", "prices", "no column for price"),
        ("date,entity,price,price\n2024-03-14,A,5,6\n", "prices", "more than one column"),
        ("date,entity,price\n2024-03-14,A,1,234.5\n", "prices", "row 2, column D: .*quotation marks"),
        ("date,entity,price\n2024-03-14,,5\n", "prices", "row 2, column entity"),
        ("date,entity,price\n2024-03-14,A,5\n2024-03-15,A", "prices", "row 3: .*cut short"),
        ("date,A,B\n2024-03-14,1,2\n2024-03-15,2\n2024-03-18,1,2\n", "prices", "row 3: the row has 2 fields"),
        ("date,A,B\n2024-03-14,1,oops\n", "prices", "row 2, column B: 'oops' is not a number"),
        ('date,name\n2024-03-14,"Open quote\n2024-03-15,Next\n', "events", "row 2: a quotation mark"),
        ('date,name\n2024-03-14,"Two\nlines"\nsoon,Next\n', "events", "row 4, column date"),
        ("date,name,end_date\n2024-03-14,Backwards,2024-03-01\n", "events", "ends before"),
        ("code,kind\nA,broker\n", "entities", "row 2, column kind: 'broker' is not bank"),
        ("code,capital_ratio\nA,8\n", "entities", "0.08 or 8%"),
        ("code,currency\nA,Dollar\n", "entities", "three-letter"),
        ("entity,period_end,assets,published_on\nA,2023-12-31,5,2023-11-01\n", "balance_sheets", "before its period"),
        ("entity,date,kind,amount\nA,2009,guarantee,5\n", "interventions", "too vague"),
        ("entity,date,kind,amount\nA,2009-01,gift,5\n", "interventions", "'gift' is not guarantee"),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(text, kind, message):
    with pytest.raises(MonitorError, match=f"^export.csv.*{message}"):
        read(text, kind)


def test_a_quotation_mark_left_open_in_a_long_file_is_found():
    with pytest.raises(MonitorError, match=r"row 2: .*quotation mark"):
        read('date,A\n2024-01-01,"1\n' + "2024-01-02,1\n" * 20_000)


def test_notes_below_a_list_of_entities_are_no_entities():
    text = "code,name,country,capital_ratio\nNA,National,NA,8%\nB\nTotal,,,0.08\n\nSource: the register\n"
    assert records(read(text, "entities")) == [
        {"code": "NA", "name": "National", "country": "NA", "capital_ratio": 0.08},
        {"code": "B", "name": None, "country": None, "capital_ratio": None},
    ]


def test_a_misspelt_column_is_pointed_out():
    assert "contry (is it country?)" in read("code,contry\nA,DE\n", "entities").notes[0]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Первый банк", "cp1251"), ("Bank Łódzki", "cp1250"), ("三菱銀行", "cp932")]
)
def test_a_code_page_that_is_not_western_must_be_named(name, encoding):
    data = f"code,name\nA,{name}\n".encode(encoding)
    with pytest.raises(MonitorError, match=r"row 2: .*--encoding"):
        read(data, "entities")
    assert records(read(data, "entities", encoding=encoding))[0]["name"] == name


def test_accents_have_one_spelling():
    assert records(read("code\nCre\u0301dit\n", "entities")) == [{"code": "Crédit"}]


def test_a_file_is_known_by_its_content_not_its_extension():
    assert values(read(PRICES.replace(",", "\t"), name="export.xls")) == values(read(PRICES))


def test_sheets_and_packed_files_announce_their_kinds():
    book = xls(Notes=[["Read me"]], CDS=[["date", "A"], [DAY, 80.0]], Entities=[["code"], ["A"]])
    archive = zipped(**{"data/cds.csv": PRICES, "entities.csv": "code\nA\n", "readme.txt": "Hello", "__MACOSX/._x": ""})
    for data, name in ((book, "march.xls"), (archive, "march.zip")):
        contents = read(data, None, name)
        assert [table.kind for table in contents.tables] == ["entities", "cds"]
        assert len(contents.skipped) == 1
    with pytest.raises(UnknownKindError):
        read(PRICES, None, "march.csv")


def test_a_sheet_can_be_picked():
    book = xlsx(First=[["date", "A"], [DAY, 1.5]], Second=[["date", "B"], [DAY, 2.5]])
    assert list(values(read(book, sheet="second"))) == [("B", "2024-03-14")]
    with pytest.raises(MonitorError, match="no sheet 'Third' among First, Second"):
        read(book, sheet="Third")


def test_a_workbook_error_names_the_sheet_and_its_row():
    with pytest.raises(MonitorError, match="sheet Data, row 4, column A: 'oops'"):
        read(xlsx(Data=[[], [], [None, "date", "A"], [None, DAY, "oops"]]))


TOOLBOX = {
    "Shares": [["Date", "INDEX", "A", "B"], [DAY, 100.0, 1.0, 2.0]],
    "Capitalizations": [["Date", "A", "B"], [DAY, 10.0, 20.0]],
    "CDS": [["Date", "RF", "A", "B"], [DAY, -0.001, 80.0, 90.0]],
    "Assets": [["Date", "A", "B"], ["Q4 2023", 500.0, 600.0]],
    "Equity": [["Date", "A", "B"], ["Q4 2023", 50.0, -6.0]],
    "Groups": [["Name", "Short Name", "Count"], ["Ones", "G1", 1], ["Twos", "G2", 1]],
}


def test_the_toolbox_workbook():
    tables = {table.kind: table.frame for table in read(xlsx(**TOOLBOX), None, "book.xlsx").tables}
    assert tables["entities"].fillna("")[["code", "kind", "group"]].to_numpy().tolist() == [
        ["INDEX", "index", ""],
        ["A", "", "G1"],
        ["B", "", "G2"],
    ]
    assert (list(tables["series"]["name"]), list(tables["cds"]["name"])) == (["RF"], ["A", "B"])
    assert tables["balance_sheets"][["total_assets", "book_equity"]].to_numpy().tolist() == [[500, 50], [600, -6]]


def test_a_toolbox_workbook_that_does_not_add_up_is_refused():
    with pytest.raises(MonitorError, match="counts add up to 1, and Shares has 2"):
        read(xlsx(**{**TOOLBOX, "Groups": TOOLBOX["Groups"][:2]}), None, "book.xlsx")
    with pytest.raises(MonitorError, match="must be an index"):
        read(xlsx(Shares=TOOLBOX["Capitalizations"], Capitalizations=TOOLBOX["Capitalizations"]), None, "book.xlsx")


@pytest.mark.parametrize(
    "whole",
    [xlsx(A=[["date"]]), xls(A=[["date"]]), gzip.compress(PRICES.encode()), zipped(**{"a.csv": PRICES})],
    ids=["xlsx", "xls", "gzip", "zip"],
)
def test_a_file_cut_short_is_refused(whole):
    with pytest.raises(MonitorError, match="damaged"):
        read(whole[: len(whole) // 2])


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "prices.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(MonitorError, match="limit is 500 MB"):
        read_bytes(path)


def test_a_file_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MEGABYTE)
    large = bytes(limits.MEGABYTE + 1)
    for data in (gzip.compress(large), zipped(**{"a.csv": large})):
        with pytest.raises(MonitorError, match="unpacks to more than"):
            read(data)


def test_too_many_columns_or_too_long_a_line_are_refused():
    with pytest.raises(MonitorError, match="16,385 columns"):
        read("date" + ",A" * limits.MAX_COLUMNS)
    with pytest.raises(MonitorError, match="line is longer"):
        read(b"1," * (limits.MAX_LINE_BYTES + 1))


def test_a_stray_far_cell_does_not_take_the_memory():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ100000"] = "date", "stray"
    book.save(buffer := io.BytesIO())
    for data in (buffer.getvalue(), (PRICES * 100 + "," * 16_000 + "x\n").encode()):
        with pytest.raises(MonitorError, match="nearly empty"):
            read(data)
