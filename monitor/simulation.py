"""A simulated banking system with two crises, for the demo, the tests and the benchmarks. Every name is invented."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_COUNTRIES = {"XA": "Norvania", "XB": "Estmark", "XC": "Sudoria"}
# The code that ISO 4217 keeps for testing.
_FOREIGN_CURRENCY = "XTS"
_NAMES = {
    "BRIN": "Brindlewick Bank",
    "QUIL": "Quillhaven Savings",
    "TARN": "Tarnmouth Credit",
    "OSSE": "Osselby Union Bank",
    "VELL": "Vellamar Commercial",
    "MARR": "Marrowgate Bank",
    "FENN": "Fennelstow Trust",
    "HALD": "Haldenmere Capital",
    "CORV": "Corvessa Assurance",
}
_SHOCK_DEGREES_OF_FREEDOM = 6
_FINAL_CRISIS_DAYS = 70
_FIRST_CRISIS_DAYS = 160
_FIRST_CRISIS_PEAK = 0.55
_PUBLICATION_DAYS = 45


@dataclass(frozen=True)
class _World:
    """What drives every firm: the market's return and the level of stress, from 0 to 1."""

    days: pd.DatetimeIndex
    stress: np.ndarray
    market: np.ndarray
    scale: np.ndarray
    peak: int
    random: np.random.Generator

    def shocks(self, count: int) -> np.ndarray:
        return _garch_shocks(self.random, self.scale, count)

    def wander(self, count: int, step: float, memory: float = 0.99) -> np.ndarray:
        """Draw `count` series of persistent noise around zero."""
        levels = pd.DataFrame(self.shocks(count) * step / (1 - memory))
        levels.iloc[0] = 0.0
        return levels.ewm(alpha=1 - memory, adjust=False).mean().to_numpy()

    def wide(self, values: np.ndarray, columns: list[str], decimals: int) -> pd.DataFrame:
        return pd.DataFrame(values.round(decimals), self.days, columns).reset_index()


def simulate(firms: int = 9, years: float = 7, end: str = "2025-10-24", seed: int = 1) -> dict[str, pd.DataFrame]:
    """Simulate the inputs of a banking system that goes through two crises.

    Args:
        firms: The number of firms. Three sovereigns and a market index come on top.
        years: The length of the history, in years of 261 weekdays.
        end: The last day, as YYYY-MM-DD. The second crisis is then at its height.
        seed: The seed of the random numbers. The same arguments give the same frames.

    Returns:
        A frame for each kind of input file, by the name that `monitor.compute` takes it under. `prices`,
        `market_caps`, `cds`, `series` and `fx` are wide: a row for each weekday, with `date` and a column for each
        code. Money is in millions of the firm's currency, and CDS spreads are in basis points.
    """
    world = _make_world(np.random.default_rng(seed), pd.bdate_range(end=end, periods=round(261 * years), name="date"))
    random = world.random
    stress = world.stress[:, None]
    entities = _entities(firms)
    codes = list(entities["code"][:firms])
    home = np.arange(firms) % len(_COUNTRIES)
    fragility = random.permutation(np.linspace(0, 1, firms))

    common = world.market[:, None] * (0.8 + 0.5 * fragility) * (1 + 0.2 * stress)
    own = (0.004 * world.shocks(len(_COUNTRIES))[:, home] + 0.008 * world.shocks(firms)) * (1 + 1.2 * stress)
    # Prices are drawn back to a level that stress depresses, so that firms recover between the crises.
    worth = _mean_reverting(common + own, -(0.3 + 1.1 * fragility) * stress)
    growth = np.exp(0.03 * np.arange(len(world.days)) / 261)[:, None]
    assets = np.exp(random.uniform(np.log(80e3), np.log(900e3), firms))
    caps = assets / (9 + 7 * fragility) * np.exp(worth) * growth
    rate = 9 * np.exp(world.wander(1, 0.003))
    in_own_currency = np.where(entities["currency"][:firms] == _FOREIGN_CURRENCY, rate, 1.0)

    credit = world.wander(1, 0.014) - 0.9 * _mean_reverting(world.market[:, None], 0 * stress)
    sovereigns = np.log([25, 60, 120]) + credit + stress * [0.6, 1.0, 1.4] + world.wander(len(_COUNTRIES), 0.016)
    banks = np.log(55 + 50 * fragility) + credit + 0.3 * stress - 0.7 * worth + world.wander(firms, 0.014)
    index = 1000 * np.exp(_mean_reverting(0.8 * world.market[:, None], -0.3 * stress)) * growth
    series = np.column_stack([16 + 35 * stress, 2.5 - 1.2 * stress, 1.0 + 0.8 * stress])
    series += world.wander(3, 1.0) * [0.4, 0.015, 0.02]
    return {
        "entities": entities,
        "prices": world.wide(np.hstack([index, 40 * np.exp(worth) * growth]), ["MARKET", *codes], 4),
        "market_caps": world.wide(caps * in_own_currency, codes, 1),
        "cds": world.wide(np.exp(np.hstack([banks, sovereigns])), [*codes, *_COUNTRIES], 3),
        "series": world.wide(series, ["VOLATILITY_INDEX", "SHORT_RATE", "TERM_SPREAD"], 3),
        "fx": world.wide(rate, [_FOREIGN_CURRENCY], 4),
        "balance_sheets": _balance_sheets(world, entities[:firms], assets * in_own_currency[0], fragility),
        "interventions": _interventions(world, codes, assets * in_own_currency[0], fragility),
        "events": _events(world),
    }


