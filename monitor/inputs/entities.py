"""Who the codes stand for, and which code a name means."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from enum import StrEnum
from functools import cache
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo

from monitor.errors import MonitorError
from monitor.text.words import listing, one_line

SYSTEM = "SYSTEM"
# The kinds of entity that are never members.
NOT_FIRMS = ("index", "sovereign")
# The columns of the entities by which they form groups, such as `country:FR`.
GROUPINGS = ("country", "group")
# What a further row of an entity changes from its `valid_from` on.
DATED_FIELDS = ("name", "country", "group", "capital_ratio")
# Where the zone that the tz database lists first is far from the exchange, or the code in use is not ISO's.
_ZONES_OF_EXCHANGES = {"BR": "America/Sao_Paulo", "CA": "America/Toronto", "UK": "Europe/London"}


class ExitReason(StrEnum):
    """Why a firm left."""

    FAILED = "failed"
    ACQUIRED = "acquired"
    DELISTED = "delisted"


def is_aggregate(code: str) -> bool:
    """Say whether a code is that of the system, a group or a segment of the markets, which are not ranked."""
    return code == SYSTEM or code.startswith(("country:", "group:", "segment:"))


def without_aggregates(codes: Iterable[Any]) -> list[str]:
    """Return those of some codes, or of a frame's columns, that are single entities."""
    return [code for code in codes if not is_aggregate(code)]


def fold(name: str) -> str:
    """Return the form in which names are compared."""
    return " ".join(name.split()).upper().casefold()


@dataclass(frozen=True)
class Entity:
    """A firm, a sovereign or an index. `declared` is whether an entities file has listed it."""

    code: str
    name: str | None = None
    kind: str = "bank"
    country: str | None = None
    group: str | None = None
    currency: str | None = None
    aliases: Sequence[str] = ()
    declared: bool = False
    exit_reason: str | None = None
    successor: str | None = None

    @property
    def groups(self) -> list[str]:
        return [f"{grouping}:{label}" for grouping in GROUPINGS if (label := getattr(self, grouping))]


