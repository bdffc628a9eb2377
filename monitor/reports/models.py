"""The fitted models behind a day's figures."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import text

from monitor.reports.snapshot import Snapshot

_LABELS = {
    "margin": "Volatility",
    "market_margin": "Volatility of the market",
    "dcc": "Correlation with the system",
    "market_dcc": "Correlation with the market",
    "group_dcc": "Joint correlation",
    "portfolio_dcc": "Correlations for DIP",
    "quantile": "Quantile regressions",
    "cds_margin": "CDS volatility",
    "cds_copula": "Copula with the banks",
    "bank_index": "Weights of the bank index",
}


@dataclass(frozen=True)
class Model:
    entity: str
    model: str
    window_start: date | None
    window_end: date | None
    observations: int | None
    status: str
    detail: str | None
    parameters: dict[str, Any]

    @property
    def label(self) -> str:
        return _LABELS.get(self.model) or self.model.replace("_", " ").capitalize()


def read_models(snapshot: Snapshot) -> list[Model]:
    """The fits of the day's month, and for the sovereign family those of its quarter."""
    query = """SELECT entity, model, window_start, window_end, observations, status, detail, parameters FROM risk.fits
               WHERE period IN (:month, :quarter) AND (period = :quarter OR family <> 'sovereign')
                 AND (period = :month OR family = 'sovereign') AND coalesce(window_end <= :day, true)
               ORDER BY entity COLLATE "C", model NOT LIKE '%margin', model COLLATE "C" """
    month = snapshot.day.replace(day=1)
    quarter = month.replace(month=month.month - (month.month - 1) % 3)
    rows = snapshot.connection.execute(text(query), {"month": month, "quarter": quarter, "day": snapshot.day})
    return [Model(*row) for row in rows]
