"""The small simulated system of `equity`, with CDS spreads: its banks, an unlisted one and two sovereigns."""

import numpy as np
import pandas as pd

from monitor.settings import Settings
from tests.support.equity import DAYS, FIRMS, one_factor, simulate_dcc, small_system

UNLISTED = "U"
SOVEREIGNS = ["DE", "FR"]
RATE = {"series": "RATE", "scale": 0.01}


def small_spreads():
    """A wide frame, in basis points, that a test may damage."""
    shocks = simulate_dcc(0.02, 0.9, 5.0, one_factor([0.85] * 6 + [0.6, 0.8]), len(DAYS), seed=11)
    levels = np.array([80, 120, 200, 60, 150, 90, 30, 50]) * np.exp(np.cumsum(0.02 * shocks, axis=0))
    return pd.DataFrame(levels, DAYS.rename("date"), [*FIRMS, UNLISTED, *SOVEREIGNS])


def credit_system(spreads=None, prices=None, rates=-0.5, **replaced):
    spreads = small_spreads() if spreads is None else spreads
    more = {"code": [UNLISTED, *SOVEREIGNS], "kind": ["bank", "sovereign", "sovereign"], "country": ["DE", "DE", "FR"]}
    frames = {
        "entities": pd.concat([small_system().entities, pd.DataFrame(more)]),
        "cds": spreads.reset_index().melt("date", var_name="entity", value_name="spread").dropna(),
        "series": pd.DataFrame({"date": DAYS, "series": "RATE", "value": rates}).dropna(),
    }
    return small_system(prices, **{**frames, **replaced})


def credit_settings(family, **options):
    sections = {"system": {"families": [family]}, "models": {"window": 250, "min_history": 120}}
    return Settings.model_validate({**sections, family: {"rate": RATE, **options}})


def kinds(absences, entity, day):
    return set(absences.loc[(absences["entity"] == entity) & (absences["date"] == day), "kind"])
