"""[sovereign]: contagion between sovereigns and banks."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from monitor.catalog.section import Section, SeriesSpec, Text

# Raise it when a change in the code changes the copulas or the index weights, so that stored fits are not served.
FIT_VERSION = 1
# The settings on which a fitted copula depends.
COPULA_SETTINGS = {"copula", "candidates", "criterion", "forcing"}
CopulaName = Literal["clayton", "gumbel", "rotated_gumbel", "frank", "student_t", "bb1", "bb7"]
# Frank and Gumbel have no dependence in the lower tail, where CoVaR is read. A criterion, which scores the whole
# sample, often prefers Frank, and its CoVaR is then breached more than twice as often as it should be.
LOWER_TAIL_COPULAS: tuple[CopulaName, ...] = ("clayton", "rotated_gumbel", "student_t", "bb1", "bb7")


class SovereignSettings(Section):
    entities: tuple[Text, ...] | None = None
    rate: SeriesSpec | None = None
    copula: CopulaName | None = None
    candidates: tuple[CopulaName, ...] = LOWER_TAIL_COPULAS
    criterion: Literal["bic", "aic"] = "bic"
    forcing: Literal["distance", "product"] = "distance"
    weights: Literal["pca", "equal"] | dict[str, float] = "pca"

    @property
    def eligible(self) -> tuple[CopulaName, ...]:
        """The families that may be chosen."""
        return (self.copula,) if self.copula else self.candidates

    @field_validator("entities", "candidates")
    @classmethod
    def _not_empty(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if names == ():
            raise ValueError("is empty; leave it out to get the default")
        return names

    @field_validator("weights", mode="before")
    @classmethod
    def _method_or_table(cls, weights: object) -> object:
        if weights in ("pca", "equal"):
            return weights
        if not isinstance(weights, dict):
            raise ValueError('must be "pca", "equal" or a table of countries, such as { DE = 2, FR = 1.5 }')
        for country, weight in weights.items():
            if isinstance(weight, bool) or not isinstance(weight, int | float) or not 0 <= weight < float("inf"):
                raise ValueError(f"the weight of {country} must be a number, 0 or more, not {weight!r}")
        if not any(weights.values()):
            raise ValueError("needs a country with a weight above 0")
        by_country = {str(country).upper(): weight for country, weight in weights.items()}
        if len(by_country) < len(weights):
            raise ValueError("names a country twice")
        return by_country

    @model_validator(mode="after")
    def _fixed_or_chosen(self) -> Self:
        if self.copula and self.candidates != LOWER_TAIL_COPULAS:
            raise ValueError("set either copula, to fix the family, or candidates, to choose among several")
        return self
