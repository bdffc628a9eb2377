"""What a family of measures declares. What it does is in `monitor.measures.family`."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Literal

from monitor.catalog.measure import Backtest, Measure
from monitor.catalog.section import Section


class FamilyDeclaration:
    """The part of a `monitor.Family` that settings, storage and reports read.

    Its attributes are described there, where the author of a plug-in looks for them.
    """

    name: str
    title: str = ""
    measures: Sequence[Measure]
    backtests: Sequence[Backtest] = ()
    settings: type[Section] | None = None
    table: str = ""
    models: Mapping[str, str] = MappingProxyType({})
    rests_on: Mapping[str, str] = MappingProxyType({})
    refit: Literal["M", "Q"] = "M"
    by_member: bool = False
    weekly: bool = False
    uses_system: bool = True
    version: int = 1
    position: int = 100
