"""Checking the names in the settings: of measures and families, and those given to rules and sources."""

from typing import Annotated, Any

from pydantic import AfterValidator
from pydantic_core import PydanticCustomError

from monitor.catalog import CONSENSUS, FAMILIES, MEASURES, Measure, Unit, find_measure, loaded_kind, registry
from monitor.errors import MonitorError
from monitor.text.words import listing

UNKNOWN_NAME = "unknown_name"


class UnknownNameError(MonitorError):
    """The settings name a table, a family or a measure that is not installed: a typo, or a plug-in that is gone."""


def is_missing_family(name: str) -> bool:
    """Say whether a name is that of a plug-in's family that fails to load, or that is gone but has stored figures."""
    return name in registry().missing(measure.family for measure in MEASURES.values())


def distinct_names(plural: str) -> AfterValidator:
    """Return a validator that refuses a list in which two tables share a `name`. Its message calls them `plural`."""

    def check(tables: tuple[Any, ...]) -> tuple[Any, ...]:
        names = [table.name for table in tables]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two {plural} have the name {name!r}")
        return tables

    return AfterValidator(check)


def _unknown(message: str) -> PydanticCustomError:
    return PydanticCustomError(UNKNOWN_NAME, "{message}", {"message": message})


def _measure_key(key: str) -> str:
    try:
        return find_measure(key).key
    except MonitorError as error:
        if not (failed := list(registry().failures)):
            raise _unknown(str(error)) from None
    # It may be one of a plug-in that can't be asked. A rule on it is then reported as blind, and the others work.
    registry().add_stand_ins([Measure(key, key, Unit.RATIO, "", family=failed[0])])
    return key


def _watched_key(key: str) -> str:
    prefix, colon, name = key.partition(":")
    if not colon:
        return _measure_key(key)
    if not loaded_kind(tidied := f"{prefix.strip().lower()}:{' '.join(name.split())}"):
        raise ValueError(f"{key!r} is no measure; write indicator:NAME or series:NAME")
    return tidied


def _family_name(name: str) -> str:
    known = [each for each in FAMILIES if each != CONSENSUS.name]
    if name not in known and not is_missing_family(name):
        raise _unknown(f"there is no family {name!r}; the families are {listing(known)}")
    return name


MeasureKey = Annotated[str, AfterValidator(_measure_key)]
WatchedKey = Annotated[str, AfterValidator(_watched_key)]
FamilyName = Annotated[str, AfterValidator(_family_name)]
