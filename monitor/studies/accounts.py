"""Balance sheets as they were known on given dates, in the system's currency."""

import numpy as np
import pandas as pd

from monitor.inputs.frames import Inputs
from monitor.quality.money import Converter
from monitor.quality.sheets import ever_in_force, screen_sheets
from monitor.quality.status import BALANCE_SHEET_LIFE_DAYS
from monitor.settings import Settings
from monitor.studies.quarters import KEYS

RATIO_ITEMS = ["tier1_ratio"]
ITEMS = [
    *("total_assets", "book_equity", "loans", "deposits", "liquid_assets", "short_term_funding"),
    *("loan_loss_provisions", "net_income", "non_interest_income", "revenue"),
    *RATIO_ITEMS,
]


class Accounts:
    """The believed balance sheets. `sheets` has every item, and `entities` is indexed by code, with a currency."""

    def __init__(self, sheets: pd.DataFrame, inputs: Inputs, entities: pd.DataFrame, settings: Settings) -> None:
        believed, _ = screen_sheets(sheets, inputs.rulings, entities["currency"], settings)
        known = ever_in_force(believed).reindex(columns=["entity", "known_on", "currency", *ITEMS])
        self._sheets = known.astype({"entity": "str", "known_on": "M8[s]"})
        self._fx, self._entities, self._currency = inputs.fx, entities, settings.system.currency

    def by_quarter(self, codes: pd.Index, quarters: pd.PeriodIndex, last_day: pd.Timestamp) -> pd.DataFrame:
        """Return the items known at each quarter's end, or on `last_day` if that is earlier, by entity and quarter."""
        index = pd.MultiIndex.from_product([codes, quarters], names=KEYS)
        ends = pd.Series(index.get_level_values("quarter").end_time.normalize()).clip(upper=last_day)
        wanted = pd.DataFrame({"entity": index.get_level_values("entity"), "date": ends})
        return pd.DataFrame({item: self._known(item, wanted) for item in ITEMS}).set_axis(index)

    def beside(self, interventions: pd.DataFrame) -> pd.DataFrame:
        """Return the interventions with `amount` converted, and the `total_assets` known on their date."""
        rows = interventions.reset_index(drop=True)
        converted = rows["amount"] * self._rates(rows)
        return rows.assign(amount=converted, total_assets=self._known("total_assets", rows)).drop(columns="currency")

    def _known(self, item: str, wanted: pd.DataFrame) -> pd.Series:
        """Return, for each row's entity and date, the item from the last sheet that had it: interim ones lack some."""
        keys = wanted[["entity", "date"]].astype({"entity": "str", "date": "M8[s]"}).sort_values("date")
        sheets = self._sheets[["entity", "known_on", "currency", item]].dropna(subset=item)
        life = pd.Timedelta(days=BALANCE_SHEET_LIFE_DAYS)
        found = pd.merge_asof(keys, sheets, left_on="date", right_on="known_on", by="entity", tolerance=life)
        found = found.set_axis(keys.index).sort_index()
        return found[item] if item in RATIO_ITEMS else found[item] * self._rates(found)

    def _rates(self, rows: pd.DataFrame) -> np.ndarray:
        """Return the rate into the system's currency for each row's entity, date and currency."""
        date_of_row, dates = pd.factorize(rows["date"], sort=True)
        converter = Converter(self._fx, pd.DatetimeIndex(dates), self._entities, self._currency)
        return converter.on_days(date_of_row, rows)
