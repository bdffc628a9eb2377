"""[quantile]: quantile-regression CoVaR."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.catalog.section import Count, Section, SeriesSpec, TailProbability


class QuantileSettings(Section):
    state_variables: tuple[SeriesSpec, ...] = ()
    quantile: TailProbability | None = None
    frequency: Literal["daily", "weekly"] = "daily"
    returns: Literal["equity", "market_assets"] = "equity"
    scale_by_volatility: bool = False
    crisis_from: date | None = None
    window_weeks: Annotated[Count, Field(ge=30)] = 520
    min_weeks: Annotated[Count, Field(ge=30)] = 104

    @model_validator(mode="after")
    def _history_fits_the_window(self) -> Self:
        if self.min_weeks > self.window_weeks:
            raise ValueError(f"min_weeks ({self.min_weeks}) can't exceed window_weeks ({self.window_weeks})")
        return self
