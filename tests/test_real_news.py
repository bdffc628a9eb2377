"""The days of four real crises under the default rules, as their reader would have met them."""

import re

import pytest

from tests.support.real_data import DATA, needs_real_data

pytestmark = [needs_real_data, pytest.mark.long]

# For each data set: the first day computed, whom each day's subject names, and the notices with their figures.
CRISES = {
    "us": (
        "2008-08-01",
        {"2008-09-08": "", "2008-09-09": "LEH", "2008-09-10": "", "2008-09-12": "", "2008-09-15": ""},
        {
            ("LEH", "2008-09-09"): 0.53,
            ("AIG", "2008-09-10"): 0.20,
            ("AIG", "2008-09-12"): 0.45,
            ("AIG", "2008-09-15"): 0.76,
        },
    ),
    "us2023": (
        "2023-02-01",
        {"2023-03-01": "", "2023-03-02": "Silvergate", "2023-03-08": "", "2023-03-09": "SVB", "2023-03-10": ""},
        {
            ("SI", "2023-03-02"): 0.62,
            ("SIVB", "2023-03-09"): 0.59,
            ("SBNY", "2023-03-10"): 0.30,
            ("FRC", "2023-03-10"): 0.25,
        },
    ),
    "us_all": (
        "2024-01-01",
        {"2024-01-30": "", "2024-01-31": "New York Community", "2024-07-02": "", "2024-07-03": "First Foundation"},
        {("NYCB", "2024-01-31"): 0.35, ("FFWM", "2024-07-03"): 0.23},
    ),
    "europe": ("2023-02-01", {"2023-03-10": "", "2023-03-15": "", "2023-03-16": "Deutsche Bank", "2023-03-20": ""}, {}),
}
NOTICES = """SELECT entity, coalesce(notices.escalated_on, fired_on)::text FROM store.notices
             JOIN store.alerts ON alerts.id = alert_id WHERE measure = %(measure)s"""


@pytest.mark.parametrize("data_set", CRISES)
def test_each_crisis_is_told_on_its_day(site, data_set):
    start, subjects, falls = CRISES[data_set]
    # A whole market's fits would take minutes, and move no event from its place in the news.
    families = '["distress"]' if data_set == "us_all" else '["dcc", "distress"]'
    settings = re.sub(r"start = .*", "", (DATA / data_set / "monitor.toml").read_text())
    site.configure(settings.replace("[system]", f"[system]\nstart = {start}\nfamilies = {families}"))
    site.run("load", DATA / data_set)
    for day, name in subjects.items():
        site.run("daily", "--through", day)
        assert name in site.outbox()[-1]["Subject"].partition(" – ")[0]

    assert set(falls) <= set(site.rows(NOTICES, measure="sudden_fall"))
    for (code, day), expected in falls.items():
        figure = site.value(f"SELECT sudden_fall FROM risk.daily WHERE entity = '{code}' AND date = '{day}'")
        assert figure == pytest.approx(expected, abs=0.01)
    if data_set == "europe":
        assert {("DB", "2023-03-16"), ("DB", "2023-03-20")} <= set(site.rows(NOTICES, measure="spread_jump"))
        assert ("SYSTEM", "2023-03-13") in site.rows(NOTICES, measure="system_fall")
