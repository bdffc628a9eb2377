"""A calm, simulated market of thirty banks, into which a test puts its trouble."""

import numpy as np
import pandas as pd

from tests.support.tables import load

DAYS = pd.bdate_range("2024-01-01", periods=160, name="date")
CODES = [f"F{number:02}" for number in range(30)]
SETTINGS = '[system]\nfamilies = ["distress"]\n[models]\nworkers = 1\n[schedule]\nstale_after_days = 0\n'
EVE, DAY = 79, 80


def calm(level=50):
    moves = np.random.default_rng(level).normal(0, 0.003, (len(DAYS), len(CODES)))
    return pd.DataFrame(level * np.exp(moves.cumsum(axis=0)), DAYS, CODES)


def moved(frame, codes, factor, first=DAY):
    frame.loc[DAYS[first] :, codes] *= factor
    return frame


def start(site, prices, caps=None, spreads=None, settings=SETTINGS):
    """Load a market, and run the daily job through the eve of its trouble."""
    site.configure(settings)
    load(site, "entities.csv", "code,name\n" + "".join(f"{code},Bank {code} Inc.\n" for code in CODES))
    site.write("data/prices.csv", prices.to_csv())
    site.write("data/market_caps.csv", (100 * prices if caps is None else caps).to_csv())
    if spreads is not None:
        site.write("data/cds.csv", spreads.to_csv())
    site.run("load", site.folder / "data")
    assert emails_of(site, EVE) == []


def emails_of(site, day):
    before = len(site.outbox())
    site.run("daily", "--through", DAYS[day].date(), expect=None)
    return site.outbox()[before:]


def text_of(message):
    return message.get_body(("plain",)).get_content()


def headline_of(site, day):
    page = (site.folder / "bulletins" / f"{DAYS[day].date()}.html").read_text()
    return page.partition("<h1>")[2].partition("</h1>")[0]
