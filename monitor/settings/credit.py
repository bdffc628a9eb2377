"""[dip] and [sovereign]: the measures made from CDS spreads."""

from typing import Literal

from monitor.settings.base import Fraction, Number, Section, SeriesSpec, Text


class DipSettings(Section):
    rate: SeriesSpec | None = None
    threshold: Fraction = 0.1
    lgd: Fraction = 0.55


class SovereignSettings(Section):
    entities: tuple[Text, ...] | None = None
    rate: SeriesSpec | None = None
    copula: str | None = None
    criterion: Literal["bic", "aic"] = "bic"
    forcing: Literal["distance", "product"] = "distance"
    weights: Literal["pca", "equal"] | dict[str, Number] = "pca"
