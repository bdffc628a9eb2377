"""Price histories that a vendor has rescaled after a dividend or a split."""

import shutil

import numpy as np
import pandas as pd
import pytest

from monitor.ingest.storing.incoming import Offer
from monitor.ingest.storing.readjust import readjust
from monitor.inputs.history import History
from tests.support.real_data import SHARED
from tests.support.tables import daily_file, issues, load, stored

CASE = SHARED / "cases" / "rebased-overlap"
DAYS = pd.bdate_range("2024-01-01", periods=14)
TRUE = np.array([50.0, 51.3, 50.7, 52.1, 51.6, 53.2, 52.4, 54.0, 53.1, 55.5, 54.2, 56.3, 55.1, 57.4])


def download(site, first, last, factor=1.0, *options, changed=None):
    """Loads the days from `first` up to `last`, times the factor and rounded to cents."""
    prices = TRUE * factor
    for at, price in (changed or {}).items():
        prices[at] = price
    return load(site, "prices.csv", daily_file(DAYS[first], A=prices[first:last].round(2)), *options)


def revisions(site):
    return site.rows("SELECT date::text, cause FROM risk.revisions ORDER BY 1")


def test_returns_stay_true_through_two_adjustments_daily_files_and_reloads(site):
    download(site, 0, 6)
    assert "readjusted in prices" in download(site, 2, 7, 1 / 1.1)
    download(site, 7, 8, 1 / 1.1)
    download(site, 5, 10, 1 / 2.2)
    for again in [(2, 7, 1 / 1.1), (7, 8, 1 / 1.1), (0, 6, 1.0), (0, 10, 1 / 2.2), (5, 10, 1 / 2.2), (0, 10, 1.0)]:
        assert "0 new, 0 changed" in download(site, *again), again
    download(site, 10, 11, 1 / 2.2)
    assert "1 new, 0 changed" in download(site, 0, 12, 0.99 / 2.2)
    assert stored(site)[:6] == list(TRUE[:6])
    assert stored(site) == pytest.approx(TRUE[:12], rel=5e-4)
    assert revisions(site) == []
    assert [kind for _, _, kind in issues(site)] == ["readjusted"] * 3


@pytest.mark.parametrize("at", [2, 6])
def test_a_correction_among_readjusted_prices_is_still_a_correction(site, at):
    download(site, 0, 7)
    download(site, 2, 8, 0.5, changed={at: 28.0})
    assert stored(site) == pytest.approx([*TRUE[:at], 56.0, *TRUE[at + 1 : 8]])
    assert revisions(site) == [(str(DAYS[at].date()), "corrected")]


@pytest.mark.parametrize("cents", [1, 2, 3])
def test_a_correction_of_a_few_cents_is_no_adjustment(site, cents):
    download(site, 0, 7)
    assert "1 new, 1 changed" in download(site, 3, 8, changed={6: TRUE[6] - cents / 100})
    assert issues(site) == []


def test_days_that_change_alike_after_an_unchanged_one_are_corrections(site):
    download(site, 0, 7)
    download(site, 3, 7, 1.05, changed={3: TRUE[3]})
    assert stored(site) == pytest.approx([*TRUE[:4], *TRUE[4:7] * 1.05], abs=0.006)


def test_a_split_that_daily_files_hid_is_mended_by_a_download_that_spans_it(site):
    download(site, 0, 6)
    download(site, 6, 8, 0.5)
    download(site, 2, 9, 0.5)
    assert stored(site) == pytest.approx(TRUE[:9])
    assert len(revisions(site)) == 2


def test_prices_loaded_at_the_wrong_scale_are_mended_with_scale(site):
    download(site, 0, 5)
    download(site, 5, 9, 0.5)
    download(site, 5, 9, 0.5, "--scale", "2")
    assert stored(site) == pytest.approx(TRUE[:9])


