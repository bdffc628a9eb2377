"""The commands, settings and studies of every release still work. What needs data is in test_stored_data.py."""

import inspect
import json
from importlib import import_module

import pytest
from pydantic_core import to_jsonable_python

from monitor.settings import parse_settings
from tests.releases.release import HERE
from tests.support.site import Site


@pytest.fixture(scope="module")
def surface(release):
    examples = [text for _, text in release.blocks("toml")]
    return json.loads(release.python(release.code, HERE / "describe_surface.py", *examples))


def differences(old, new, path):
    """Where the attributes of `new` differ from what a release dumped as JSON."""
    if isinstance(old, dict) and not isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, getattr(new, key, "<absent>"), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list | tuple) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{at}]")
    elif old != to_jsonable_python(new):
        yield f"{path} was {old!r}, and is {new!r}"


def refusal(text):
    with pytest.raises(Exception, match=r"monitor\.toml") as refused:
        parse_settings(text)
    return str(refused.value)


def test_every_command_and_flag_is_still_taken(surface, tmp_path):
    site = Site(tmp_path, None)
    # With --help the whole line is parsed, and nothing is run.
    assert site.run("daily", "--help", "--no-such-flag", expect=None).code
    load = next(command for command in surface["commands"] if command["words"] == ["load"])
    assert "--as=value" in load["flags"]
    assert "prices" in load["choices"]
    for command in surface["commands"]:
        shown = site.run(*command["words"], "--help", *command["flags"]).out
        assert [choice for choice in command["choices"] if choice not in shown] == [], command["words"]


def test_every_key_of_the_settings_is_still_known(surface):
    # No key takes this value, but a known key is refused in other words than an unknown one.
    lost = [
        key["wrong"]
        for key in surface["keys"]
        if refusal(key["wrong"]) == refusal(key["unknown"]).replace("no_such_key", key["key"])
    ]
    assert "capital_ratio" in [key["key"] for key in surface["keys"]]
    assert lost == []


def test_settings_keep_their_defaults_and_choices(surface):
    assert "" in surface["files"]
    for text, old in surface["files"].items():
        new = parse_settings(text)
        sections = {name: section for name, section in old.items() if name != "alerts"}
        assert list(differences(sections, new, "settings")) == [], text
        # There may be more default rules.
        rules = {rule.name: rule for rule in new.alerts}
        for rule in old["alerts"]:
            assert list(differences(rule, rules.get(rule["name"]), rule["name"])) == [], text


def test_each_study_takes_the_same_arguments(surface):
    assert surface["studies"]
    for study in surface["studies"]:
        name = study["name"]
        signature = inspect.signature(getattr(import_module(f"monitor.studies.{name}"), f"{name}_study"))
        signature.bind(**dict.fromkeys(study["required"]))
        signature.bind(**dict.fromkeys(study["arguments"]))
        by_position = signature.bind_partial(*study["positional"]).arguments
        assert list(by_position) == study["positional"], name


def test_the_options_of_each_study_keep_their_names_and_defaults(surface):
    for study in surface["studies"]:
        options, defaults = getattr(import_module("monitor.settings.studies"), study["options"]), study["defaults"]
        for made in (options(), options(**defaults)):
            assert list(differences(defaults, made, study["options"])) == []
