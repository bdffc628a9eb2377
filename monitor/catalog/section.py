"""What the sections of monitor.toml share."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


class Section(BaseModel):
    """A table of monitor.toml. Unknown keys are errors, so a typo can't silently leave a default in force."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _currency(code: str) -> str:
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise ValueError("must be a three-letter currency code, such as EUR")
    return code.upper()


Currency = Annotated[str, AfterValidator(_currency)]
Text = Annotated[str, Field(min_length=1)]
# Strict, so that `true` is not read as 1.
Number = Annotated[float, Field(strict=True)]
Count = Annotated[int, Field(strict=True, ge=1)]
Fraction = Annotated[float, Field(strict=True, gt=0, lt=1)]
TailProbability = Annotated[float, Field(strict=True, gt=0, lt=0.5)]


class SeriesSpec(Section):
    """A loaded series, or the difference of two, as a state variable or an interest rate."""

    series: Text
    minus: Text | None = None
    transform: Literal["level", "change", "return"] = "level"
    scale: Number = 1.0

    @property
    def label(self) -> str:
        """Its name in reports, such as `change(A - B)`."""
        name = f"{self.series} - {self.minus}" if self.minus else self.series
        return name if self.transform == "level" else f"{self.transform}({name})"
