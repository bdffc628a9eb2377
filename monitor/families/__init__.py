"""The built-in families. Each package here has a `FAMILY`, which the catalog finds by itself."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from monitor.measures.family import Family

if TYPE_CHECKING:
    from monitor.catalog import Cause
    from monitor.measures.figures import Figures
    from monitor.measures.fits import FitCache
    from monitor.measures.panel import Panel
    from monitor.measures.periods import FamilyInputs, Period
    from monitor.measures.span import Span
    from monitor.settings import Settings


class BuiltInFamily(Family):
    """A family whose work is done by the functions of the same names in its package, imported on first use.

    Every command imports every family, and numba and pandas take longer to load than `rank` or `status` to run.
    `compute` is in the module `figures`, and so is `complete` if the family has one. `split_move` is in
    `attribution`.

    Attributes:
        inputs_module: The module that has `prepare`, and `unavailable` if the default won't do.
    """

    inputs_module = "figures"

    def unavailable(self, panel: Panel, settings: Settings) -> str | None:
        check = getattr(self._load(self.inputs_module), "unavailable", super().unavailable)
        return check(panel, settings)

    def prepare(self, panel: Panel, settings: Settings) -> FamilyInputs:
        return self._load(self.inputs_module).prepare(panel, settings)

    def compute(self, period: Period, settings: Settings, fits: FitCache) -> Figures:
        return self._load("figures").compute(period, settings, fits)

    def complete(self, figures: Figures, period: Period, settings: Settings) -> None:
        if complete := getattr(self._load("figures"), "complete", None):
            complete(figures, period, settings)

    def split_move(self, entity: str, measure: str, span: Span, settings: Settings) -> dict[Cause, float] | None:
        return self._load("attribution").split_move(entity, measure, span, settings)

    def _load(self, module: str) -> ModuleType:
        return import_module(f"{__name__}.{self.name}.{module}")
