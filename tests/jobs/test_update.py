"""No hindsight, one answer, and no more work than is needed."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import pairwise
from unittest import mock

import pandas as pd
import pytest

import jobs.update
import jobs.workers
from monitor.catalog import FAMILIES
from monitor.measures import margins, tasks
from monitor.simulation import simulate
from monitor.store import backtests, pieces
from tests.support.small_system import ALL_FAMILIES, LAST_DAY, load, small_frames, small_settings
from tests.support.snapshots import assert_same_results


def days_computed(outcome):
    listed = outcome.out.partition("Days computed:")[2].partition(".")[0]
    return {name: int(count) for name, count in re.findall(r"(\w+) (\d+)", listed)}


def fits_made(outcome):
    return int(re.search(r"Models fitted: (\d+)", outcome.out)[1])


def rebuilt(make_site, site):
    copy = make_site(copy_of=site)
    copy.run("update", "--rebuild")
    return copy


def test_every_family_has_figures(small_site):
    families = small_site.rows("SELECT DISTINCT family FROM risk.measures JOIN risk.catalog USING (measure)")
    assert {family for (family,) in families} == set(FAMILIES)


def test_a_second_update_computes_nothing(make_site, small_site):
    assert "nothing to compute" in make_site(copy_of=small_site).run("update").out


@pytest.mark.parametrize("last_day", ["2025-08-13", "2025-09-30"])
def test_later_data_changes_no_earlier_figure(site, small_site, last_day):
    site.configure(small_settings())
    load(site, small_frames(through=last_day))
    site.run("update")
    assert site.value("SELECT max(date) FROM risk.measures") == date.fromisoformat(last_day)
    assert_same_results(small_site, site, through=last_day, leave_out=["backtests"])


def test_day_by_day_across_a_quarters_end_equals_all_at_once(site, small_site):
    site.configure(small_settings())
    previous = "2025-09-25"
    load(site, small_frames(through=previous))
    site.run("update")
    for day in pd.bdate_range("2025-09-26", LAST_DAY):
        load(site, small_frames(after=previous, through=day))
        outcome, previous = site.run("update"), day
        holiday = day == pd.Timestamp("2025-10-03")
        assert set(days_computed(outcome).values()) == (set() if holiday else {1})
        if day.day in (29, 30):
            assert fits_made(outcome) == 0
    assert_same_results(small_site, site)


OPTIONS = {
    "margins": ("window = 150", 'window = 150\nvolatility = "aparch"\nmean = "arma"\ndistribution = "skewt"'),
    "simulated LRMES": ("[dip]", '[srisk]\nlrmes = "simulation"\nhorizon_days = 10\nmarket_decline = 0.05\n[dip]'),
    "LRMES from MES": ("[dip]", '[srisk]\nlrmes = "mes"\n[dip]'),
    "market assets": ("[quantile]", '[quantile]\nreturns = "market_assets"\ncrisis_from = 2025-09-01'),
    "calibrated, scaled and asynchronous": (
        "\n[models]\n",
        "asynchronous = true\n[models]\ncalibrate = true\n",
    ),
}


@pytest.mark.parametrize("option", OPTIONS)
def test_options_keep_one_answer(make_site, loaded, option):
    settings = small_settings('["dcc", "quantile"]').replace(*OPTIONS[option]).replace("2025-06-01", "2025-09-24")
    if "calibrate" in settings:
        settings = settings.replace("[quantile]", "[quantile]\nscale_by_volatility = true")
    whole, stepwise = loaded, make_site()
    for site in (whole, stepwise):
        site.configure(settings)
    whole.run("update")
    for after, through in pairwise(["1900-01-01", "2025-09-29", "2025-10-01", LAST_DAY]):
        load(stepwise, small_frames(after, through))
        stepwise.run("update")
    assert_same_results(whole, stepwise)


def test_the_backtests_history_is_what_they_said_at_each_months_end(site, small_site):
    site.configure(small_settings())
    load(site, small_frames(through="2025-08-31"))
    site.run("update")
    order = "ORDER BY measure, entity, span"
    then = site.frame(f"SELECT * FROM risk.backtests {order}")
    assert {"es", "mes", "covar_qr"} <= set(then["measure"]) and then["quantile_loss"].max() > 0
    recalled = small_site.frame(f"SELECT * FROM risk.backtest_history WHERE as_of = '2025-08-29' {order}")
    pd.testing.assert_frame_equal(recalled, then, rtol=1e-9)


def test_through_stops_early_and_the_rest_follows(loaded, small_site):
    site = loaded
    site.run("update", "--through", "2025-08-17")
    assert site.value("SELECT max(date) FROM risk.measures") == date(2025, 8, 15)
    site.run("update")
    assert_same_results(small_site, site)


def test_a_rebuild_through_a_date_ends_there(make_site, small_site):
    site = make_site(copy_of=small_site)
    site.run("update", "--rebuild", "--through", "2025-06-30")
    assert site.rows("SELECT max(date) FROM risk.measures UNION SELECT as_of FROM risk.backtests") == [
        (date(2025, 6, 30),)
    ]
    site.run("update")
    assert_same_results(small_site, site)


CORRECTIONS = {
    "an old price": ("prices", "date,entity,price\n2025-03-12,BRIN,55"),
    "a late price": ("prices", "date,entity,price\n2025-09-24,TARN,30"),
    "a holiday that traded after all": ("prices", "date,BRIN,QUIL,OSSE,MARR\n2025-10-03,21,22,23,24"),
    "an exit undone": ("prices", "date,VELL\n" + "\n".join(f"2025-10-{d:02},2{d % 7}" for d in (2, 3, 6, 7, 8, 9, 10))),
    "a spread": ("cds", "date,entity,spread\n2025-06-18,XB,90"),
    "a rate": ("series", "date,series,value\n2025-08-05,SHORT_RATE,3.5"),
    "an FX rate": ("fx", "date,currency,rate\n2025-08-05,XTS,10"),
    "a balance sheet": ("balance_sheets", "entity,period_end,total_assets,book_equity\nQUIL,2025-03-31,400000,20000"),
    "an exit date": ("entities", "code,exit_date\nOSSE,2025-08-20"),
}


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_after_a_correction_an_update_equals_a_rebuild(make_site, small_site, correction):
    site = make_site(copy_of=small_site)
    kind, content = CORRECTIONS[correction]
    site.run("load", site.write(f"{kind}.csv", content))
    assert days_computed(site.run("update"))
    assert_same_results(rebuilt(make_site, site), site)


def test_a_trading_day_that_vanishes_takes_its_figures_with_it(make_site, small_site):
    site = make_site(copy_of=small_site)
    site.rows("DELETE FROM store.prices WHERE date IN ('2025-09-10', %(last)s)", last=LAST_DAY)
    site.run("update")
    assert site.value("SELECT count(*) FROM risk.measures WHERE date IN ('2025-09-10', %(last)s)", last=LAST_DAY) == 0
    assert_same_results(rebuilt(make_site, site), site)


def test_a_correction_recomputes_only_what_depends_on_it(make_site, small_site):
    site = make_site(copy_of=small_site)
    site.run("load", site.write("cds.csv", "date,entity,spread\n2025-10-09,XB,300"))
    outcome = site.run("update")
    assert (days_computed(outcome), fits_made(outcome)) == ({"sovereign": 2, "stress": 2}, 0)


@pytest.mark.parametrize(
    ("change", "families"),
    [
        (("[dip]", "[srisk]\ncapital_ratio = 0.055\n[dip]"), {"dcc"}),
        (("[dip]", "[dip]\nthreshold = 0.15"), {"dip"}),
        (('name = "Simulated test system"', 'name = "Renamed"'), set()),
    ],
)
def test_a_setting_recomputes_only_the_figures_that_it_affects(make_site, small_site, change, families):
    site = make_site(copy_of=small_site)
    site.configure(small_settings().replace(*change))
    outcome = site.run("update")
    assert set(days_computed(outcome)) == families
    assert not families or fits_made(outcome) == 0
    assert_same_results(rebuilt(make_site, site), site)


def test_dropping_a_family_or_starting_later_removes_figures(make_site, loaded, small_site):
    site, fresh = make_site(copy_of=small_site), loaded
    for each in (site, fresh):
        each.configure(small_settings('["dcc"]').replace("2025-06-01", "2025-08-12"))
        each.run("update")
    assert_same_results(fresh, site)


def test_a_family_starts_when_its_inputs_first_arrive(site, small_site):
    site.configure(small_settings())
    frames = small_frames()
    spreads = frames.pop("cds")
    load(site, frames)
    assert "Skipped the dip family" in site.run("update").err
    assert site.value("SELECT count(*) FROM risk.data_issues WHERE kind = 'family_unavailable'") == 2
    load(site, {"cds": spreads})
    site.run("update")
    assert site.value("SELECT count(*) FROM risk.data_issues WHERE kind = 'family_unavailable'") == 0
    assert_same_results(small_site, site)


@pytest.mark.parametrize("more", ["", 'returns = "market_assets"'], ids=["inputs begin late", "a family begins late"])
def test_a_history_read_in_pieces_gives_the_same_figures(make_site, monkeypatch, more):
    frames = small_frames(through="2025-01-17")
    frames |= {kind: frames[kind][frames[kind]["date"] >= "2025-01-08"] for kind in ("cds", "market_caps", "series")}
    whole = make_site()
    settings = small_settings('["quantile"]' if more else ALL_FAMILIES).replace("2025-06-01", "2024-12-16")
    whole.configure(settings.replace("[quantile]", f"[quantile]\n{more}"))
    load(whole, frames)
    in_pieces = make_site(copy_of=whole)
    whole.run("update")

    read, read_panel = [], pieces.read_panel
    monkeypatch.setattr(pieces, "ENTITY_YEARS", 1)
    monkeypatch.setattr(backtests, "_ENTITY_DAYS_AT_ONCE", 2 * whole.value("SELECT count(*) FROM store.days"))
    monkeypatch.setattr(jobs.update, "read_panel", lambda *given: read.append(read_panel(*given)) or read[-1])
    in_pieces.run("update")
    assert [panel.days[-1].year for panel in read] == [2023, 2024, 2025] + [2025] * bool(more)
    # The stress index looks back further than this history goes, but that is read apart.
    assert len(read[2].days) < whole.value("SELECT count(*) FROM store.days")
    assert_same_results(whole, in_pieces)


@pytest.mark.parametrize("caps_begin", ["2019-01-01", "2024-12-20"])
def test_a_long_lookback_read_apart_gives_the_same_figures_and_digests(make_site, monkeypatch, caps_begin):
    frames = simulate(firms=6, years=5, end="2025-01-10")
    frames["market_caps"] = frames["market_caps"][frames["market_caps"]["date"] >= caps_begin]
    whole, segments = make_site(), '[stress.segments]\nrates = [{ series = "SHORT_RATE", transform = "change" }]'
    whole.configure(small_settings('["stress", "distress", "dip"]', segments).replace("2025-06-01", "2024-12-02"))
    load(whole, frames)
    in_pieces = make_site(copy_of=whole)
    whole.run("update")

    read, read_inputs = [], pieces.read_inputs
    monkeypatch.setattr(pieces, "ENTITY_YEARS", 1)
    monkeypatch.setattr(pieces, "read_inputs", lambda *given: read.append(read_inputs(*given)) or read[-1])
    in_pieces.run("update")
    assert max(inputs.prices["date"].nunique() for inputs in read) < len(frames["prices"]) / 2
    assert in_pieces.value("SELECT count(*) FROM risk.measures WHERE measure = 'stress_index'") > 20
    assert_same_results(whole, in_pieces)
    digests = "SELECT md5(string_agg(digest, '' ORDER BY family, date)) FROM store.digests"
    assert whole.value(digests) == in_pieces.value(digests)


def test_a_first_load_is_checked_in_pieces_that_do_not_grow_with_the_history(make_site, monkeypatch):
    frames = simulate(firms=6, years=5, end="2025-01-10")
    frames["prices"].iloc[900:, 2] /= 4
    whole, in_pieces = make_site(), make_site()
    load(whole, frames)

    read, read_inputs = [], pieces.read_inputs
    monkeypatch.setattr(pieces, "ENTITY_YEARS", 1)
    monkeypatch.setattr(pieces, "read_inputs", lambda *given: read.append(read_inputs(*given)) or read[-1])
    load(in_pieces, frames)
    assert len(read) >= 5
    assert max(inputs.prices["date"].nunique() for inputs in read) < len(frames["prices"]) / 2
    found = "SELECT date, entity, kind, detail FROM risk.data_issues ORDER BY 1, 2, 3, 4"
    assert whole.rows(found) and in_pieces.rows(found) == whole.rows(found)


def test_a_load_during_an_update_is_not_missed(make_site, monkeypatch):
    site = make_site()
    site.configure(small_settings('["dcc"]'))
    load(site, small_frames())
    compute = jobs.update._compute

    def load_first(*arguments):
        site.run("load", site.write("prices.csv", "date,entity,price\n2025-07-15,BRIN,55"))
        compute(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(jobs.update, "_compute", load_first)
        site.run("update")
    assert days_computed(site.run("update"))
    assert_same_results(rebuilt(make_site, site), site)


def test_one_periods_error_is_recorded_and_retried(site, small_site, monkeypatch):
    site.configure(small_settings())
    load(site, small_frames())
    compute = tasks.compute_period

    def fail_in_july(family, period, *rest):
        if family.name == "dip" and period.start.month == 7:
            raise RuntimeError("out of order")
        return compute(family, period, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(tasks, "compute_period", fail_in_july)
        assert "dip, 2025-07" in site.run("update", expect=1).err
    assert site.value("SELECT count(*) FROM risk.data_issues WHERE kind = 'error'") == 23
    assert site.value("SELECT outcome FROM risk.runs") == "failed"
    assert days_computed(site.run("update")) == {"dip": 23}
    assert_same_results(small_site, site)


def test_every_member_has_each_headline_figure_or_a_reason(small_site):
    unexplained = small_site.rows("""
        SELECT date, code, measure
        FROM (SELECT DISTINCT date FROM risk.measures) AS days, risk.entities, risk.catalog
        WHERE kind = 'bank' AND measure IN ('var', 'delta_covar', 'srisk', 'delta_covar_qr', 'pd', 'dip')
          AND date >= (SELECT min(date) FROM risk.prices WHERE entity = code)
          AND date <= coalesce((SELECT min(date) FROM risk.prices WHERE entity = code AND price = 0), date)
        EXCEPT SELECT date, entity, measure FROM risk.measures
        EXCEPT SELECT date, entity, measure FROM risk.data_issues JOIN risk.catalog ON family = source""")
    assert unexplained == []
    kinds = {kind for (kind,) in small_site.rows("SELECT DISTINCT kind FROM store.absences")}
    assert {"gap", "frozen", "exit"} <= kinds


def test_a_single_months_members_are_shared_out_and_give_the_same_figures(make_site, small_inputs, monkeypatch):
    monkeypatch.setattr(tasks, "FEWEST_IN_A_SHARE", 2)
    made, margins_here, sites = [], [], [make_site(copy_of=small_inputs) for _ in range(2)]
    for workers, site in enumerate(sites, 1):
        site.configure(
            small_settings('["dcc", "quantile", "dip"]', workers=workers).replace("2025-06-01", "2025-10-01")
        )
        with mock.patch.object(margins, "estimate_margin", wraps=margins.estimate_margin) as estimate:
            made.append(fits_made(site.run("update")))
        margins_here.append(estimate.call_count)
    assert made[0] == made[1]
    assert margins_here[1] <= margins_here[0] - 2
    assert_same_results(*sites)


def test_a_family_that_fails_in_a_share_is_recorded_as_failed_and_the_others_are_kept(loaded, monkeypatch):
    def fail_for_one(period, *rest, compute=FAMILIES["quantile"].compute):
        return 1 / 0 if "BRIN" in period.entities else compute(period, *rest)

    monkeypatch.setattr(tasks, "FEWEST_IN_A_SHARE", 2)
    monkeypatch.setattr(FAMILIES["quantile"], "compute", fail_for_one)
    monkeypatch.setattr(jobs.workers, "local_pool", lambda _: ThreadPoolExecutor(1))
    loaded.configure(small_settings('["dcc", "quantile"]', workers=2).replace("2025-06-01", "2025-10-01"))
    assert "quantile, 2025-10: ZeroDivisionError" in loaded.run("update", expect=1).err
    families = loaded.rows("SELECT DISTINCT family FROM risk.measures JOIN risk.catalog USING (measure) ORDER BY 1")
    assert families == [("consensus",), ("dcc",)]


def test_worker_processes_give_the_same_figures(make_site, small_site):
    site = make_site(copy_of=small_site)
    site.configure(small_settings(workers=2))
    assert "Computing periods" in site.run("update", "--rebuild").err
    assert_same_results(small_site, site)
