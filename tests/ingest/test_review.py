"""`monitor issues`."""

from tests.support.tables import daily_file, issues, load, stored

PENCE = daily_file(A=[10, 10.5, 1060, 1070, 1100])


def test_one_accept_lets_in_a_lasting_change_and_all_that_follows(site):
    load(site, "prices.csv", PENCE)
    assert site.run("issues", "list", "--held").out.count("unit_change") == 3
    outcome = site.run("issues", "accept", "a", "2024-01-03")
    assert "let in: 2" in outcome.out
    assert "counts as a return" in outcome.err
    assert "5 unchanged, 0 held back" in load(site, "prices.csv", PENCE)
    assert "1 new" in load(site, "prices.csv", daily_file("2024-01-08", A=[1090]))
    assert issues(site) == [("A", "2024-01-03", "unconfirmed_move")]
    assert site.rows("SELECT DISTINCT cause, file FROM risk.revisions") == [("accepted", "prices.csv")]


def test_held_values_give_way_to_the_same_file_scaled(site):
    load(site, "prices.csv", PENCE)
    load(site, "prices.csv", daily_file("2024-01-03", A=[1060, 1070, 1100]), "--scale", "0.01")
    assert stored(site) == [10, 10.5, 10.6, 10.7, 11]
    assert issues(site) == []


def test_an_excluded_tick_stays_out_until_it_is_accepted(site):
    text = daily_file(A=[10, 30, 11])
    load(site, "prices.csv", text)
    load(site, "market_caps.csv", daily_file(A=[100, 105, 110]))
    site.rows("DELETE FROM store.changes")
    site.run("issues", "exclude", "A", "2024-01-02", "--reason", "a typo at the vendor")
    assert site.value("SELECT min(since)::text FROM store.changes") == "2024-01-02"
    assert "1 skipped" in load(site, "prices.csv", text)
    assert (stored(site), len(stored(site, "market_caps"))) == ([10, 11], 3)
    assert issues(site) == [("A", "2024-01-02", "excluded")]
    assert "a typo at the vendor" in site.run("issues", "list", "A", "--kind", "excluded", "--csv").out
    assert "Nothing is held" in site.run("issues", "accept", "--all", expect=1).err
    site.run("issues", "accept", "A", "2024-01-02")
    assert stored(site) == [10, 30, 11]
    assert site.rows("SELECT old_value, new_value FROM risk.revisions ORDER BY revised_at") == [(30, None), (None, 30)]


def test_a_corrected_value_replaces_an_excluded_one_for_good(site):
    load(site, "prices.csv", daily_file(A=[10, 30, 11]))
    site.run("issues", "exclude", "A", "2024-01-02")
    load(site, "prices.csv", daily_file(A=[10, 10.5, 11]))
    load(site, "prices.csv", daily_file(A=[10, 30, 11]))
    assert stored(site) == [10, 10.5, 11]


def test_excluding_a_bad_first_value_frees_those_held_against_it(site):
    load(site, "prices.csv", daily_file(A=[1000, 10, 11]))
    assert "let in: 2" in site.run("issues", "exclude", "A", "2024-01-01").out
    assert stored(site) == [10, 11]


def test_a_range_of_a_series_can_be_excluded(site):
    load(site, "series.csv", daily_file(VIX=[1, 2, 3, 4]))
    site.run("issues", "exclude", "vix", "2024-01-02", "--through", "2024-01-03")
    assert site.rows("SELECT value FROM risk.series ORDER BY date") == [(1,), (4,)]


def test_an_accepted_duplicate_is_not_asked_about_again(site):
    text = "date,entity,price\n2024-01-02,A,11\n2024-01-02,A,12\n"
    load(site, "prices.csv", text)
    assert "Give the date" in site.run("issues", "accept", "A", expect=1).err
    site.run("issues", "accept", "A", "2024-01-02")
    load(site, "prices.csv", text)
    assert (stored(site), issues(site)) == ([12], [])


def test_an_impossible_value_can_be_closed_but_not_accepted(site):
    load(site, "prices.csv", "date,A\n2024-01-02,-1\n2099-01-02,1\n")
    assert "impossible" in site.run("issues", "accept", "A", "2024-01-02", expect=1).err
    assert "in the future" in site.run("issues", "accept", "A", "2099-01-02", expect=1).err
    site.run("issues", "exclude", "A", "2024-01-02", "--through", "2099-01-02")
    assert site.run("issues", "list", "--held").out == "No issues.\n"


def test_an_unknown_code_can_be_dismissed(site):
    load(site, "entities.csv", "code,aliases\nA,ALD\n")
    load(site, "prices.csv", daily_file(ALD=[-1], TYPO=[1]))
    site.run("issues", "exclude", "typo")
    assert [kind for *_, kind in issues(site)] == ["negative_price"]
    assert "negative_price" in site.run("issues", "list", "ald").out


def test_a_vague_request_is_refused(site):
    load(site, "cds.csv", daily_file(A=[80]))
    load(site, "market_caps.csv", daily_file(A=[80]))
    assert "--as" in site.run("issues", "exclude", "A", "2024-01-01", expect=1).err
    assert "no value" in site.run("issues", "exclude", "A", "2024-01-02", expect=1).err
    assert "Give the date" in site.run("issues", "exclude", "A", expect=1).err
    assert "--all" in site.run("issues", "accept", expect=1).err


def test_the_figures_follow_an_exclusion_and_its_undoing(make_site, small_site):
    site = make_site(copy_of=small_site)
    query = "SELECT value FROM risk.measures WHERE date = '2025-10-08' AND entity = 'QUIL' AND measure = 'var'"
    figures = [site.value(query)]
    for decision in ("exclude", "accept"):
        site.run("issues", decision, "QUIL", "2025-10-07")
        site.run("update")
        figures.append(site.value(query))
    assert figures[0] == figures[2] != figures[1]
