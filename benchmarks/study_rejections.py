"""How often the studies' tests reject at 5% on simulated data with no effect.

Run from the checkout: python -m benchmarks.study_rejections
"""

import numpy as np
import pandas as pd

from monitor.settings.studies import DriversOptions, InterventionsOptions
from monitor.studies.drivers.members import members_part
from monitor.studies.event.abnormal import EventWindow, abnormal_moves
from monitor.studies.interventions.models import HORIZONS, fit_model
from monitor.studies.interventions.sample import KINDS, build_sample
from tests.support.study_data import driven_banks, persistent, supported_banks

PANELS, SERIES = 200, 1000


def interventions(banks: int, helped: int) -> pd.DataFrame:
    options, tables = InterventionsOptions(), []
    for seed in range(PANELS):
        data = supported_banks(seed, banks=banks, helped=helped)
        sample = build_sample(**data, series=pd.DataFrame(), options=options)
        tables += [fit_model(sample, options, horizon, options.effects).coefficients for horizon in HORIZONS]
    tests = pd.concat(tables)
    return tests.loc[tests["term"].isin(KINDS), ["p_value", "bootstrap_p_value"]]


def drivers() -> pd.DataFrame:
    parts = (members_part(**driven_banks(seed), options=DriversOptions()) for seed in range(PANELS))
    return pd.concat(part.coefficients for part in parts)[["p_value"]]


def event() -> pd.DataFrame:
    random = np.random.default_rng(0)
    series = (pd.Series(100 + persistent(random, (2500,), 0.98)) for _ in range(SERIES))
    return pd.concat(abnormal_moves(values, EventWindow(1200, 1204)) for values in series)[
        ["t_p_value", "ordinary_share"]
    ]


def report(name: str, p_values: pd.DataFrame) -> None:
    print(f"{name}: " + ", ".join(f"{test} {rate:.1%}" for test, rate in (p_values < 0.05).mean().items()), flush=True)


if __name__ == "__main__":
    report("interventions, 40 of 60 banks helped", interventions(60, 40))
    report("interventions, 3 of 20 banks helped", interventions(20, 3))
    report("drivers", drivers())
    report("event", event())