def _garch_shocks(random: np.random.Generator, scale: np.ndarray, count: int) -> np.ndarray:
    """Draw GJR-GARCH series with a variance of one. Each day's shared `scale` makes their tails fat together."""
    shocks = random.normal(size=(len(scale), count)) * scale[:, None]
    variance = np.ones(count)
    for day in shocks:
        day *= np.sqrt(variance)
        variance = 0.04 + (0.03 + 0.06 * (day < 0)) * day**2 + 0.9 * variance
    return shocks


def _make_world(random: np.random.Generator, days: pd.DatetimeIndex) -> _World:
    position = np.arange(len(days))
    peak = round(len(days) * _FIRST_CRISIS_PEAK)
    first = 0.8 * np.exp(-np.abs(position - peak) / (_FIRST_CRISIS_DAYS / np.where(position < peak, 3, 2)))
    second = np.clip(1 - (len(days) - 1 - position) / _FINAL_CRISIS_DAYS, 0, None) ** 1.5
    stress = np.maximum(first, second)
    scale = np.sqrt((_SHOCK_DEGREES_OF_FREEDOM - 2) / random.chisquare(_SHOCK_DEGREES_OF_FREEDOM, len(days)))
    market = 0.009 * _garch_shocks(random, scale, 1)[:, 0] * (1 + 2.2 * stress)
    return _World(days, stress, market, scale, peak, random)


def _mean_reverting(steps: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Return the sum of the steps, each fading as it ages, around `level`."""
    from_zero = np.vstack([0 * steps[:1], steps[1:]])
    return pd.DataFrame(from_zero / 0.006).ewm(alpha=0.006, adjust=False).mean().to_numpy() + level


def _entities(firms: int) -> pd.DataFrame:
    named = list(_NAMES.items())
    rows: list[tuple[str | None, ...]] = []
    for number in range(firms):
        if number < len(named):
            code, name = named[number]
            group = "Retail" if number % 2 else "Universal"
        else:
            code, name = f"F{number:04}", f"Simulated firm {number}"
            group = f"G{(number - len(named)) // 5:03}"
        country = list(_COUNTRIES)[number % len(_COUNTRIES)]
        kind = "insurer" if code == "CORV" else "bank"
        rows.append((code, name, kind, country, _FOREIGN_CURRENCY if country == "XA" else "EUR", group))
    rows += [(code, name, "sovereign", code, "EUR", None) for code, name in _COUNTRIES.items()]
    rows.append(("MARKET", "Simulated market index", "index", None, "EUR", None))
    return pd.DataFrame(rows, columns=["code", "name", "kind", "country", "currency", "group"])


def _balance_sheets(world: _World, firms: pd.DataFrame, assets: np.ndarray, fragility: np.ndarray) -> pd.DataFrame:
    publication = pd.Timedelta(days=_PUBLICATION_DAYS)
    period_ends = pd.date_range(world.days[0] - pd.Timedelta(days=150), world.days[-1] - publication, freq="QE")
    sheets = []
    for number, end in enumerate(period_ends):
        stress = world.stress[world.days.searchsorted(end)]
        total = assets * np.exp(0.0075 * number + world.random.normal(0, 0.008, len(firms)))
        shares = {
            "book_equity": 0.085 - 0.035 * fragility - 0.01 * stress,
            "separate_accounts": np.where(firms["kind"] == "insurer", 0.25, 0.0),
            "loans": 0.5 + 0.15 * fragility,
            "deposits": 0.62 - 0.2 * fragility,
            "liquid_assets": 0.22 - 0.1 * fragility,
            "short_term_funding": 0.6 + 0.1 * fragility,
            "loan_loss_provisions": 0.002 + 0.008 * stress * (0.5 + fragility),
            "net_income": 0.007 - 0.012 * stress * (0.5 + fragility),
            "non_interest_income": 0.008 + 0.005 * fragility,
            "revenue": 0.028,
        }
        items = {
            name: (total * share * world.random.lognormal(0, 0.03, len(firms))).round()
            for name, share in shares.items()
        }
        dates = {"entity": firms["code"], "period_end": end, "published_on": end + publication}
        tier1 = (2 * items["book_equity"] / total).round(4)
        sheets.append(pd.DataFrame({**dates, "total_assets": total.round(), **items, "tier1_ratio": tier1}))
    return pd.concat(sheets, ignore_index=True)


def _interventions(world: _World, codes: list[str], assets: np.ndarray, fragility: np.ndarray) -> pd.DataFrame:
    rows = []
    for firm in np.flatnonzero(fragility >= 0.5):
        for kind, share in (("liquidity", 0.03), ("guarantee", 0.05), ("recapitalization", 0.012)):
            day = world.days[min(world.peak + int(world.random.integers(0, _FIRST_CRISIS_DAYS)), len(world.days) - 1)]
            amount = round(assets[firm] * share * world.random.uniform(0.5, 1.5), -1)
            rows.append((codes[firm], day, kind, amount, f"Simulated {kind}"))
    return pd.DataFrame(rows, columns=["entity", "date", "kind", "amount", "description"])


def _events(world: _World) -> pd.DataFrame:
    rows = [
        (world.days[max(0, world.peak - 40)], "Simulated funding freeze", "stress"),
        (world.days[world.peak], "Simulated rescue package", "policy"),
        (world.days[-_FINAL_CRISIS_DAYS // 2], "Simulated sovereign downgrade", "stress"),
    ]
    return pd.DataFrame(rows, columns=["date", "name", "kind"])
