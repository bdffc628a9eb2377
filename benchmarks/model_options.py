"""Run each option of the share-price models over the whole of both real data sets, on one core and with no database.

    python -m benchmarks.model_options [OPTION[+OPTION...] ...]

Prints the CPU time, how the fits fared, and the range of the figures.
"""

import sys
import time
from collections import Counter
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from monitor.measures.compute import compute_period
from monitor.measures.family import computed_families
from monitor.measures.fits import FitCache
from monitor.measures.panel import build_panel
from monitor.measures.periods import Timeline
from monitor.settings import Settings
from tests.support.real_data import DATA, real_inputs, real_settings

OPTIONS: dict[str, dict[str, Any]] = {
    "default": {},
    "aparch": {"models": {"volatility": "aparch"}},
    "skewt": {"models": {"distribution": "skewt"}},
    "normal": {"models": {"distribution": "normal"}},
    "arma": {"models": {"mean": "arma"}},
    "mes": {"srisk": {"lrmes": "mes"}},
    "simulation": {"srisk": {"lrmes": "simulation"}},
}
SHOWN = ["volatility", "delta_covar", "lrmes", "lrmes_se", "group_delta_covar"]


def run(data_set: str, option: str) -> None:
    sections: dict[str, dict[str, Any]] = {"models": {}, "srisk": {}}
    for part in option.split("+"):
        for section, values in OPTIONS[part].items():
            sections[section] |= values
    settings = Settings.model_validate({"system": real_settings(data_set).system, **sections})
    panel, fits = build_panel(real_inputs(data_set), settings), FitCache()
    # The groups family finds its margins in the cache, as it does in an update.
    for name in ("dcc", "groups"):
        timeline, began = Timeline(computed_families()[name], panel, settings), time.process_time()
        parts, outcomes = [], Counter[str]()
        for days in timeline.split(panel.days):
            parts.append(compute_period(timeline.family, timeline.cut(days), settings, fits))
            outcomes.update(f"{used.model} {used.fit.status} {used.fit.detail}".strip() for used in fits.take_used())
        print(f"\n{data_set}, {option}, {name}: {time.process_time() - began:.0f} CPU seconds")
        print("fits:", dict(sorted(outcomes.items())))
        print("reasons:", pd.concat(part.absence_frame() for part in parts)["kind"].value_counts().to_dict())
        figures = pd.concat(part.frame() for part in parts)
        shown = figures[figures["measure"].isin(SHOWN)].groupby("measure")["value"]
        print(shown.describe(percentiles=[0.01, 0.5, 0.99]).round(4).to_string(), flush=True)


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"The real data is absent from {DATA}.")
    if unknown := {part for chosen in sys.argv[1:] for part in chosen.split("+")} - set(OPTIONS):
        sys.exit(f"No such option: {', '.join(sorted(unknown))}. The options are {', '.join(OPTIONS)}.")
    with threadpool_limits(1):
        for chosen in sys.argv[1:] or OPTIONS:
            for data in ("us", "europe"):
                run(data, chosen)
