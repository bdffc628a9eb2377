"""The fitted models behind a day's figures."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from monitor.catalog import FAMILIES
from monitor.reports import queries
from monitor.reports.snapshot import Snapshot


@dataclass(frozen=True)
class ModelInUse:
    """One fit, as in `risk.fits`."""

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
        labels = (family.models[self.model] for family in FAMILIES.values() if self.model in family.models)
        return next(labels, self.model.replace("_", " ").capitalize())


def read_models(snapshot: Snapshot) -> list[ModelInUse]:
    """Read every family's fits of the snapshot's month or quarter."""
    return [ModelInUse(*row) for row in queries.read_models(snapshot.connection, snapshot.day)]
