"""Run by a release's code: prints its commands, settings and studies as JSON. The imports are the release's."""

import inspect
import json
import re
import sys
from contextlib import suppress
from importlib import import_module
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from typer import Context
from typer.main import get_command
from typer.testing import CliRunner

from jobs.cli import app
from monitor.errors import MonitorError
from monitor.settings import Settings, parse_settings
from monitor.settings.studies import OPTIONS

# The least that each kind of table must hold.
REQUIRED = {
    "Rule": {"name": "Rule", "measure": "srisk", "above": 1.0},
    "InboxPattern": {"pattern": "*.csv"},
    "SeriesSpec": {"series": "RATE"},
    "ScheduledStudy": {"name": "agreement", "every": "month"},
    "OAuthSettings": {"token_url": "https://login.example.org/token", "client_id": "app"},
    "Source": {"name": "rates", "type": "fred", "series": {"RATE": "DFF"}},
}


def commands(command, words=()):
    options = [option for option in command.params if option.param_type_name == "option"]
    flags = [name + ("" if o.is_flag else "=value") for o in options for name in (*o.opts, *o.secondary_opts)]
    shown = CliRunner().invoke(app, [*words, "--help"]).output
    choices = [choice for listed in re.findall(r"[\w+-]+(?:\|[\w+-]+)+", shown) for choice in listed.split("|")]
    yield {"words": words, "flags": flags, "choices": choices}
    for name in getattr(command, "commands", {}):
        # A group may list only a stand-in, and import the command when it is named.
        _, below, _ = command.resolve_command(Context(command), [name])
        yield from commands(below, (*words, name))


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)


def parts(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from parts(argument)


def tables(model, to_toml):
    """Each model at or below this one, with a function that writes a monitor.toml with some of its keys set."""
    yield model, to_toml
    for key, field in model.model_fields.items():
        for part in parts(field.annotation):
            if get_origin(part) is None and isinstance(part, type) and issubclass(part, BaseModel):

                def below(keys, key=key, part=part, annotation=field.annotation):
                    table = REQUIRED.get(part.__name__, {}) | keys
                    if get_origin(annotation) is dict:
                        return to_toml({key: {"any_name": [table]}})
                    return to_toml({key: [table] if get_origin(annotation) is tuple else table})

                yield from tables(part, below)


def document(keys):
    return "\n".join(f"{key} = {inline(value)}" for key, value in keys.items())


def settings(examples):
    every_table = list(tables(Settings, document))
    # From 541cece on, the families' tables are not fields.
    for name, table in (Settings().model_extra or {}).items():
        every_table += tables(type(table), lambda keys, name=name: document({name: keys}))
    for name, options in OPTIONS.items():
        study = {"name": name, "every": "month"}
        every_table.append((options, lambda keys, study=study: document({"studies": [study | keys]})))
    # The docs also show a plug-in's pyproject.toml, and one line of a source.
    files = [text for text in examples if not text.startswith(("[project.", "contact ="))]
    keys, choices = [], []
    for model, to_toml in every_table:
        files.append(to_toml({}))
        for name, field in model.model_fields.items():
            key = field.alias or name
            keys.append({"key": key, "wrong": to_toml({key: [[1]]}), "unknown": to_toml({"no_such_key": [[1]]})})
            for part in parts(field.annotation):
                if get_origin(part) is Literal:
                    choices += [to_toml({key: value}) for choice in get_args(part) for value in (choice, [choice])]
    parsed = {text: parse_settings(text).model_dump(mode="json") for text in files}
    for text in choices:
        # A choice is tried alone and in a list, and some need other keys beside them.
        with suppress(MonitorError):
            parsed[text] = parse_settings(text).model_dump(mode="json")
    return {"keys": keys, "files": parsed}


def studies():
    for command, options in OPTIONS.items():
        name = command.replace("-", "_")
        function = getattr(import_module(f"monitor.studies.{name}"), f"{name}_study")
        parameters = inspect.signature(function).parameters.values()
        yield {
            "name": name,
            "positional": [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD],
            "arguments": [p.name for p in parameters],
            "required": [p.name for p in parameters if p.default is p.empty],
            "options": options.__name__,
            "defaults": options().model_dump(mode="json"),
        }


print(json.dumps({"commands": list(commands(get_command(app))), **settings(sys.argv[1:]), "studies": list(studies())}))
