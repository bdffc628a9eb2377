"""What is held back, what is flagged, and that neither depends on how the data was cut into files."""

import numpy as np
import pandas as pd
import pytest

from monitor.ingest.loader import load_paths
from monitor.quality.unit_changes import Amount, OfferedValue, find_unit_changes
from monitor.settings import Settings
from tests.support.tables import daily_file, issues, load, stored


def held(*values):
    return sorted(find_unit_changes([OfferedValue(Amount(value), None) for value in values]))


@pytest.mark.parametrize("factor", [100, 1000, 0.01, 0.001])
@pytest.mark.parametrize("move", [0.8, 1, 1.25])
def test_a_round_jump_is_held_and_the_return_to_normal_is_not(factor, move):
    assert held(50, 50 * factor * move, 51) == [1]


@pytest.mark.parametrize("factor", [0.06, 0.02, 2.28, 14, 50, 300])
def test_any_other_jump_is_let_in(factor):
    assert held(50, 50 * factor) == []


def test_a_new_unit_stays_held_however_far_the_values_drift():
    assert held(1, 100, 60, 20, 8, 3) == [1, 2, 3, 4, 5]


def test_faulty_values_are_kept_out_and_listed(site):
    rows = [
        "2024-01-01,A,10",
        "2024-01-01,A,10",
        "2024-01-02,A,11",
        "2024-01-02,a,12",
        "2024-01-03,A,-1",
        "2099-01-01,A,9",
    ]
    printed = load(site, "prices.csv", "\n".join(["date,entity,price", *rows, ""]))
    assert "1 new, 0 changed, 0 unchanged, 3 held back, 2 skipped" in printed
    assert "11 in row 4, 12 in row 5" in printed
    assert stored(site) == [10]
    assert [kind for *_, kind in issues(site)] == ["conflicting_duplicate", "negative_price", "future_date"]
    load(site, "prices.csv", daily_file(A=[10, 11, 10.5]))
    assert [kind for *_, kind in issues(site)] == ["future_date"]


def test_a_correction_in_another_unit_leaves_the_old_value_in_force(site):
    load(site, "cds.csv", daily_file(A=[80, 81, 82]))
    assert "1 held back" in load(site, "cds.csv", daily_file("2024-01-02", A=[0.81]))
    assert stored(site, "cds") == [80, 81, 82]


def test_older_history_in_another_unit_is_held_but_a_whole_reload_is_not(site):
    load(site, "market_caps.csv", daily_file("2024-01-03", A=[5000, 5100]))
    assert "2 held back" in load(site, "market_caps.csv", daily_file(A=[4.8, 4.9]))
    assert "2 new, 2 changed" in load(site, "market_caps.csv", daily_file(A=[4.8, 4.9, 5.0, 5.1]))
    assert issues(site) == []


def test_a_cap_in_another_currency_is_no_change_of_unit(site):
    load(site, "market_caps.csv", "date,entity,market_cap,currency\n2024-01-01,A,50,\n2024-01-02,A,6500,JPY\n")
    assert stored(site, "market_caps") == [50, 6500]
    assert [kind for *_, kind in issues(site)] == ["currency_change", "missing_fx"]
    load(site, "fx.csv", daily_file(JPY=[130]))
    assert [kind for *_, kind in issues(site)] == ["currency_change"]


def test_a_freeze_is_one_spell_from_its_twentieth_repeat(site):
    load(site, "cds.csv", daily_file(A=[80] * 20 + [81], B=[80] * 21))
    load(site, "cds.csv", daily_file("2024-01-30", B=[80, 80, 81]))
    query = "SELECT entity, date::text, end_date::text, kind FROM risk.data_issues"
    assert site.rows(query) == [("B", "2024-01-29", "2024-01-31", "frozen")]
    load(site, "cds.csv", daily_file("2024-01-15", B=[79]))
    assert site.rows(query) == []


def test_suspect_values_are_loaded_and_flagged(site):
    load(site, "market_caps.csv", daily_file(A=[100, 101, 6.06]))
    load(site, "prices.csv", daily_file(A=[10, 10.1, 0.606, 0, 0], B=[5, *[None] * 3, 5.1]) + "2024-01-16,0,5.2\n")
    load(site, "cds.csv", daily_file(C=[0.85, 0.9]))
    sheet = "entity,period_end,published_on,total_assets,book_equity\nA,2023-12-31,2024-01-02,2000000,100000\n"
    load(site, "balance_sheets.csv", sheet)
    load(site, "series.csv", "date,MONTHLY\n2024-01-31,1\n2024-02-29,500\n2024-03-31,1\n")
    assert issues(site) == [
        ("A", "2024-01-02", "implausible_leverage"),
        ("A", "2024-01-03", "large_move"),
        ("A", "2024-01-04", "zero_price"),
        ("B", "2024-01-16", "gap"),
        ("C", "2024-01-01", "implausible_spread"),
    ]
    assert stored(site) == [10, 10.1, 0.606, 0, 0, 0]


def troubled_history(generator, days, names):
    """Random walks with spikes, lasting changes of unit, crashes, freezes, gaps, zeros and negative values."""
    values = 50 * np.exp(generator.normal(0, 0.03, (len(days), len(names))).cumsum(axis=0))
    for column in values.T:
        for _ in range(3):
            at, factor = generator.integers(1, len(days)), generator.choice([100, 0.001, 0.3, -1, 0])
            column[at : at + generator.choice([1, 5, 99] if factor > 0 else [1])] *= factor
        at = generator.integers(0, len(days) - 25)
        column[at : at + 24] = generator.choice([column[at], np.nan, 0.5])
    return pd.DataFrame(values, days, names)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_file_a_day_gives_what_one_file_gives(make_site, seed):
    generator, days = np.random.default_rng(seed), pd.bdate_range("2024-01-01", periods=45, name="date")
    histories = {kind: troubled_history(generator, days, list("ABCDEFGH")) for kind in ("prices", "market_caps", "cds")}
    histories["fx"] = troubled_history(generator, days, ["SEK", "DKK"])
    results = []
    for step in (len(days), 1):
        site = make_site()
        load(site, "entities.csv", "code,currency\nA,SEK\nB,DKK\nC,NOK\nD\nE\nF\nG\n")
        with site.context() as context:
            for start in range(0, len(days), step):
                # One at a time and in any order, as vendors deliver them.
                for kind in generator.permutation(list(histories)):
                    path = site.write(f"{kind}.csv", histories[kind][start : start + step].to_csv())
                    assert load_paths(context.engine, Settings(), [path])[0].reason is None
        results.append(
            {view: sorted(site.rows(f"SELECT * FROM risk.{view}"), key=str) for view in [*histories, "data_issues"]}
        )
    assert results[0] == results[1]
    assert {"unit_change", "frozen", "gap", "large_move", "missing_fx"} <= {row[2] for row in results[0]["data_issues"]}
