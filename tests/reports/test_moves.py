from contextlib import contextmanager
from datetime import date

import pandas as pd
import pytest

from monitor.families.dcc.measures import CORRELATION, DEBT, LRMES, MARKET_VALUE, REFIT, VOLATILITY
from monitor.measures.panel import build_panel
from monitor.models.covar import conditional_losses
from monitor.models.dcc import Dcc
from monitor.models.margins import Margin
from monitor.reports.causes import chief_causes, in_full
from monitor.reports.moves import COVERAGE, REMAINDER, Move, Moves, split_total
from monitor.reports.snapshot import Horizon, Snapshot
from monitor.store.inputs import read_inputs


@contextmanager
def snapshot_of(site, day):
    with site.context() as context, context.engine.connect() as connection:
        yield Snapshot(connection, context.settings, date.fromisoformat(day))


@pytest.mark.parametrize("day", ["2025-07-01", "2025-09-02", "2025-09-30", "2025-10-02", "2025-10-10"])
def test_parts_add_up_to_the_change_in_every_stored_figure(small_site, day):
    with snapshot_of(small_site, day) as snapshot:
        moves, checked = Moves(snapshot), 0
        for measure in ("srisk", "capital_shortfall", "srisk_to_market_cap", "delta_covar"):
            for entity in snapshot.values(measure):
                for over in Horizon:
                    if move := moves.of(entity, measure, over):
                        assert sum(move.parts.values()) == pytest.approx(
                            snapshot.change(entity, measure, over), abs=1e-8
                        )
                        assert REMAINDER not in move.parts
                        checked += 1
    assert checked >= 20


def test_a_firm_that_leaves_is_not_taken_for_a_fall_in_risk(small_site):
    with snapshot_of(small_site, "2025-10-10") as snapshot:
        parts = Moves(snapshot).of("SYSTEM", "srisk", Horizon.MONTH).parts
        assert parts[COVERAGE] == pytest.approx(-snapshot.value("VELL", "srisk", Horizon.MONTH))


def test_refitting_is_the_new_fit_against_the_old_on_the_same_data(small_site):
    fits = small_site.frame("SELECT * FROM risk.fits WHERE period = '2025-09-01'").set_index(["model", "entity"])
    with snapshot_of(small_site, "2025-09-01") as snapshot:
        panel = build_panel(read_inputs(snapshot.connection, through=date(2025, 8, 29)), snapshot.settings)
        refit = Moves(snapshot).of("OSSE", "delta_covar", Horizon.DAY).parts[REFIT]
        under_old_fit = snapshot.value("OSSE", "delta_covar", Horizon.DAY)
    start = pd.Timestamp(fits.at[("margin", "OSSE"), "window_start"])
    system, firm = (Margin.from_json(fits.at[("margin", code), "parameters"]) for code in ("SYSTEM", "OSSE"))
    of_system, of_firm = system.filter(panel.system_return[start:]), firm.filter(panel.returns["OSSE"][start:])
    dcc = Dcc.from_json(fits.at[("dcc", "OSSE"), "parameters"])
    rho = dcc.pair_path(of_system.residuals, of_firm.residuals).correlation[-1]
    under_new_fit = conditional_losses(
        rho,
        dcc.nu,
        given=firm.shocks,
        shocks=system.shocks,
        mean=0,
        volatility=of_system.volatility[-1],
        distress=0.05,
        tail=0.05,
    ).delta_covar
    assert refit != 0
    assert refit == pytest.approx(under_new_fit - under_old_fit, abs=1e-10)


def test_there_is_no_refitting_within_a_month(small_site):
    with snapshot_of(small_site, "2025-09-02") as snapshot:
        parts = Moves(snapshot).of("OSSE", "delta_covar", Horizon.DAY).parts
        moved = (
            snapshot.change("OSSE", "correlation", Horizon.DAY),
            snapshot.change("SYSTEM", "volatility", Horizon.DAY),
        )
    assert parts[REFIT] == 0
    assert parts[CORRELATION] * moved[0] >= 0 and parts[VOLATILITY] * moved[1] > 0


def test_causes_in_words():
    parts = {DEBT: 0.0, MARKET_VALUE: 3000.0, LRMES: -1000.0}
    drivers = {DEBT: (5.0, 5.0), MARKET_VALUE: (100.0, 80.0), LRMES: (0.5, 0.45)}
    move = Move("srisk", Horizon.DAY, date(2020, 1, 1), 10_000, 12_000, parts, drivers)
    assert (
        in_full(move, "EUR") == "up €2.0bn on the day: market value down 20.0% (+€3.0bn), LRMES down to 45.0% (−€1.0bn)"
    )
    assert chief_causes(move, "EUR") == (
        "lower market values (+€3.0bn), partly offset by less sensitivity to a market fall (−€1.0bn)"
    )


def test_a_total_names_the_firms_that_came_or_went():
    members = [{DEBT: 1.0}, {DEBT: 3.0}]
    assert split_total(4.0, members, mean=False, same_members=True) == {DEBT: 4}
    assert split_total(-1.0, members, mean=True, same_members=False) == {DEBT: 2, COVERAGE: -3}
