"""The family's inputs: CDS returns of the sovereigns, and the median return of each country's banks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.errors import MonitorError
from monitor.measures.panel import Panel
from monitor.measures.periods import FamilyInputs
from monitor.measures.rates import daily_rate, missing_rate_series, usable_rate
from monitor.models.cds import BASIS_POINT, cds_return
from monitor.quality.status import Status
from monitor.settings import Settings

BANK_LGD = 0.6
SOVEREIGN_LGD = 0.4
# Banks without a country are pooled under this label.
NO_COUNTRY = "UNKNOWN"


def unavailable(panel: Panel, settings: Settings) -> str | None:
    """Say why the family can't run on this panel, or return None."""
    if not _with_spreads(panel, "sovereign"):
        return "no CDS spreads are loaded for an entity of the kind sovereign"
    return missing_rate_series(panel, settings.sovereign.rate, "sovereign.rate")


def prepare(panel: Panel, settings: Settings) -> FamilyInputs:
    """Return the inputs for the monitored sovereigns."""
    return inputs_for(panel, settings, chosen_sovereigns(panel, settings))


def inputs_for(panel: Panel, settings: Settings, sovereigns: list[str]) -> FamilyInputs:
    """Return the CDS returns of these sovereigns and of each country's banks, and each day's statuses and rate."""
    rate = daily_rate(panel, settings.sovereign.rate)
    status = panel.spreads.status.reindex(columns=sovereigns)
    if settings.sovereign.entities:
        # A sovereign that was asked for by name is due, quoted or not, from the first quote of any sovereign.
        begun = panel.spreads.status[_with_spreads(panel, "sovereign")].notna().any(axis=1).cummax().to_numpy()
        status = status.mask((status.notna().cumsum() == 0) & begun[:, None], float(Status.NEVER_LOADED))
    return FamilyInputs(
        history={
            "sovereigns": _returns(panel, sovereigns, usable_rate(rate), SOVEREIGN_LGD),
            "countries": _country_returns(panel, settings, usable_rate(rate)),
        },
        daily={"status": status, "rate": rate},
    )


def chosen_sovereigns(panel: Panel, settings: Settings, names: Sequence[str] = ()) -> list[str]:
    """Return the codes of `names`, else of `sovereign.entities`, else of every sovereign with a spread."""
    setting = "" if names else "sovereign.entities: "
    codes = set()
    for name in names or settings.sovereign.entities or _with_spreads(panel, "sovereign"):
        code = name if name in panel.entities.index else panel.directory.find(name)
        if code is None or not panel.directory.is_sovereign(code):
            raise MonitorError(f"{setting}{name!r} is not the code or alias of an entity of the kind sovereign.")
        codes.add(code)
    return sorted(codes)


def _with_spreads(panel: Panel, kind: str) -> list[str]:
    codes = panel.spreads.quoted.columns
    return list(codes[panel.entities["kind"].reindex(codes) == kind])


def _returns(panel: Panel, codes: list[str], rate: np.ndarray, lgd: float) -> pd.DataFrame:
    spread = panel.spreads.quoted.reindex(columns=codes) * BASIS_POINT
    previous = panel.spreads.previous.reindex(columns=codes) * BASIS_POINT
    return pd.DataFrame(cds_return(spread, previous, rate[:, None], lgd), panel.days, spread.columns)


def _country_returns(panel: Panel, settings: Settings, rate: np.ndarray) -> pd.DataFrame:
    first, changes = (_countries(frame) for frame in (panel.entities, panel.entity_changes))
    if isinstance(settings.sovereign.weights, dict):
        strangers = sorted(set(settings.sovereign.weights) - {*first, *changes})
        if strangers:
            raise MonitorError(f"sovereign.weights: no entity has the country {strangers[0]!r}.")
    banks = _with_spreads(panel, "bank")
    returns = _returns(panel, banks, rate, BANK_LGD)
    countries = pd.DataFrame(first[banks].to_dict(), panel.days, banks, dtype=object)
    for code, since, country in zip(changes.index, panel.entity_changes["valid_from"], changes, strict=True):
        if code in countries:
            countries.loc[since:, code] = country
    medians = {}
    for country in sorted({*first[banks], *changes[changes.index.isin(banks)]}):
        there = countries == country
        medians[country] = returns.where(there).loc[:, there.any()].median(axis=1)
    return pd.DataFrame(medians, index=panel.days, dtype=float)


def _countries(entities: pd.DataFrame) -> pd.Series:
    return entities["country"].astype(object).fillna(NO_COUNTRY).astype(str).str.upper()
