"""Who the codes stand for."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from sqlalchemy import Connection, text

from monitor.catalog import SYSTEM
from monitor.reports.formats import one_line


@dataclass(frozen=True)
class Entity:
    code: str
    name: str
    kind: str
    country: str | None
    group: str | None
    currency: str | None
    aliases: list[str]


class Directory:
    def __init__(self, connection: Connection) -> None:
        query = """SELECT code, coalesce(name, code), kind, country, "group", currency, aliases FROM risk.entities
                   ORDER BY code COLLATE "C" """
        self.entities = {row.code: Entity(*row) for row in connection.execute(text(query))}

    def name(self, code: str) -> str:
        """The name of an entity, a group or the system, on one line."""
        if code in self.entities:
            return one_line(self.entities[code].name) or one_line(code)
        kind, _, label = code.partition(":")
        if kind == "country":
            return self.country(label)
        return "The system" if code == SYSTEM else one_line(label or code)

    def country(self, code: str) -> str:
        """Its sovereign's name, if that is loaded; else the ISO name; else the code."""
        for entity in self.entities.values():
            if entity.kind == "sovereign" and (entity.country or entity.code) == code and entity.name != entity.code:
                return one_line(entity.name)
        return _iso_names().get(code, one_line(code))

    def is_sovereign(self, code: str) -> bool:
        return code in self.entities and self.entities[code].kind == "sovereign"

    def within(self, total: str) -> list[str]:
        """The entities that SYSTEM or a group can cover."""
        return [
            code
            for code, entity in self.entities.items()
            if total in (SYSTEM, f"country:{entity.country}", f"group:{entity.group}")
        ]


@cache
def _iso_names() -> dict[str, str]:
    lines = (files("tzdata.zoneinfo") / "iso3166.tab").read_text(encoding="utf-8").splitlines()
    return {line[:2]: line[3:] for line in lines if not line.startswith("#")}