@pytest.mark.parametrize("factor", [100, 0.5])
def test_earlier_history_loaded_again_with_scale_is_rescaled(site, factor):
    download(site, 0, 5)
    download(site, 5, 9, factor)
    site.run("issues", "accept", "A", expect=None)
    printed = download(site, 0, 5, 1.0, "--scale", factor)
    assert stored(site) == pytest.approx(TRUE[:9] * factor)
    assert ("taken as a correction" in printed) == (factor != 100)


def test_a_change_of_unit_is_held_back_though_it_overlaps(site):
    download(site, 0, 6)
    assert "5 held back" in download(site, 2, 7, 100)
    assert stored(site) == list(TRUE[:6])


def test_an_excluded_price_stays_out_when_it_comes_readjusted(site):
    download(site, 0, 7, changed={4: 61.13})
    site.run("issues", "exclude", "A", DAYS[4].date())
    assert "1 skipped" in download(site, 1, 8, 1 / 1.1, changed={4: 61.13 / 1.1})
    assert len(stored(site)) == 7


def test_the_factor_moves_with_a_code_that_becomes_an_alias(site):
    download(site, 0, 6)
    download(site, 2, 7, 0.5)
    load(site, "entities.csv", "code,aliases\nALDER,A\n")
    download(site, 7, 8, 0.5)
    assert stored(site, entity="ALDER") == pytest.approx(TRUE[:8])


@pytest.mark.parametrize("seed", range(40))
def test_random_adjustments_leave_each_return_within_the_rounding(seed):
    random = np.random.default_rng(seed)
    days, true = np.datetime64("2020-01-01") + np.arange(60), 80 * np.exp(random.normal(0, 0.02, 60).cumsum())
    kept, known, factor = true[:10].round(2), [], 1.0
    for end in range(11, 61):
        factor *= random.choice([1, 0.995, 0.97, 1 / 1.1, 2 if factor < 0.7 else 0.5], p=[0.8, 0.05, 0.05, 0.05, 0.05])
        quoted = (true[end - 6 : end] * factor).round(2)
        offer = Offer(days[end - 6].item(), History(days[end - 6 : end], quoted, np.full(6, None)))
        result = readjust("A", offer, History(days[: end - 1], kept, np.full(end - 1, None)), [], known)
        known += [result.adjustment] if result.adjustment else []
        assert result.offer.history.values[:-1].tolist() == kept[-5:].tolist()
        kept = np.append(kept, result.offer.history.values[-1])
        # Half a cent on each of the two prices, and two cents on the factor.
        assert kept[-1] / kept[-2] == pytest.approx(true[end - 1] / true[end - 2], abs=0.03 / quoted.min())
    whole = Offer(days[0].item(), History(days, (true * factor * 0.98).round(2), np.full(60, None)))
    result = readjust("A", whole, History(days, kept, np.full(60, None)), [], known)
    assert result.offer.history.values.tolist() == kept.tolist()


@pytest.mark.skipif(not CASE.is_dir(), reason="the cases in ../shared/cases are absent")
def test_a_short_download_after_a_bonus_issue_moves_no_return_and_no_figure(site):
    shutil.copytree(CASE, site.folder, dirs_exist_ok=True)
    figures = "SELECT xmin::text, * FROM store.figures_dcc WHERE date < '2024-03-28' ORDER BY date, entity"
    site.run("load", "data")
    site.run("update")
    before = site.rows(figures)
    site.run("load", "prices_2.csv")
    site.run("update")
    prices = site.frame("SELECT date::text, price FROM risk.prices WHERE entity = 'ALD' ORDER BY date")
    returns = prices.set_index("date")["price"].pct_change()
    assert returns["2024-03-22"] == pytest.approx(0.0119, abs=5e-5)
    assert returns["2024-03-28"] == pytest.approx(14.293 / 14.664 - 1)
    assert before
    assert site.rows(figures) == before
    assert revisions(site) == []
    assert "readjusted" in site.run("issues", "list").out
