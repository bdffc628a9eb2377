"""Balance sheets that a merger or a share issue has overtaken."""

import numpy as np
import pandas as pd

from monitor.quality.share_counts import CAP_PRICE_TOLERANCE
from monitor.quality.sheets import behind_figures, rows_in_force

# The count is compared with that of no more trading days before, which every update has read.
LONGEST_WAIT = 250


def outdated_sheets(counts: pd.DataFrame, currencies: pd.DataFrame, sheets: pd.DataFrame, window: int) -> pd.DataFrame:
    """Mark the days on which a member has over a quarter more shares than at the end of its sheet's period.

    `counts` are net of splits, and `currencies` are those of the caps behind them. `sheets` are the believed ones.
    """
    sheets = behind_figures(sheets)
    in_force = rows_in_force(sheets, counts.index, counts.columns)
    period_ends = np.append(counts.index.searchsorted(sheets["period_end"], side="right") - 1, 0)
    earliest = np.arange(len(counts))[:, None] - min(window, LONGEST_WAIT)
    then = np.maximum(period_ends[in_force], earliest).clip(0, max(len(counts) - 1, 0))
    now, moneys = counts.to_numpy(dtype=float), currencies.to_numpy(dtype=float)
    rise = now / np.take_along_axis(now, then, axis=0)
    comparable = (in_force >= 0) & (moneys == np.take_along_axis(moneys, then, axis=0))
    # A vendor's count may come after the merged firm's first sheet, which has then grown already.
    growth = sheets["total_assets"] / sheets.groupby("entity", observed=True)["total_assets"].shift()
    has_grown = np.append(growth.to_numpy(dtype=float), np.nan)[in_force] > np.sqrt(rise)
    return pd.DataFrame(comparable & (rise > CAP_PRICE_TOLERANCE) & ~has_grown, counts.index, counts.columns)
