"""Monday-to-Friday weeks on a calendar of trading days.

A week is known to be finished at Friday's close. If Friday is a holiday, nothing at Thursday's close says so: the
week is then known to be finished on the next trading day. A trading day at a weekend counts in the week after it.
"""

import pandas as pd

FRIDAY = 4


class Weeks:
    """The weeks of a calendar of trading days, each named by its Friday. A week with no trading has a row too."""

    def __init__(self, days: pd.DatetimeIndex) -> None:
        self._days = days
        self._friday_of_day = days + ((FRIDAY - days.day_of_week.to_numpy()) % 7).astype("timedelta64[D]")
        self.fridays = pd.date_range(self._friday_of_day[0], days[-1], freq="7D", unit=days.unit)

    def last(self, daily: pd.DataFrame) -> pd.DataFrame:
        """Return the row of each week's last trading day."""
        is_last = ~self._friday_of_day.duplicated(keep="last")
        return daily[is_last].set_axis(self._friday_of_day[is_last]).reindex(self.fridays)

    def compound(self, returns: pd.DataFrame) -> pd.DataFrame:
        """Return each week's compounded return; NaN where it has no daily one."""
        return (1 + returns).groupby(self._friday_of_day).prod(min_count=1).reindex(self.fridays) - 1

    def unbroken(self, present: pd.DataFrame) -> pd.DataFrame:
        """Say whether `present` holds from the end of the week before to the end of the week."""
        throughout = present.groupby(self._friday_of_day).all().reindex(self.fridays, fill_value=False)
        return throughout & (self.last(present.astype(float)).shift() == 1)

    def when_finished(self, weekly: pd.DataFrame) -> pd.DataFrame:
        """Put each week's row on the trading day when it is known to be finished; of two on one day, the later."""
        traded = self.fridays[self.fridays.isin(self._friday_of_day)]
        finished_on = self._days[self._days.searchsorted(traded)]
        latest = ~finished_on.duplicated(keep="last")
        return weekly.loc[traded[latest]].set_axis(finished_on[latest]).reindex(self._days).astype(float)
