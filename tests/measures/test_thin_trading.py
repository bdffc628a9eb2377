"""Stale and penny prices give a sound figure or a reason, and are marked."""

import numpy as np
import pytest

import monitor
from monitor.settings import Settings
from tests.support.equity import DAYS, figures_and_reasons, small_prices, small_system
from tests.support.reports import bulletin_of
from tests.support.small_system import load, small_frames, small_settings

SETTINGS = Settings.model_validate(
    {"system": {"families": ["dcc", "quantile"]}, "models": {"window": 250, "min_history": 120}}
)


def stale(prices, share, seed):
    return prices.where(np.random.default_rng(seed).random(len(prices)) >= share).ffill()


def penny(prices, level, seed):
    bounce = np.random.default_rng(seed).choice([-0.003, 0.003], len(prices))
    return (level * prices / prices.median() + bounce).round(2).clip(lower=0.01)


@pytest.mark.parametrize(("spoil", "how"), [(stale, 0.35), (stale, 0.6), (stale, 0.8), (penny, 0.03), (penny, 0.15)])
def test_figures_are_sound_or_absent(spoil, how):
    prices = small_prices()
    prices["E"] = spoil(prices["E"], how, 0)
    figures, reasons = figures_and_reasons(small_system(prices), SETTINGS, DAYS[DAYS >= "2020-10-01"])
    own = figures.xs("E", level="entity").dropna(subset="var")
    usual = prices["E"].pct_change().rolling(250, min_periods=120).std()[own.index]
    assert len(own) > 100 and (own["var"] / usual).between(0.6, 5).all()
    assert (own["var"] / own["var"].shift()).dropna().between(1 / 3, 3).all()
    assert own["lrmes"].between(0, 1).all()
    assert set(reasons.query("kind == 'thin_trading'")["entity"]) == {"E"}
    explained = reasons.query("entity == 'E' and kind == 'stale_prices'")["date"]
    assert ((own["var_qr"] > 0.5 * usual) | own.index.isin(explained)).all()


def test_a_thin_firm_is_marked_wherever_it_is_ranked(site):
    frames = small_frames()
    frames["prices"]["OSSE"] = stale(frames["prices"]["OSSE"], 0.4, 0)
    site.configure(small_settings('["dcc", "distress"]').replace("2025-06-01", "2025-10-08"))
    load(site, frames)
    site.run("daily")
    assert site.rows("SELECT DISTINCT entity FROM risk.rankings WHERE thinly_traded") == [("OSSE",)]
    assert "Osselby Union Bank (thinly traded)" in site.run("rank", "mes").out
    assert "Thinly traded: OSSE" in site.run("rank", "mes", "--csv").err
    assert "thinly traded" in site.run("explain", "OSSE").out
    assert "Osselby Union Bank thinly traded" in " ".join(bulletin_of(site).text("rankings").split())

    results = monitor.compute(**frames, settings=site.folder)
    with pytest.warns(monitor.DataWarning, match="Thinly traded.*OSSE"):
        assert results.ranking("mes").attrs["thinly_traded"] == ["OSSE"]
