"""[models] and [srisk]: the share-price models."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.settings.base import Count, Fraction, Section, TailProbability


class ModelSettings(Section):
    # CoVaR lies near the square of this probability, which the quadrature resolves down to about 1e-8.
    quantile: Annotated[TailProbability, Field(ge=1e-4)] = 0.05
    window: Annotated[Count, Field(ge=30)] = 1260
    min_history: Annotated[Count, Field(ge=30)] = 250
    publication_lag_days: Annotated[int, Field(strict=True, ge=0, le=3650)] = 60
    volatility: Literal["gjr", "aparch"] = "gjr"
    mean: Literal["constant", "arma"] = "constant"
    distribution: Literal["t", "skewt", "normal"] = "t"
    workers: Count | None = None

    @model_validator(mode="after")
    def _history_fits_the_window(self) -> Self:
        if self.min_history > self.window:
            raise ValueError(f"min_history ({self.min_history}) can't exceed window ({self.window})")
        return self


class SriskSettings(Section):
    capital_ratio: Fraction = 0.08
    market_decline: Fraction = 0.4
    lrmes: Literal["beta", "mes", "simulation"] = "beta"
    # The simulation's. A month's paths are held in memory, which the two ceilings keep below a gigabyte or so.
    horizon_days: Annotated[Count, Field(le=756)] = 126
    paths: Annotated[Count, Field(ge=100, le=20_000)] = 2000
