"""monitor.toml, read and checked."""

import codecs
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import ConfigDict, Field, ValidationError, create_model, model_validator
from pydantic_core import ErrorDetails

from monitor.catalog import FAMILIES, MEASURES
from monitor.catalog.section import Section
from monitor.errors import MonitorError
from monitor.settings.alerts import Rule, default_rules
from monitor.settings.email import EmailSettings, WebhookSettings
from monitor.settings.inbox import InboxPattern
from monitor.settings.models import ModelSettings
from monitor.settings.names import UNKNOWN_NAME, UnknownNameError, distinct_names, is_missing_family
from monitor.settings.schedule import ClusterSettings, ScheduleSettings
from monitor.settings.sources import Sources
from monitor.settings.studies import ScheduledStudy
from monitor.settings.system import SystemSettings
from monitor.settings.teams import IndicatorSettings, Team

__all__ = ["Settings", "check_settings", "parse_settings", "read_settings"]

_SECRET_KEYS = {
    "email.password": "MONITOR_SMTP_PASSWORD",
    "email.oauth.client_secret": "MONITOR_SMTP_CLIENT_SECRET",
    "webhook.url": "MONITOR_WEBHOOK_URL",
}


class Settings(Section):
    """Everything in monitor.toml, checked. Each table is an attribute, as in `settings.srisk.capital_ratio`.

    Make one with `read_settings` or `parse_settings`. The tables beyond those declared here belong to the families.
    docs/configuration.md gives every key, with its unit and default.

    Attributes:
        system: What is monitored: its name, reporting currency, market and families.
        models: What the families' models share, such as the quantile and the window.
        alerts: The rules of the file, or all the default ones if it has none. `rules` are those that apply.
        teams: Who gets the news of which firms.
        indicators: How long a firm's own figures last.
        email: The mail server, the sender and the general recipients.
        webhook: The format of the posts to the webhook.
        schedule: When the daily job runs, and when it counts as late.
        cluster: The Dask cluster to compute on, if any.
        sources: The services and databases that `monitor fetch` gets data from.
        inbox: Load options for the files in inbox/, by the pattern of their names.
        studies: The studies that run on a timetable.
    """

    model_config = ConfigDict(extra="allow")

    system: SystemSettings = SystemSettings()
    models: ModelSettings = ModelSettings()
    alerts: Annotated[tuple[Rule, ...], distinct_names("rules")] = Field(default_factory=default_rules)
    teams: Annotated[tuple[Team, ...], distinct_names("teams")] = ()
    indicators: IndicatorSettings = IndicatorSettings()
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
        """Return the settings that can change a figure, as JSON by table. They hold no address or host."""
        tables = {"system", "models", *(self.model_extra or ())}
        return self.model_dump(
            mode="json", include=tables, exclude={"models": {"workers"}, "system": {"default_rules"}}
        )

    def as_when(self, behind_figures: Mapping[str, Any]) -> Self:
        """Return a copy with the tables under which earlier figures were computed. Today's name and rules are kept.

        Args:
            behind_figures: What the method of that name returned then. A table that is no longer valid is ignored.
        """
        now = self.behind_figures()
        earlier = {}
        for table, keys in behind_figures.items():
            # A plug-in that has since gone or changed may no longer read its table.
            if table in now and keys != now[table]:
                with suppress(ValidationError):
                    todays = self.system.model_dump(include={"name", "default_rules"}) if table == "system" else {}
                    earlier[table] = type(getattr(self, table)).model_validate(keys | todays)
        return self.model_copy(update=earlier)

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The rules that apply: one's own and, without any or with `system.default_rules`, the default ones.

        A default rule is left out if its family is, or if one's own has its name.
        """
        own = self.alerts if "alerts" in self.model_fields_set else ()
        if own and not self.system.default_rules:
            return own
        replaced = {rule.name.casefold() for rule in own}
        kept = (rule for rule in default_rules() if rule.name.casefold() not in replaced)
        return (*(rule for rule in kept if self.system.wants(MEASURES[rule.measure].family)), *own)

    @model_validator(mode="before")
    @classmethod
    def _tables_of_families(cls, given: Any) -> Any:
        """Check the tables that belong to families, and add the defaults of those that are not given."""
        if not isinstance(given, Mapping):
            return given
        own = {name: table for name, table in given.items() if name in cls.model_fields}
        if own.get("alerts") in ([], ()):
            del own["alerts"]
        # The table of a plug-in that is missing waits, unread, for its return.
        others = {name: given[name] for name in given if name not in cls.model_fields and not is_missing_family(name)}
        return {**own, **vars(_family_tables().model_validate(others))}

    @model_validator(mode="after")
    def _someone_is_told(self) -> Self:
        if self.email.host and not self.email.to and not all(rule.to for rule in (*self.alerts, *self.rules)):
            raise ValueError("email.to: needs an address when email.host is set, or some alerts would reach nobody")
        if self.email.digest and self.email.host and not self.email.to:
            raise ValueError("email.digest: is sent to email.to, which has no address")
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
    """Read and check a monitor.toml.

    Args:
        path: The file, in UTF-8 or, with a byte-order mark, UTF-16.

    Returns:
        Its settings, with a default for each key that it leaves out.

    Raises:
        MonitorError: If it can't be read or is not valid. The message gives the file, the key and the cause.
    """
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
    """Check the text of a monitor.toml.

    Args:
        text: The TOML.
        source: What an error calls the text.

    Returns:
        Its settings, with a default for each key that it leaves out.

    Raises:
        MonitorError: If it is not valid. The message gives the key and the cause.
    """
    try:
        return check_settings(tomllib.loads(text), source)
    except tomllib.TOMLDecodeError as error:
        raise MonitorError(f"{source}: not valid TOML: {error}") from None


def check_settings(tables: Mapping[str, Any] | Settings, source: str) -> Settings:
    """Check the tables of a monitor.toml.

    Args:
        tables: The keys of each table, by its name, or settings that are already checked.
        source: What an error calls the tables.

    Returns:
        The settings, with a default for each key that is left out.

    Raises:
        MonitorError: With a line for each key that is not valid. It is an `UnknownNameError` if a table, a family
            or a measure is not installed.
    """
    try:
        return Settings.model_validate(tables)
    except ValidationError as error:
        details = error.errors()
        unknown = any(
            detail["type"] == UNKNOWN_NAME or (detail["type"] == "extra_forbidden" and len(detail["loc"]) == 1)
            for detail in details
        )
        message = "\n".join(f"{source}: {_describe(detail)}" for detail in details)
        refusal = UnknownNameError if unknown else MonitorError
        raise refusal(message) from None


def _describe(detail: ErrorDetails) -> str:
    """Put one of pydantic's errors in words, after its key as the file has it: `alerts[2].above`."""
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
