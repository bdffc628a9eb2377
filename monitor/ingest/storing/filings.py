"""One entity's balance sheets in memory: whether a row is a new period, a correction or a restatement."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator

from monitor.ingest.storing.change import same_in
from monitor.ingest.storing.rows import Row, filled, pick
from monitor.store.tables.inputs import BALANCE_SHEET_ITEMS

FIELDS = ("published_on", "currency", *BALANCE_SHEET_ITEMS)
# Marks an undated row whose own file goes on to restate it.
FIRST_FILING = "first_filing"


def stated(row: Row) -> Row:
    """Return the fields that a row gives. An empty cell says nothing, so a partial file leaves the rest as it is."""
    return filled(row, FIELDS)


class Filings:
    """One entity's filings. A filing is a stored row, or one to be stored, which has no id yet."""

    def __init__(self, rows: list[Row], publication_lag_days: int) -> None:
        self._lag = dt.timedelta(days=publication_lag_days)
        self._periods: dict[dt.date, list[Row]] = defaultdict(list)
        for row in rows:
            self._periods[row["period_end"]].append(dict(row))

    def __iter__(self) -> Iterator[Row]:
        for period_end in sorted(self._periods):
            yield from self.of_period(period_end)

    def known_on(self, row: Row) -> dt.date:
        """Return the day of a row's publication or, if it has none, the day presumed from the publication lag."""
        return row.get("published_on") or row["period_end"] + self._lag

    def of_period(self, period_end: dt.date) -> list[Row]:
        """Return a period's filings in the order in which they became known, on one day the undated first."""
        filings = self._periods.get(period_end, [])
        return sorted(filings, key=lambda row: (self.known_on(row), bool(row["published_on"])))

    def corrected_by(self, row: Row) -> Row | None:
        """Return the filing that the row corrects, or None if it is a filing of its own."""
        filings = self.of_period(row["period_end"])
        by_date = {filing["published_on"]: filing for filing in filings}
        if (exact := by_date.get(row.get("published_on"))) is not None:
            return exact
        if row.get(FIRST_FILING):
            return next((filing for filing in filings if self.known_on(filing) <= self.known_on(row)), None)
        if row.get("published_on") is None:
            # An old file loaded again must not overwrite a restatement. Anything else corrects the last word.
            repeated = [filing for filing in filings if same_in(stated(row), filing, row)]
            return (repeated or filings)[-1] if filings else None
        # A date no later than the presumed one says when the undated filing really came out.
        undated = by_date.get(None)
        return undated if undated and row["published_on"] <= self.known_on(undated) else None

    def basis(self, row: Row) -> Row | None:
        """Return the filing whose figures stand where the row gives none: the one that it corrects, or restates."""
        earlier = [filing for filing in self.of_period(row["period_end"]) if self.known_on(filing) < self.known_on(row)]
        return self.corrected_by(row) or (earlier[-1] if earlier else None)

    def apply(self, row: Row) -> tuple[Row, Row]:
        """File the row. Return the fields as they were known before, and the filing as it now is."""
        before = pick(self.basis(row) or {}, FIELDS)
        filing = self.corrected_by(row)
        if filing is None:
            filing = {**before, "entity": row["entity"], "period_end": row["period_end"]}
            self._periods[row["period_end"]].append(filing)
        filing.update(stated(row))
        return before, filing
