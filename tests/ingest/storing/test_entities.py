import pytest

from tests.support.tables import daily_file, issues, load, stored


def test_data_makes_entities_until_an_entities_file_closes_the_list(site):
    site.configure('[system]\nmarket = "IDX"\n')
    assert "Made new entities" in load(site, "prices.csv", daily_file(A=[10], IDX=[100]))
    load(site, "entities.csv", "code,aliases\nALDER,ALD GY;ALD.DE\n")
    printed = load(site, "prices.csv", daily_file(**{"ald gy Equity": [1], "ALDR": [2], "a": [10]}))
    assert "1 new, 0 changed, 1 unchanged, 0 held back, 1 skipped" in printed
    assert site.rows("SELECT code, kind FROM risk.entities ORDER BY 1") == [
        ("A", "bank"),
        ("ALDER", "bank"),
        ("IDX", "index"),
    ]
    assert stored(site, entity="ALDER") == [1]
    assert "Is it ALDER?" in site.value("SELECT detail FROM risk.data_issues WHERE entity = 'ALDR'")


def test_an_unknown_code_is_listed_until_all_its_days_are_loaded(site):
    load(site, "entities.csv", "code\nA\n")
    days = [daily_file(day, B=[5]) for day in ("2024-01-05", "2024-01-08")]
    for text in days:
        load(site, "prices.csv", text)
    load(site, "entities.csv", "code\nB\n")
    for text in (daily_file("2024-01-09", B=[5]), *days):
        assert [kind for *_, kind in issues(site)] == ["unknown_entity"]
        load(site, "prices.csv", text)
    assert issues(site) == []


def test_a_partial_file_leaves_other_columns_and_an_empty_cell_clears(site):
    load(site, "entities.csv", "code,name,kind,exit_date\nA,Alder,insurer,2024-01-31\n")
    load(site, "entities.csv", "code,country,exit_date\na,de,\n")
    assert site.rows("SELECT code, name, kind, country, exit_date FROM risk.entities") == [
        ("A", "Alder", "insurer", "DE", None)
    ]
    assert site.rows("SELECT field, old_text, new_text FROM risk.revisions ORDER BY 1") == [
        ("country", None, "DE"),
        ("exit_date", "2024-01-31", None),
    ]


def test_values_loaded_before_the_entities_move_to_their_declared_codes(site):
    load(site, "prices.csv", daily_file(**{"ALD.DE": [10, 11, 1100], "a": [None, 11.5, None]}))
    assert "Moved the values loaded under ALD.DE to A" in load(site, "entities.csv", "code,aliases\nA,ALD.DE\n")
    assert site.rows("SELECT code FROM risk.entities") == [("A",)]
    assert stored(site) == [10, 11.5]
    assert issues(site) == [("A", "2024-01-03", "unit_change")]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("entities.csv", "code,name\nA,One\na,Other\n", "row 3: a is also in row 2"),
        ("entities.csv", "code,aliases\nA,X\nB,x\n", "row 3: x would mean both B and A"),
        ("entities.csv", "code,aliases\nA,B\nB,\n", "B would mean both A and B"),
        ("entities.csv", "code\ncountry:FR\n", "can't be an entity's code"),
        ("prices.csv", daily_file(System=[1]), "can't be an entity's code"),
    ],
)
def test_a_code_has_one_meaning(site, name, text, message):
    assert message in load(site, name, text, expect=1)
