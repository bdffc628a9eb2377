import csv
import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

from monitor.settings.alerts import Rule
from monitor.studies.alert_scores import RuleHistory, crashes_ahead, roc_area, score_rules

DAYS = pd.bdate_range("2020-01-01", periods=400)


def test_a_crash_is_seen_from_126_days_before_and_across_a_gap():
    prices = pd.DataFrame({"A": [10.0] * 200 + [np.nan] * 5 + [4.0] * 195, "B": [10.0] * 200 + [4.1] * 200}, DAYS)
    crashes = crashes_ahead(prices)
    assert np.flatnonzero(crashes["A"]).tolist() == list(range(205 - 126, 205))
    assert not crashes["B"].any()


def test_the_area_is_the_mean_of_each_days_mann_whitney_statistic():
    random = np.random.default_rng(0)
    scores = pd.DataFrame(random.integers(0, 6, (40, 9)).astype(float)).mask(random.random((40, 9)) < 0.2)
    crashes = pd.DataFrame(random.random((40, 9)) < 0.2)
    days = (
        (row[hit].dropna(), row[~hit].dropna())
        for (_, row), (_, hit) in zip(scores.iterrows(), crashes.iterrows(), strict=True)
    )
    areas = [
        mannwhitneyu(hit, other).statistic / len(hit) / len(other) for hit, other in days if len(hit) and len(other)
    ]
    assert roc_area(scores, crashes) == pytest.approx(np.mean(areas))


def test_scores_of_a_history_that_can_be_counted_by_eye():
    prices = pd.DataFrame({"A": [10.0] * 300 + [1.0] * 100, "B": 10.0, "C": 10.0}, DAYS)
    values = pd.DataFrame({"A": 1.0, "B": 2.0, "C": 3.0}, DAYS)
    spells = [("A", 100, 110), ("A", 260, 320), ("B", 260, 290)]
    alerts = pd.DataFrame(
        [(code, DAYS[a].date(), DAYS[b].date()) for code, a, b in spells], columns=["entity", "fired_on", "resolved_on"]
    )
    failures = pd.DataFrame({"entity": ["A", "B"], "name": ["A", "B"], "date": DAYS[300], "what": "listed"})
    history = RuleHistory(Rule(name="Thin", measure="distance_to_default", below=1.5), values, alerts)
    result = score_rules([history], prices, failures, "EUR")
    score = result.tables["rules"].iloc[0]
    assert result.tables["failures"]["lead"].tolist() == [40, 0]
    expected = {"warned": 1, "in_alert": 100 / 1200, "before_crash": 0.4, "crashes_covered": 40 / 126, "roc_area": 1}
    assert score[list(expected)].to_dict() == expected
    assert score["alert_days_a_year"] == pytest.approx(2 / 400 * 261, rel=0.01)
    assert "missed B" in result.summary[0]


def test_the_command_takes_rules_and_failures_and_stores_nothing(make_site, small_site):
    site = make_site(copy_of=small_site)
    rules = site.write("other.toml", '[[alerts]]\nname = "=Always"\nmeasure = "leverage"\nabove = 1')
    failures = site.write("failures.csv", "\ufeffBank;Date\r\nosselby union bank;15.09.2025\r\nNOBODY;16.09.2025\r\n")
    outcome = site.run("alerts", "score", "--rules", rules, "--failures", failures, "--csv")
    (score,) = csv.DictReader(io.StringIO(outcome.out))
    assert (score["rule"], score["in_alert"]) == ("'=Always", "1.0")
    assert "not members of this system: NOBODY" in outcome.err
    leads = pd.read_csv(site.folder / "studies" / "alert-scores" / "failures.csv")
    assert leads[["entity", "what", "lead"]].to_dict("records") == [
        {"entity": "OSSE", "what": "listed", "lead": 75},
        {"entity": "VELL", "what": "exit", "lead": 87},
    ]
    assert "image/svg" in (site.folder / "studies" / "alert-scores" / "report.html").read_text()
    assert site.value("SELECT count(*) FROM risk.alerts") == 0
    wrong = site.write("wrong.csv", "entity,date\nOSSE,2025-09-15\nBRIN,2025-13-45\n")
    assert "wrong.csv, row 3" in site.run("alerts", "score", "--failures", wrong, expect=1).err
