"""Exchange rates that are not quoted per euro."""

import numpy as np
import pytest

from monitor.errors import MonitorError
from tests.support.tables import read, values


def rates(text, **options):
    return {name: value for (name, _), value in values(read(text, "fx", **options)).items()}


@pytest.mark.parametrize(
    "header",
    ["DEXUSUK", "GBPUSD", "gbp/usd", "GBPUSD=X", "GBP=", "GBP Curncy", "USD per GBP", "GBP to USD", "Spot GBP-USD"],
)
def test_a_pair_without_the_euro_is_crossed_or_refused(header):
    crossed = rates(f"date,{header},DEXUSEU\n2024-03-26,1.25,1.1\n")
    assert crossed == pytest.approx({"GBP": 0.88, "USD": 1.1})
    for options in ({}, {"currency": "GBP"}, {"entity": "GBP"}):
        with pytest.raises(MonitorError, match=r"is USD per GBP.*add the rate EURUSD"):
            rates(f"date,{header}\n2024-03-26,1.25\n", **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,GBPEUR\n2024-03-26,1.25", {"currency": "GBP"}),
        ("date,EUR per GBP\n2024-03-26,1.25", {"entity": "gbp"}),
        ("date,GBP/EUR\n2024-03-26,1.25", {"base": "GBP"}),
        ("date,GBP/EUR\n2024-03-26,0.8", {"base": "EUR"}),
        ("date,close\n2024-03-26,1.25", {"entity": "GBPEUR"}),
        ("date,close\n2024-03-26,1.25", {"currency": "EUR", "base": "GBP"}),
        ("date,from,to,rate\n2024-03-26,GBP,EUR,1.25", {}),
        ("date,pair,rate\n2024-03-26,GBPEUR,1.25", {}),
        ("date,currency,rate (per GBP)\n2024-03-26,EUR,1.25", {}),
        ("Units per GBP\ndate,EUR\n2024-03-26,1.25", {}),
    ],
)
def test_euros_per_unit_are_inverted(text, options):
    assert rates(text, **options) == {"GBP": 0.8}


def test_a_slash_before_the_euro_is_settled_by_size_or_by_the_option():
    assert rates("date,SEK/EUR\n2024-03-26,12.5\n") == rates("date,SEK/EUR\n2024-03-26,0.08\n") == {"SEK": 12.5}
    with pytest.raises(MonitorError, match="--base EUR for the first"):
        rates("date,USD/EUR\n2024-03-26,1.09\n", currency="USD")


def test_a_day_with_no_rate_to_cross_with_is_reported():
    contents = read("date,USDNOK,EURUSD\n2024-03-26,10,1.1\n2024-03-27,10,\n", "fx")
    assert list(values(contents)) == [("NOK", "2024-03-26"), ("USD", "2024-03-26")]
    assert "1 rates of USDNOK, from row 3" in contents.notes[-1]


@pytest.mark.parametrize("seed", range(10))
def test_any_quotation_gives_the_same_rates_per_euro(seed):
    random = np.random.default_rng(seed)
    true = dict(zip(("USD", "GBP", "NOK", "JPY"), np.exp(random.normal(1, 1, 4)), strict=True))
    per_euro, base = {"EUR": 1.0, **true}, str(random.choice(list(true)))
    pairs = [random.permutation([base, other]) for other in per_euro if other != base]
    cells = ",".join(str(per_euro[quote] / per_euro[first]) for first, quote in pairs)
    assert rates(f"date,{','.join(map(''.join, pairs))}\n2024-03-26,{cells}\n") == pytest.approx(true)
    cells = ",".join(str(rate / true[base]) for rate in per_euro.values())
    assert rates(f"date,{','.join(per_euro)}\n2024-03-26,{cells}\n", base=base) == pytest.approx(true)


@pytest.mark.parametrize(
    "heading",
    ["date,US dollars per pound", "GBP/USD history\ndate,close", "Name,US $ TO UK £ - EXCHANGE RATE\nCode,ABC(ER)"],
)
def test_the_currency_option_does_not_overrule_a_heading(heading):
    with pytest.raises(MonitorError, match="per euro"):
        rates(f"{heading}\n2024-03-26,1.25\n", currency="GBP")
    assert rates("Pound sterling\ndate,close\n2024-03-26,0.8\n", currency="GBP") == {"GBP": 0.8}
