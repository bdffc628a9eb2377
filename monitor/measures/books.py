"""The balance sheets in force on each trading day, in the system's currency."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.quality.believed import Believed
from monitor.quality.quotes import day_numbers
from monitor.quality.sheets import behind_figures, rows_in_force
from monitor.quality.status import BALANCE_SHEET_LIFE_DAYS, Status


@dataclass(frozen=True)
class Books:
    """The balance sheets in force, in millions, by day and member. `status` says why there is none.

    A sheet is `outdated` where the firm has many more shares than it had at the end of the sheet's period.
    """

    debt: pd.DataFrame
    total_assets: pd.DataFrame
    book_equity: pd.DataFrame
    status: pd.DataFrame
    outdated: pd.DataFrame


def books_in_force(believed: Believed) -> Books:
    """Spread the believed sheets over the trading days, each converted at that day's rate."""
    days, codes, converter = believed.days, believed.members, believed.converter
    sheets = behind_figures(believed.sheets)
    row = rows_in_force(sheets, days, codes)

    def in_force(values: pd.Series | np.ndarray) -> np.ndarray:
        return np.append(np.asarray(values, dtype=float), np.nan)[row]

    age = day_numbers(days)[:, None] - in_force(day_numbers(sheets["known_on"]))
    rate = converter.rates(in_force(converter.numbers(sheets)))
    status = np.select(
        [np.isnan(in_force(sheets["debt"])), age > BALANCE_SHEET_LIFE_DAYS, np.isnan(rate)],
        [Status.NEVER_LOADED, Status.EXPIRED, Status.NO_FX_RATE],
        Status.PRESENT,
    )

    def converted(values: pd.Series) -> pd.DataFrame:
        return pd.DataFrame(np.where(status == Status.PRESENT, in_force(values) * rate, np.nan), days, codes)

    return Books(
        converted(sheets["debt"]),
        converted(sheets["total_assets"]),
        converted(sheets["book_equity"]),
        pd.DataFrame(status.astype(float), days, codes),
        believed.sheet_outdated & (status == Status.PRESENT),
    )
