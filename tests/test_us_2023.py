"""The US banks of March 2023 under the default rules, as their reader would have met them."""

import pandas as pd
import pytest

from tests.support.real_data import DATA, REFERENCE, needs_real_data
from tests.support.reports import bulletin_of

pytestmark = needs_real_data


@pytest.fixture(scope="module")
def banks(make_template):
    site = make_template()
    chosen = 'start = 2022-01-01\nfamilies = ["dcc", "distress"]'
    site.configure((DATA / "us2023" / "monitor.toml").read_text().replace("start = 2020-06-01", chosen))
    site.run("load", DATA / "us2023")
    for through in ("2023-03-08", "2023-03-09", "2023-12-31"):
        site.run("daily", "--through", through)
    return site


def test_the_first_screen_of_8_march_names_the_three_that_failed_that_week(banks):
    shown = bulletin_of(banks, "--date", "2023-03-08").text("in-trouble")
    assert all(name in shown for name in ("Silvergate", "Signature", "SVB"))


def test_the_email_of_9_march_leads_with_svb_and_has_one_item_for_the_wave(banks):
    message = banks.outbox()[1]
    assert message["Subject"].startswith("Critical: SVB Financial Group")
    for part in ("plain", "html"):
        assert message.get_body((part,)).get_content().count("High ΔCoVaR") == 1
    assert (
        banks.value("SELECT count(*) FROM risk.alerts WHERE measure = 'delta_covar' AND fired_on = '2023-03-09'") > 30
    )


def test_banks_that_stop_trading_stay_on_the_front_page(banks):
    shown = bulletin_of(banks, "--date", "2023-04-14").text("in-trouble")
    assert "SVB Financial Group not traded since" in shown and "Signature Bank not traded since" in shown


def test_every_failure_had_a_months_warning(banks):
    banks.run("alerts", "score", "--failures", REFERENCE / "failures.csv")
    leads = pd.read_csv(banks.folder / "studies" / "alert-scores" / "failures.csv")
    leads = leads.loc[leads["rule"] == "Falling behind its peers", "lead"]
    assert len(leads) == 5 and (leads >= 20).all()
