"""A small simulated system on which every family runs in seconds."""

import json
from functools import cache

import pandas as pd

from monitor.measures.family import computed_families
from monitor.simulation import simulate

LAST_DAY = "2025-10-10"
ALL_FAMILIES = json.dumps(list(computed_families()))


def small_settings(families=ALL_FAMILIES, more="", workers=1):
    return f"""
[system]
name = "Simulated test system"
simulated = true
market = "MARKET"
start = 2025-06-01
families = {families}

[models]
window = 150
min_history = 100
workers = {workers}

[quantile]
state_variables = [{{ series = "VOLATILITY_INDEX" }}, {{ series = "SHORT_RATE", transform = "change" }}]

[dip]
rate = {{ series = "SHORT_RATE", scale = 0.01 }}

[sovereign]
entities = ["XB"]

[schedule]
stale_after_days = 0
{more}"""


LEVERED = '[[alerts]]\nname = "Levered"\nmeasure = "leverage"\nabove = 15\n'
WATCHED = small_settings('["dcc"]', LEVERED).replace("2025-06-01", "2025-09-01")


@cache
def _frames():
    frames = simulate(firms=6, years=2, end=LAST_DAY)
    prices, cds = frames["prices"].set_index("date"), frames["cds"].set_index("date")
    # The awkward cases, around the month's and the quarter's end that the tests cross.
    prices.loc[:"2025-09-30", "MARR"] = None
    prices.loc["2025-10-02":, "VELL"] = 0.0
    prices.loc["2025-09-17":"2025-10-01", "TARN"] = None
    prices.loc["2025-10-03", :] = prices.loc["2025-10-02"]
    cds.loc["2025-09-02":"2025-10-06", "QUIL"] = cds.at["2025-09-02", "QUIL"]
    return {**frames, "prices": prices.reset_index(), "cds": cds.reset_index()}


def small_frames(after="1900-01-01", through="2999-12-31"):
    """What arrives in a span of dates. The entities come with the first."""
    frames = {}
    for kind, frame in _frames().items():
        column = "published_on" if kind == "balance_sheets" else "date"
        if column in frame:
            frame = frame[(frame[column] > pd.Timestamp(after)) & (frame[column] <= pd.Timestamp(through))]
        if len(frame) and (column in frame or after == "1900-01-01"):
            frames[kind] = frame.copy()
    return frames


def write_files(site, frames, folder="inbox"):
    for kind, frame in frames.items():
        site.write(f"{folder}/{kind}.csv", frame.to_csv(index=False))
    return [site.folder / folder / f"{kind}.csv" for kind in frames]


def load(site, frames):
    if frames:
        site.run("load", *write_files(site, frames, "files"))
