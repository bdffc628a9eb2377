import pytest

from tests.support.tables import issues, load

HEADER = "entity,period_end,published_on,total_assets,book_equity\n"


def offer(site, *rows, header=HEADER, expect=0):
    return load(site, "balance_sheets.csv", header + "".join(f"A,{row}\n" for row in rows), expect=expect)


def filings(site):
    query = "SELECT published_on::text, total_assets, book_equity FROM risk.balance_sheets"
    return site.rows(f"{query} ORDER BY period_end, published_on NULLS FIRST")


@pytest.mark.parametrize(
    ("first", "second", "expected", "cause"),
    [
        ("2024-02-01", "2024-06-01", [("2024-02-01", 100, 10), ("2024-06-01", 110, 10)], "restated"),
        ("", "2024-06-01", [(None, 100, 10), ("2024-06-01", 110, 10)], "restated"),
        ("2024-02-01", "2024-02-01", [("2024-02-01", 110, 10)], "corrected"),
        ("2024-02-01", "", [("2024-02-01", 110, 10)], "corrected"),
        ("", "", [(None, 110, 10)], "corrected"),
        ("", "2024-02-01", [("2024-02-01", 110, 10)], "corrected"),
    ],
)
def test_a_period_filed_again(site, first, second, expected, cause):
    offer(site, f"2023-12-31,{first},100,10")
    offer(site, f"2023-12-31,{second},110,")
    assert filings(site) == expected
    assert site.rows("SELECT old_value, new_value, cause FROM risk.revisions WHERE field = 'total_assets'") == [
        (100, 110, cause)
    ]


def test_the_original_loaded_again_does_not_undo_a_restatement(site):
    offer(site, "2023-12-31,2024-02-01,100,10", "2023-12-31,2024-06-01,110,10")
    assert "1 unchanged" in offer(site, "2023-12-31,,100,10")


def test_an_original_can_arrive_after_its_restatement(site):
    offer(site, "2023-12-31,2024-06-01,110,10")
    for _ in range(2):
        offer(site, "2023-12-31,,100,10", "2023-12-31,2024-06-01,110,10")
        assert filings(site) == [(None, 100, 10), ("2024-06-01", 110, 10)]


def test_a_partial_file_adds_to_a_stored_sheet_in_its_currency(site):
    offer(site, "2023-12-31,,100,10")
    offer(site, "Q4 2023,60", header="entity,period,loans\n")
    assert site.rows("SELECT total_assets, book_equity, loans FROM risk.balance_sheets") == [(100, 10, 60)]
    assert "one currency" in offer(site, "Q4 2023,700,SEK", header="entity,period,loans,currency\n", expect=1)


def test_total_assets_in_another_unit_hold_their_whole_row(site):
    offer(site, "2022-12-31,,100,10", "2023-06-30,,104000,10000")
    offer(site, "2023-12-31,,160000,11000")
    assert filings(site) == [(None, 100, 10)]
    assert "let in: 1" in site.run("issues", "accept", "A", "2023-06-30").out
    assert filings(site)[1:] == [(None, 104000, 10000), (None, 160000, 11000)]


def test_faulty_rows_are_held_and_odd_ones_flagged(site):
    rows = ["2020-12-31,,100,10", "2020-12-31,,101,10", "2021-12-31,,-5,1", "2022-12-31,,100,0.5", "2023-06-30,,100,-3"]
    offer(site, *rows, "2023-12-31,,100,", "2099-12-31,,100,10")
    assert [(date[:4], kind) for _, date, kind in issues(site)] == [
        ("2020", "conflicting_duplicate"),
        ("2021", "negative_total_assets"),
        ("2023", "implausible_leverage"),
        ("2024", "incomplete_balance_sheet"),
        ("2099", "future_date"),
    ]
    assert len(filings(site)) == 3


def test_excluding_a_restatement_brings_back_the_original(site):
    rows = ["2023-12-31,2024-02-01,100,10", "2023-12-31,2024-06-01,110,10"]
    offer(site, *rows)
    site.run("issues", "exclude", "A", "2023-12-31")
    offer(site, *rows)
    assert filings(site) == [("2024-02-01", 100, 10)]
    site.run("issues", "accept", "A", "2023-12-31")
    assert len(filings(site)) == 2
