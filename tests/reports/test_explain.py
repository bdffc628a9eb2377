import re

import pytest

from tests.support.reports import SCRIPT
from tests.support.small_system import LAST_DAY


def cells(output, label):
    line = next(line for line in output.splitlines() if line.strip().startswith(label))
    return re.split(r" {2,}", line.strip())[1:]


def loaded_number(output, label):
    return float(cells(output, label)[0].replace(",", ""))


def test_it_gives_causes_inputs_and_models(reported):
    out = reported.run("explain", "osselby union bank").out
    assert out.startswith(f"Osselby Union Bank (OSSE) on {LAST_DAY}\n  The data is simulated.")
    assert all(heading in out for heading in ("Alerts firing", "Why SRISK moved", "Why ΔCoVaR moved", "Refitting"))
    price = reported.value(f"SELECT price FROM risk.prices WHERE entity = 'OSSE' AND date = '{LAST_DAY}'")
    assert loaded_number(out, "Share price") == pytest.approx(price)
    assert cells(out, "Share price")[1] == LAST_DAY and cells(out, "Share price")[2].endswith("prices.csv")
    fit = reported.value(
        "SELECT parameters FROM risk.fits WHERE (entity, model, period) = ('OSSE', 'dcc', '2025-10-01')"
    )
    assert f"nu = {fit['nu']:.6g}" in out and "Volatility (SYSTEM): " in out and "Series SHORT_RATE" in out


def test_the_inputs_shown_are_those_that_made_the_figures(reported):
    published = reported.value("SELECT max(published_on) FROM risk.balance_sheets WHERE entity = 'QUIL'")
    query = "SELECT date, debt, market_cap FROM risk.daily WHERE entity = 'QUIL' AND date - %(day)s BETWEEN -3 AND 2"
    days = reported.rows(query, day=published)
    assert len({debt for _, debt, _ in days}) == 2
    for day, debt, market_cap in days:
        out = reported.run("explain", "QUIL", "--date", day).out
        assert loaded_number(out, "Total assets") - loaded_number(out, "Book equity") == pytest.approx(debt)
        assert loaded_number(out, "Market cap") == pytest.approx(market_cap)


@pytest.mark.parametrize(
    ("entity", "expected"),
    [
        ("system", "Firms in or out"),
        ("country:xa", "Largest SRISK"),
        ("XB", "Copula with the banks"),
        ("VELL", "It left the system after 2025-10-01"),
        ("MARR", "fewer than 100 returns"),
        ("MARKET", "It has no figures on this day"),
    ],
)
def test_totals_sovereigns_and_firms_without_figures(reported, entity, expected):
    assert expected in reported.run("explain", entity).out


def test_an_unknown_entity_gets_a_hint(reported):
    assert "Did you mean OSSE" in reported.run("explain", "Osselby", expect=1).err


def test_names_stay_on_their_line(hostile):
    assert hostile.run("explain", "QUIL").out.startswith("Line one Bcc: spy@example.org (QUIL) on")
    assert hostile.run("explain", SCRIPT).out.startswith(f"{SCRIPT} (OSSE) on")