class Directory:
    """The entities, looked up in any letter case. A code comes before an alias, and an alias before a full name."""

    def __init__(self, rows: Iterable[Mapping[Any, Any]]) -> None:
        """Take rows that each have a code and any other fields of `Entity`. A missing value is None or NaN.

        Of several rows for one code the last holds, and the names and groups of the others can still be found.
        """
        self.entities: dict[str, Entity] = {}
        self._codes: dict[str, str] = {}
        self._totals = {fold(SYSTEM): SYSTEM}
        self._full_names: dict[str, list[str]] = defaultdict(list)
        # For each code, the date from which each of its rows holds, and that row's groups.
        self._groups_since: dict[str, list[tuple[date, list[str]]]] = defaultdict(list)
        names = [field.name for field in fields(Entity) if field.name != "aliases"]
        for row in sorted(rows, key=lambda row: row["code"]):
            given: dict[str, Any] = {name: row[name] for name in names if isinstance(row.get(name), (str, bool))}
            aliases = row.get("aliases")
            entity = Entity(**given, aliases=aliases if isinstance(aliases, (list, tuple)) else ())
            self._learn_names(entity)
            self._groups_since[entity.code].append((row.get("valid_from") or date.min, entity.groups))
        self._within: dict[str, list[str]] = defaultdict(list)
        self._named_sovereigns: dict[str, str] = {}
        for entity in self.entities.values():
            self._place(entity)

    def add(self, entity: Entity) -> None:
        """Take in an entity with a new code."""
        self._learn_names(entity)
        self._place(entity)

    def _place(self, entity: Entity) -> None:
        for total in (SYSTEM, *entity.groups):
            self._within[total].append(entity.code)
        if entity.kind == "sovereign" and entity.name not in (None, entity.code):
            self._named_sovereigns.setdefault(entity.country or entity.code, entity.code)

    def _learn_names(self, entity: Entity) -> None:
        self.entities[entity.code] = entity
        for alias in entity.aliases:
            self._codes.setdefault(fold(alias), entity.code)
        self._codes[fold(entity.code)] = entity.code
        self._totals |= {fold(group): group for group in entity.groups}
        if entity.name and entity.code not in self._full_names[fold(entity.name)]:
            self._full_names[fold(entity.name)].append(entity.code)

    def by_code_or_alias(self, *spellings: str) -> str | None:
        """Find the code of a name in a file, where a full name that happens to match must not decide whose it is."""
        return next((self._codes[key] for key in map(fold, spellings) if key in self._codes), None)

    def code_of(self, name: str) -> str:
        """Return the code under which a source's values for a name are stored. An unknown name is its own."""
        return self.by_code_or_alias(name) or name

    def find(self, name: str) -> str | None:
        """Find the entity or the total that a person means. None if there is none, or several have that full name."""
        if name.startswith("segment:"):
            return name
        bearers = self._full_names.get(fold(name), ())
        return (
            self._totals.get(fold(name)) or self.by_code_or_alias(name) or (bearers[0] if len(bearers) == 1 else None)
        )

    def require(self, name: str) -> str:
        if code := self.find(name):
            return code
        if bearers := self._full_names.get(fold(name)):
            raise MonitorError(f"{listing(bearers)} are all called {name!r}. Give the code.")
        close = self.closest(name, 0.6) or [code for key, code in self._hints().items() if fold(name) in key][:3]
        codes = dict.fromkeys(map(one_line, close if name.strip() else ()))
        hint = f"Did you mean {' or '.join(codes)}?" if codes else "The view risk.entities lists them."
        raise MonitorError(f"There is no entity {name!r}. {hint}")

    def closest(self, name: str, likeness: float) -> list[str]:
        hints = self._hints()
        return [hints[key] for key in get_close_matches(fold(name), hints, cutoff=likeness)]

    def _hints(self) -> dict[str, str]:
        return {name: codes[0] for name, codes in self._full_names.items()} | self._totals | self._codes

    def name(self, code: str) -> str:
        """Return the name of an entity, a group or the system, on one line."""
        if code in self.entities:
            return one_line(self.entities[code].name or "") or one_line(code)
        grouping, _, label = code.partition(":")
        if grouping == "country":
            return self.country(label)
        if grouping == "segment":
            return one_line(label[:1].upper() + label[1:].replace("_", " "))
        return "The system" if code == SYSTEM else one_line(label or code)

    def country(self, code: str) -> str:
        """Name a country: by its sovereign, if that is loaded; else the ISO name; else the code."""
        if sovereign := self._named_sovereigns.get(code):
            return self.name(sovereign)
        return _iso_names().get(code, one_line(code))

    def is_sovereign(self, code: str) -> bool:
        return code in self.entities and self.entities[code].kind == "sovereign"

    def within(self, total: str) -> list[str]:
        """Return the entities that SYSTEM or a group can cover."""
        return list(self._within.get(total, ()))

    def spells_within(self, totals: Collection[str]) -> dict[str, list[tuple[date, bool]]]:
        """Return each firm that was ever within SYSTEM or one of some groups, with whether it was from each date on."""
        spells = {
            code: [(since, not {SYSTEM, *groups}.isdisjoint(totals)) for since, groups in rows]
            for code, rows in self._groups_since.items()
            if self.entities[code].kind not in NOT_FIRMS
        }
        return {code: own for code, own in spells.items() if any(inside for _, inside in own)}


@cache
def hours_from_utc(country: str) -> float | None:
    """Return the offset from UTC in January, at the main exchange of a country with this ISO code."""
    zones = {row[0]: row[2] for row in reversed(_tzdata_rows("zone.tab"))} | _ZONES_OF_EXCHANGES
    if country.upper() not in zones:
        return None
    offset = ZoneInfo(zones[country.upper()]).utcoffset(datetime(2025, 1, 15))
    return None if offset is None else offset / timedelta(hours=1)


@cache
def _iso_names() -> dict[str, str]:
    return {row[0]: row[1] for row in _tzdata_rows("iso3166.tab")}


def _tzdata_rows(name: str) -> list[list[str]]:
    lines = (files("tzdata.zoneinfo") / name).read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines if not line.startswith("#")]
