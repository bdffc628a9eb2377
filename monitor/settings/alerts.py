"""[[alerts]]: the rules."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from monitor.catalog import MEASURES, Scope
from monitor.catalog.section import Count, Number, Section, Text
from monitor.settings.email import Addresses, one_or_many
from monitor.settings.names import WatchedKey

RuleKind = Literal["above", "below", "above_percentile", "rise", "fall", "top"]
Severity = Literal["info", "warning", "critical"]
_KINDS: tuple[RuleKind, ...] = get_args(RuleKind)


_EVENTS: tuple[tuple[str, str, float, Severity], ...] = (
    ("Sudden fall", "sudden_fall", 0.2, "critical"),
    ("Spread jump", "spread_jump", 100.0, "warning"),
    ("System fall", "system_fall", 0.1, "critical"),
)


Names = Annotated[tuple[Text, ...], BeforeValidator(one_or_many), Field(min_length=1)]


class Condition(Section):
    """What a measure's figure must do to be in breach. A rule is one, and may ask for others in `also`."""

    measure: WatchedKey
    above: Number | None = None
    below: Number | None = None
    above_percentile: Annotated[Number, Field(gt=0, lt=100)] | None = None
    rise: Annotated[Number, Field(gt=0)] | None = None
    fall: Annotated[Number, Field(gt=0)] | None = None
    over_days: Count | None = None
    relative: Annotated[bool, Field(strict=True)] = True
    top: Count | None = None
    min_history: Count = 250

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError("needs exactly one of above, below, above_percentile, rise, fall and top")
        if self.is_move != (self.over_days is not None):
            raise ValueError(f"{'fall' if self.fall else 'rise'} and over_days go together")
        if not (self.relative or self.is_move):
            raise ValueError("relative applies to rise only, or to fall")
        if self.above_percentile is not None and self.above_percentile < 1:
            raise ValueError("above_percentile is in percent: write 99, not 0.99")
        if MEASURES[self.measure].scope is Scope.PAIR:
            raise ValueError(f"a rule watches entities, and {self.measure} is a measure of pairs")
        if self.top is not None and not MEASURES[self.measure].ranked:
            raise ValueError(f"top needs a ranked measure, and {self.measure} is not one")
        return self

    @property
    def is_move(self) -> bool:
        """Whether it is on a rise or a fall over some days."""
        return self.kind in ("rise", "fall")

    @property
    def kind(self) -> RuleKind:
        """The key that gives the one condition."""
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)

    @property
    def limit(self) -> float:
        """The number that the condition gives, in its own terms."""
        return float(getattr(self, self.kind))

    @property
    def worse(self) -> int:
        """The sign of a move further into breach."""
        return {"below": -1, "fall": -1, "top": MEASURES[self.measure].worse}.get(self.kind, 1)


class Rule(Condition):
    """One of [[alerts]]: a condition on a measure, when it clears, whom it watches and who is told."""

    name: Text
    also: tuple[Condition, ...] = ()
    clear_below: Number | None = None
    clear_above: Number | None = None
    clear_days: Count = 5
    for_days: Count = 1
    severity: Severity = "warning"
    escalate: Annotated[Number, Field(gt=1)] | None = None
    entities: Names | None = None
    members_of: Names | None = None
    to: Addresses = ()
    tell_resolved: Annotated[bool, Field(strict=True)] = True

    @model_validator(mode="after")
    def _can_clear(self) -> Self:
        if self.above_percentile is not None and self.clear_below is not None and self.clear_below < 1:
            raise ValueError("with above_percentile, clear_below is a percentile too, such as 90")
        if self.clear_below is not None:
            if self.kind == "top":
                raise ValueError("clear_below doesn't apply to top")
            if self.kind == "below":
                raise ValueError("clear_below doesn't apply to below; use clear_above")
            if self.clear_below > self.limit:
                raise ValueError(f"clear_below can't exceed {self.kind}")
        if self.clear_above is not None and (self.below is None or self.clear_above < self.below):
            raise ValueError("clear_above goes with below, and can't be less than it")
        if self.members_of and MEASURES[self.measure].scope is Scope.SYSTEM:
            raise ValueError(f"members_of watches firms, and they have no {self.measure}; put that in also")
        return self

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """All that must hold for it to fire, its own first."""
        return (self, *self.also)


def default_rules() -> tuple[Rule, ...]:
    """Return the rules of a monitor.toml that has none of its own."""
    levels = (
        Rule(
            name="Capital shortfall exceeds market value",
            measure="srisk_to_market_cap",
            above=1.0,
            clear_below=0.8,
            severity="critical",
        ),
        Rule(name="High ΔCoVaR", measure="delta_covar", above=0.06, clear_below=0.048, severity="warning"),
        Rule(name="Falling behind its peers", measure="relative_drawdown", above=0.4, clear_below=0.25, escalate=2.0),
    )
    # A plug-in's measure may have the key.
    return levels + tuple(_on_an_event(*event) for event in _EVENTS if MEASURES[event[1]].event)


def _on_an_event(name: str, measure: str, above: float, severity: Severity) -> Rule:
    """Make a rule that is ready again as soon as an event has left its window. That is no news, and is not told."""
    return Rule(
        name=name,
        measure=measure,
        above=above,
        clear_below=above / 2,
        clear_days=1,
        severity=severity,
        escalate=1.5,
        tell_resolved=False,
    )
