"""[models]: what the families' models share."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from monitor.catalog.section import Count, Section, TailProbability

# Raise it when a change in the code changes fitted margins or correlations, so that stored fits are not served.
MARGIN_VERSION = 2


class ModelSettings(Section):
    """[models]: the quantile, the form of the margins, and their `window` and `min_history` in trading days."""

    # CoVaR lies near the square of this probability, which the quadrature resolves down to about 1e-8.
    quantile: Annotated[TailProbability, Field(ge=1e-4)] = 0.05
    window: Annotated[Count, Field(ge=30)] = 1260
    min_history: Annotated[Count, Field(ge=30)] = 250
    publication_lag_days: Annotated[int, Field(strict=True, ge=0, le=3650)] = 60
    volatility: Literal["gjr", "aparch"] = "gjr"
    mean: Literal["constant", "arma"] = "constant"
    distribution: Literal["t", "skewt", "normal"] = "t"
    calibrate: bool = False
    workers: Count | None = None

    @model_validator(mode="after")
    def _history_fits_the_window(self) -> Self:
        if self.min_history > self.window:
            raise ValueError(f"min_history ({self.min_history}) can't exceed window ({self.window})")
        return self

    def margin_options(self) -> dict[str, Any]:
        """Return what the margins depend on, for a family's `options`."""
        chosen = self.model_dump(include={"window", "min_history", "mean", "volatility", "distribution"})
        return {**chosen, "fit_version": MARGIN_VERSION, "thin_trading": True}
