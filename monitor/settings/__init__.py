"""monitor.toml, read and checked."""

import codecs
import tomllib
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails

from monitor.errors import MonitorError
from monitor.settings.alerts import DEFAULT_RULES, Rule
from monitor.settings.base import Section
from monitor.settings.credit import DipSettings, SovereignSettings
from monitor.settings.email import EmailSettings
from monitor.settings.inbox import InboxPattern
from monitor.settings.models import ModelSettings, SriskSettings
from monitor.settings.quantile import QuantileSettings
from monitor.settings.schedule import ClusterSettings, ScheduleSettings
from monitor.settings.studies import ScheduledStudy
from monitor.settings.system import SystemSettings

__all__ = ["Settings", "parse_settings", "read_settings"]


class Settings(Section):
    system: SystemSettings = SystemSettings()
    models: ModelSettings = ModelSettings()
    srisk: SriskSettings = SriskSettings()
    quantile: QuantileSettings = QuantileSettings()
    dip: DipSettings = DipSettings()
    sovereign: SovereignSettings = SovereignSettings()
    alerts: tuple[Rule, ...] = DEFAULT_RULES
    email: EmailSettings = EmailSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    cluster: ClusterSettings = ClusterSettings()
    inbox: tuple[InboxPattern, ...] = ()
    studies: tuple[ScheduledStudy, ...] = ()

    def behind_figures(self) -> dict[str, Any]:
        """The settings that can change a figure, as JSON. They hold no address or host."""
        sections = {"system", "models", "srisk", "quantile", "dip", "sovereign"}
        return self.model_dump(mode="json", include=sections, exclude={"models": {"workers"}})

    @field_validator("alerts")
    @classmethod
    def _distinct_names(cls, rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        names = [rule.name for rule in rules]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two rules have the name {name!r}")
        return rules or DEFAULT_RULES

    @model_validator(mode="after")
    def _someone_is_told(self) -> Self:
        if self.email.host and not self.email.to and not all(rule.to for rule in self.alerts):
            raise ValueError("email.to: needs an address when email.host is set, or some alerts would reach nobody")
        return self


def read_settings(path: Path | str) -> Settings:
    """The settings in a file."""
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
    """The settings in TOML text. `source` names it in errors."""
    try:
        return Settings.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise MonitorError(f"{source}: not valid TOML: {error}") from None
    except ValidationError as error:
        raise MonitorError("\n".join(f"{source}: {_describe(detail)}" for detail in error.errors())) from None


def _describe(detail: ErrorDetails) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in detail["loc"]).lstrip(".")
    if detail["type"] == "extra_forbidden":
        cause = "unknown key"
        if key == "email.password":
            cause += "; the password comes from the environment variable MONITOR_SMTP_PASSWORD"
    elif detail["type"] == "value_error":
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
