import re

import pytest
from pydantic import BaseModel

from monitor.errors import MonitorError
from monitor.files.bundled import TEMPLATES
from monitor.settings import Settings, parse_settings, read_settings

RULE = '[[alerts]]\nname = "R"\nmeasure = "srisk"\n'


def test_an_empty_file_is_valid_and_has_the_default_rules():
    watched = [rule.measure for rule in parse_settings("").alerts]
    assert watched[:3] == ["srisk_to_market_cap", "delta_covar", "relative_drawdown"]
    assert watched[3:] == ["sudden_fall", "spread_jump", "system_fall"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[models]\nwindw = 5", "models.windw: unknown key"),
        ("[modles]", "modles: unknown key"),
        ("[models]\nquantile = 5", "models.quantile: should be less than 0.5"),
        ("[models]\nwindow = true", "models.window"),
        ("[srisk]\ncapital_ratio = nan", "srisk.capital_ratio"),
        ('[system]\nfamilies = ["dcc", "dpi"]', "system.families[2]"),
        ('[system]\ncurrency = "Euro"', "system.currency"),
        ('[email]\npassword = "hunter2"', "MONITOR_SMTP_PASSWORD"),
        ('[email]\nhost = "mail"', "email.to"),
        ('[email]\nto = ["a@example.org, b@example.org"]', "email.to[1]"),
        ('[schedule]\ntimezone = "Mars"', "schedule.timezone"),
        ('[schedule]\ndaily = "25:00"', "schedule.daily"),
        ('[alerts]\nname = "R"', "write [[alerts]]"),
        (RULE, "alerts[1]: needs exactly one of"),
        (RULE + "above = 1\nclear_below = 2", "clear_below can't exceed above"),
        (RULE + "rise = 0.1", "over_days"),
        (RULE + "above_percentile = 0.99", "write 99"),
        (RULE.replace("srisk", "sriks") + "above = 1", "Did you mean srisk"),
        ((RULE + "above = 1\n") * 2, "two rules have the name"),
        ("[system\n", "line 1"),
    ],
)
def test_an_error_names_the_file_and_the_key(text, message):
    with pytest.raises(MonitorError, match=rf"^monitor\.toml: .*{re.escape(message)}") as raised:
        parse_settings(text)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "monitor.toml").write_bytes('[system]\r\nname = "Crédit"\r\n'.encode(encoding))
    assert read_settings(tmp_path / "monitor.toml").system.name == "Crédit"


def test_the_starter_file_is_valid_with_every_suggestion_taken():
    starter = (TEMPLATES / "setup" / "monitor.toml").read_text()
    taken = parse_settings(re.sub(r"(?m)^# (?=\[|\w+ = )", "", starter))
    assert taken.email.host
    assert taken.alerts == parse_settings(starter).alerts


def test_every_key_is_documented():
    manual = "".join(page.read_text() for page in (TEMPLATES.parent / "docs").rglob("*.md"))
    sections = [type(value) for _, value in Settings() if isinstance(value, BaseModel)] + [type(Settings().alerts[0])]
    named = set(re.findall(r"`(\w+)`", manual)) | set(re.findall(r"(?m)^(\w+) = ", manual))
    assert {key for section in sections for key in section.model_fields} <= named
