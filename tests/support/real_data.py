"""The real data sets beside the checkout, read without the product's loader."""

import json
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from monitor.inputs.frames import Inputs
from monitor.settings import read_settings

SHARED = Path(__file__).resolve().parents[3] / "shared"
DATA = SHARED / "data"
REFERENCE = SHARED / "reference"

needs_real_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real data in ../shared/data is absent")


def real_settings(name):
    return read_settings(DATA / name / "monitor.toml")


def reference_figures(name):
    return pd.read_csv(REFERENCE / f"{name}.csv", parse_dates=["date"])


def reference_kernels():
    return json.loads((REFERENCE / "kernels.json").read_text())


@cache
def real_inputs(name):
    return {"us": _us, "europe": _europe}[name]()


def _long(wide, label, value):
    wide = wide.rename(columns={wide.columns[0]: "date"})
    return wide.melt("date", var_name=label, value_name=value).dropna()


def _us():
    sheets = pd.read_excel(DATA / "us" / "Example_Large.xlsx", sheet_name=None, engine="calamine")
    groups = sheets["Groups"]["Short Name"].repeat(sheets["Groups"]["Count"])
    entities = pd.DataFrame(
        {"code": sheets["Shares"].columns[1:], "kind": ["index"] + ["bank"] * len(groups), "group": [None, *groups]}
    )
    names = {"Assets": "total_assets", "Equity": "book_equity", "Separate Accounts": "separate_accounts"}
    parts = [_long(sheets[sheet], "entity", column).set_index(["date", "entity"]) for sheet, column in names.items()]
    books = pd.concat(parts, axis=1).reset_index()
    books["period_end"] = [pd.Period(label[3:] + label[:2]).end_time.normalize() for label in books["date"]]
    return Inputs(
        entities=entities,
        prices=_long(sheets["Shares"], "entity", "price"),
        market_caps=_long(sheets["Capitalizations"], "entity", "market_cap"),
        cds=_long(sheets["CDS"].drop(columns="RF"), "entity", "spread"),
        series=_long(sheets["State Variables"].assign(RF=sheets["CDS"]["RF"]), "series", "value"),
        balance_sheets=books,
    )


def _europe():
    def read(name):
        return pd.read_csv(DATA / "europe" / f"{name}.csv")

    entities = read("entities")
    sovereigns = pd.read_excel(DATA / "europe" / "cds_sovereigns.xlsx", skiprows=[0, 2], engine="calamine")
    sovereigns = sovereigns.rename(columns=dict(zip(entities["aliases"], entities["code"], strict=True)))
    banks = _long(read("cds"), "entity", "spread").astype({"date": "datetime64[s]"})
    return Inputs(
        entities=entities.drop(columns="aliases"),
        prices=_long(read("prices"), "entity", "price"),
        market_caps=pd.concat([_long(read("market_caps"), "entity", "market_cap"), read("market_caps_nordic")]),
        cds=pd.concat([banks, _long(sovereigns, "entity", "spread")]),
        series=_long(read("series"), "series", "value"),
        fx=_long(read("fx"), "currency", "rate"),
        balance_sheets=read("balance_sheets"),
    )
