"""[dip]: the distress insurance premium."""

from typing import Self

from pydantic import model_validator

from monitor.catalog.section import Fraction, Section, SeriesSpec


class DipSettings(Section):
    rate: SeriesSpec | None = None
    threshold: Fraction = 0.1
    lgd: Fraction = 0.55

    @model_validator(mode="after")
    def _threshold_is_within_reach(self) -> Self:
        largest_loss = min(1.0, 2 * self.lgd)
        if self.threshold >= largest_loss:
            raise ValueError(f"threshold must be below {largest_loss:g}, the largest loss that lgd = {self.lgd} allows")
        return self
