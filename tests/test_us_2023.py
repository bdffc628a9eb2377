"""The US banks of March 2023 under the default rules, as their reader would have met them."""

import pandas as pd
import pytest

from tests.support.real_data import DATA, REFERENCE, needs_real_data
from tests.support.reports import bulletin_of

pytestmark = [needs_real_data, pytest.mark.long]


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


def test_banks_that_stop_trading_stay_on_the_front_page_for_30_days(banks):
    shown = bulletin_of(banks, "--date", "2023-04-11").text("in-trouble")
    assert "SVB Financial Group not traded since" in shown and "Signature Bank not traded since" in shown
    assert "SVB" not in bulletin_of(banks, "--date", "2023-04-12").text("in-trouble")


def test_every_failure_had_a_months_warning(banks):
    banks.run("alerts", "score", "--failures", REFERENCE / "failures.csv")
    leads = pd.read_csv(banks.folder / "studies" / "alert-scores" / "failures.csv")
    leads = leads.loc[leads["rule"] == "Falling behind its peers", "lead"]
    assert len(leads) == 5 and (leads >= 20).all()


@pytest.mark.parametrize(
    ("code", "first", "last"),
    [("UBSI", "2023-06-13", "2023-06-16"), *((code, "2023-12-05", "2023-12-06") for code in ("JPM", "C", "KEY"))],
)
def test_a_slip_in_a_cap_reaches_no_figure_and_no_alert(banks, code, first, last):
    query = """SELECT market_cap / price FROM risk.daily JOIN risk.prices USING (entity, date)
               WHERE entity = %(code)s AND date BETWEEN CAST(%(first)s AS date) - 5 AND %(last)s"""
    shares = pd.Series([count for (count,) in banks.rows(query, code=code, first=first, last=last)])
    assert len(shares) > 3 and shares.max() < 1.05 * shares.min()
    query = """SELECT FROM risk.alerts WHERE entity = %(code)s AND measure = 'srisk_to_market_cap'
               AND (fired_on BETWEEN %(first)s AND %(last)s OR resolved_on BETWEEN %(first)s AND %(last)s)"""
    assert not banks.rows(query, code=code, first=first, last=last)


def test_a_merger_comes_through_and_the_crashes_are_in_their_days(banks):
    def of(measure, code, day):
        return banks.value(f"SELECT {measure} FROM risk.daily WHERE entity = '{code}' AND date = '{day}'")

    assert of("market_cap", "WBS", "2022-02-25") > 1.8 * of("market_cap", "WBS", "2022-01-31")
    assert of("return", "SIVB", "2023-03-09") < -0.6 and of("return", "FRC", "2023-03-13") < -0.6
