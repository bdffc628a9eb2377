"""monitor.toml, read and checked."""

import codecs
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import ConfigDict, Field, ValidationError, create_model, field_validator, model_validator
from pydantic_core import ErrorDetails

from monitor.catalog import FAMILIES, MEASURES
from monitor.catalog.section import Section
from monitor.errors import MonitorError
from monitor.settings.alerts import Rule, default_rules
from monitor.settings.email import EmailSettings, WebhookSettings
from monitor.settings.inbox import InboxPattern
from monitor.settings.models import ModelSettings
from monitor.settings.names import UNKNOWN_NAME, UnknownNameError, is_missing_family
from monitor.settings.schedule import ClusterSettings, ScheduleSettings
from monitor.settings.sources import Sources
from monitor.settings.studies import ScheduledStudy
from monitor.settings.system import SystemSettings

__all__ = ["Settings", "check_settings", "parse_settings", "read_settings"]

_SECRET_KEYS = {
    "email.password": "MONITOR_SMTP_PASSWORD",
    "email.oauth.client_secret": "MONITOR_SMTP_CLIENT_SECRET",
    "webhook.url": "MONITOR_WEBHOOK_URL",
}


class Settings(Section):
    """Everything in monitor.toml, checked. Each table is an attribute, as in `settings.srisk.capital_ratio`.

    Make one with `read_settings` or `parse_settings`. The tables beyond those declared here belong to the families.
    """

    model_config = ConfigDict(extra="allow")

    system: SystemSettings = SystemSettings()
    models: ModelSettings = ModelSettings()
    alerts: tuple[Rule, ...] = Field(default_factory=default_rules)
    email: EmailSettings = EmailSettings()
    webhook: WebhookSettings = WebhookSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    cluster: ClusterSettings = ClusterSettings()
    sources: Sources = ()
    inbox: tuple[InboxPattern, ...] = ()
    studies: tuple[ScheduledStudy, ...] = ()

    if TYPE_CHECKING:

        def __getattr__(self, table: str) -> Any: ...

    def behind_figures(self) -> dict[str, Any]:
        """The settings that can change a figure, as JSON. They hold no address or host."""
        tables = {"system", "models", *(self.model_extra or ())}
        return self.model_dump(mode="json", include=tables, exclude={"models": {"workers"}})

    def as_when(self, behind_figures: Mapping[str, Any]) -> Self:
        """With the tables of an earlier `behind_figures`. The system keeps today's name."""
        now, earlier = self.behind_figures(), {}
        for table, keys in behind_figures.items():
            # A plug-in that has since gone or changed may no longer read its table.
            if table in now and keys != now[table]:
                with suppress(ValidationError):
                    named = {**keys, "name": self.system.name} if table == "system" else keys
                    earlier[table] = type(getattr(self, table)).model_validate(named)
        return self.model_copy(update=earlier)

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The rules that apply: one's own, or else those of the default rules whose families are wanted."""
        if "alerts" in self.model_fields_set:
            return self.alerts
        return tuple(rule for rule in self.alerts if self.system.wants(MEASURES[rule.measure].family))

    @model_validator(mode="before")
    @classmethod
    def _tables_of_families(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        own = {name: table for name, table in given.items() if name in cls.model_fields}
        if own.get("alerts") in ([], ()):
            del own["alerts"]
        # The table of a plug-in that is missing waits, unread, for its return.
        others = {
            name: table for name, table in given.items() if name not in cls.model_fields and not is_missing_family(name)
        }
        return {**own, **vars(_family_tables().model_validate(others))}

    @field_validator("alerts")
    @classmethod
    def _distinct_names(cls, rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        names = [rule.name for rule in rules]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two rules have the name {name!r}")
        return rules

    @model_validator(mode="after")
    def _someone_is_told(self) -> Self:
        if self.email.host and not self.email.to and not all(rule.to for rule in self.alerts):
            raise ValueError("email.to: needs an address when email.host is set, or some alerts would reach nobody")
        return self


@cache
def _family_tables() -> type[Section]:
    tables: dict[str, Any] = {
        family.table or name: (family.settings, family.settings())
        for name, family in FAMILIES.items()
        if family.settings
    }
    return create_model("FamilyTables", __base__=Section, **tables)


def read_settings(path: Path | str) -> Settings:
    """Read a monitor.toml. Raises `MonitorError`, with the file, the key and the cause, if it is not valid."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise MonitorError(f"{path}: {error.strerror}") from None
    # Windows editors add a byte-order mark, and PowerShell writes UTF-16.
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise MonitorError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from None
    return parse_settings(text, str(path))


def parse_settings(text: str, source: str = "monitor.toml") -> Settings:
    """Check the TOML `text` of a monitor.toml. Raises `MonitorError`, which calls it `source`, if it is not valid."""
    try:
        return check_settings(tomllib.loads(text), source)
    except tomllib.TOMLDecodeError as error:
        raise MonitorError(f"{source}: not valid TOML: {error}") from None


def check_settings(tables: Mapping[str, Any] | Settings, source: str) -> Settings:
    try:
        return Settings.model_validate(tables)
    except ValidationError as error:
        details = error.errors()
        unknown = any(
            detail["type"] == UNKNOWN_NAME or (detail["type"] == "extra_forbidden" and len(detail["loc"]) == 1)
            for detail in details
        )
        message = "\n".join(f"{source}: {_describe(detail)}" for detail in details)
        raise (UnknownNameError if unknown else MonitorError)(message) from None


def _describe(detail: ErrorDetails) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in detail["loc"]).lstrip(".")
    if detail["type"] == "extra_forbidden":
        cause = "unknown key"
        if key in _SECRET_KEYS:
            cause += f"; the {key.rpartition('.')[2]} comes from the environment variable {_SECRET_KEYS[key]}"
    elif detail["type"] in ("value_error", UNKNOWN_NAME):
        cause = detail["msg"].removeprefix("Value error, ")
    elif detail["type"] == "missing":
        cause = "is required"
    elif detail["type"] == "tuple_type":
        cause = "should be a list" + (f"; write [[{key}]]" if isinstance(detail["input"], dict) else "")
    elif detail["type"] == "model_type":
        cause = "should be a table of keys"
    else:
        cause = f"{detail['msg'].removeprefix('Input ')}, not {detail['input']!r}"
    return f"{key}: {cause}" if key else cause
