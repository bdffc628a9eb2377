from tests.support.tables import load

HEADER = "entity,date,kind,amount,description\n"
TWO = HEADER + "A,2009-03,guarantee,100,Bonds\nA,2009-03,Guarantee,50,Notes\n"


def support(site):
    return site.rows("SELECT amount, description FROM risk.interventions ORDER BY 1")


def test_interventions_of_one_month_stay_apart_and_can_be_corrected(site):
    load(site, "interventions.csv", TWO)
    assert site.rows("SELECT DISTINCT date::text, date_precision FROM risk.interventions") == [("2009-03-31", "month")]
    load(site, "interventions.csv", HEADER + "A,2009-03,guarantee,55,Notes\nA,2009-03,guarantee,100,Senior bonds\n")
    load(site, "interventions.csv", HEADER + "A,2009-03,guarantee,7,Paper\n")
    assert support(site) == [(7, "Paper"), (55, "Notes"), (100, "Senior bonds")]
    assert site.value("SELECT count(*) FROM risk.revisions") == 2


def test_one_intervention_can_be_excluded_and_brought_back(site):
    load(site, "interventions.csv", TWO)
    site.run("issues", "exclude", "A", "2009-03-31", "--value", "50")
    load(site, "interventions.csv", TWO)
    assert support(site) == [(100, "Bonds")]
    site.run("issues", "accept", "A", "2009-03-31")
    assert support(site) == [(50, "Notes"), (100, "Bonds")]


def test_an_event_can_be_completed_excluded_and_brought_back(site):
    load(site, "events.csv", "date,name,kind\n2024-01-15,Squeeze,stress\n")
    ended = "date,name,end_date\n2024-01-15,squeeze,2024-02-09\n"
    assert "1 changed" in load(site, "events.csv", ended)
    site.run("issues", "exclude", "squeeze", "2024-01-15")
    assert "1 skipped" in load(site, "events.csv", ended)
    site.run("issues", "accept", "SQUEEZE", "2024-01-15")
    assert site.rows("SELECT name, kind, end_date::text FROM risk.events") == [("Squeeze", "stress", "2024-02-09")]
