"""The commands. Only the module of the one that is named is imported, so each imports what it needs at its top.

Importing them all would make `--help` over ten times as slow, and `rank` and `status` over twice.
"""

from pkgutil import resolve_name
from typing import Any

import typer
from typer.core import TyperGroup
from typer.main import get_group

from jobs.memory import lasting_imports


def lazy_group(commands: dict[str, tuple[str, str]]) -> typer.Typer:
    """Return a group that lists its commands without importing them.

    `commands` gives each one's home in this package, as "module:name", and its help. What lives there is a function,
    or a `typer.Typer` with further commands.
    """

    class LazyGroup(TyperGroup):
        def resolve_command(self, ctx: Any, args: list[str]) -> tuple[str | None, Any, list[str]]:
            name, _stand_in, rest = super().resolve_command(ctx, args)
            return name, _import_command(name, *commands[name]) if name else None, rest

    group = typer.Typer(
        cls=LazyGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    for name, (_home, summary) in commands.items():
        group.command(name, help=summary)(lambda: None)
    return group


def _import_command(name: str, home: str, summary: str) -> Any:
    with lasting_imports():
        found = resolve_name(f"{__name__}.{home}")
    parent = typer.Typer(rich_markup_mode=None)
    if isinstance(found, typer.Typer):
        parent.add_typer(found, name=name, help=summary)
    else:
        parent.command(name, help=summary)(found)
    return get_group(parent).commands[name]
