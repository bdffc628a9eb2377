"""[srisk]: the crisis that SRISK assumes."""

from typing import Annotated, Literal

from pydantic import Field

from monitor.catalog.section import Count, Fraction, Section


class SriskSettings(Section):
    capital_ratio: Fraction = 0.08
    market_decline: Fraction = 0.4
    lrmes: Literal["beta", "mes", "simulation"] = "beta"
    # The simulation's. A month's paths are held in memory, which the two ceilings keep below a gigabyte or so.
    horizon_days: Annotated[Count, Field(le=756)] = 126
    paths: Annotated[Count, Field(ge=100, le=20_000)] = 2000
