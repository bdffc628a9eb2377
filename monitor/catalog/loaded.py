"""Loaded values that a rule can watch as if they were measures: `indicator:NAME` and `series:NAME`."""

from monitor.catalog.measure import Measure, Scope, Shown, Unit
from monitor.inputs.kinds import Kind

_PREFIXES = {"indicator": Kind.INDICATORS, "series": Kind.SERIES}


def loaded_kind(key: str) -> Kind | None:
    """Return the kind of input that a key names, or None if it is the key of a computed measure."""
    prefix, _, name = key.partition(":")
    return _PREFIXES.get(prefix) if name else None


def loaded_measure(key: str) -> Measure:
    """Describe an indicator or a series as a measure of no family, or raise `KeyError` for any other key."""
    if not (kind := loaded_kind(key)):
        raise KeyError(key)
    return Measure(
        key,
        key.partition(":")[2],
        Unit.AS_LOADED,
        "As it was loaded.",
        Scope.SYSTEM if kind is Kind.SERIES else Scope.MEMBER,
        ranked=False,
        shown=Shown.NOWHERE,
        inputs=(kind,),
    )
