"""The raw inputs of the measures."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from monitor.errors import MonitorError
from monitor.inputs.entities import DATED_FIELDS
from monitor.text.words import listing

COLUMNS = {
    "entities": [
        *("code", "name", "kind", "country", "currency", "group", "aliases", "capital_ratio"),
        *("exit_date", "exit_reason", "successor", "valid_from"),
    ],
    "prices": ["date", "entity", "price"],
    "market_caps": ["date", "entity", "market_cap", "currency"],
    "cds": ["date", "entity", "spread"],
    "series": ["date", "series", "value"],
    "fx": ["date", "currency", "rate"],
    "balance_sheets": [
        "entity",
        "period_end",
        "published_on",
        "currency",
        "total_assets",
        "book_equity",
        "total_liabilities",
        "separate_accounts",
    ],
    "rulings": ["date", "entity", "input", "ratio"],
}
_REQUIRED = {"entities": ["code"], "balance_sheets": ["entity", "period_end", "total_assets"]}
_DATES = {"date", "exit_date", "period_end", "published_on", "valid_from"}
_LABELS = {"code", "name", "kind", "country", "currency", "group", "aliases", "entity", "series", "input"}
_LABELS |= {"exit_reason", "successor"}


@dataclass(frozen=True)
class Inputs:
    """Long frames with the exact columns of the input files. Any frame, and any optional column, may be left out.

    Money is in millions, spreads are in basis points, and FX rates are in units per euro. Only the columns and the
    capital ratios are checked here; `monitor.compute` takes frames in any layout and checks them as files are.

    Attributes:
        entities: code, and any of name, kind, country, currency, group, aliases, capital_ratio, exit_date, exit_reason
            and successor. A further row with `valid_from` has the name, country, group and ratio from that date.
        prices: date, entity and price.
        market_caps: date, entity, market_cap, and optionally currency.
        cds: date, entity and spread.
        series: date, series and value.
        fx: date, currency and rate.
        balance_sheets: entity, period_end, total_assets, and any of published_on, currency, book_equity,
            total_liabilities and separate_accounts.
        rulings: date, entity, input and ratio. A person's word against the checks: a split's ratio for the input
            "prices", or a cap or sheet to believe.
    """

    entities: pd.DataFrame = field(default_factory=pd.DataFrame)
    prices: pd.DataFrame = field(default_factory=pd.DataFrame)
    market_caps: pd.DataFrame = field(default_factory=pd.DataFrame)
    cds: pd.DataFrame = field(default_factory=pd.DataFrame)
    series: pd.DataFrame = field(default_factory=pd.DataFrame)
    fx: pd.DataFrame = field(default_factory=pd.DataFrame)
    balance_sheets: pd.DataFrame = field(default_factory=pd.DataFrame)
    rulings: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __post_init__(self) -> None:
        for kind, columns in COLUMNS.items():
            _check_columns(kind, getattr(self, kind))
            frame = getattr(self, kind).reindex(columns=columns).reset_index(drop=True)
            object.__setattr__(self, kind, pd.DataFrame({name: _typed(frame, name) for name in columns}, copy=False))
        ratios = self.entities.set_index("code")["capital_ratio"]
        for code, ratio in ratios[(ratios <= 0) | (ratios >= 1)].items():
            raise MonitorError(f"entities: the capital ratio of {code} is {ratio:g}. It lies between 0 and 1, as 0.08.")

    @property
    def first_entities(self) -> pd.DataFrame:
        """Each entity's first row, by code."""
        in_order = self.entities.sort_values("valid_from", na_position="first", kind="stable")
        return in_order.drop_duplicates("code").drop(columns="valid_from").set_index("code")

    @property
    def entity_changes(self) -> pd.DataFrame:
        """The entities' dated rows, by code, the earliest first."""
        dated = self.entities.dropna(subset="valid_from").sort_values(["valid_from", "code"])
        return dated.set_index("code")[["valid_from", *DATED_FIELDS]]

    def through(self, last_day: date | str) -> "Inputs":
        """Return the dated inputs up to a day. Balance sheets stay, since each counts only from its publication."""
        dated = {kind: getattr(self, kind) for kind, columns in COLUMNS.items() if "date" in columns}
        kept = {kind: frame[frame["date"] <= pd.Timestamp(last_day)] for kind, frame in dated.items()}
        return Inputs(entities=self.entities, balance_sheets=self.balance_sheets, **kept)


def _check_columns(kind: str, frame: pd.DataFrame) -> None:
    required = _REQUIRED.get(kind, COLUMNS[kind][:3])
    if len(frame) and (missing := [name for name in required if name not in frame]):
        raise MonitorError(
            f"{kind}: no column for {listing(missing)} among {listing(frame.columns, 8)}. "
            "For wide frames, or other names of columns, use monitor.compute."
        )


def _typed(frame: pd.DataFrame, name: str) -> pd.Series:
    column = frame[name]
    if name in _DATES:
        return (column if column.dtype.kind == "M" else pd.to_datetime(column)).astype("datetime64[s]")
    if name not in _LABELS:
        return column.astype("float64")
    return column.astype(object) if column.dtype.kind == "f" else column
