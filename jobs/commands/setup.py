"""`demo` and `init`."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(demo)
    app.command()(init)


def demo(folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to build it.")] = Path("demo")) -> None:
    """Run the daily job on a simulated banking system in a crisis."""
    from jobs.demo import run_demo

    if not run_demo(folder):
        raise typer.Exit(1)


def init(
    invocation: typer.Context,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Default: this folder.")] = None,
) -> None:
    """Write a commented monitor.toml, an inbox/ and example input files. Existing files are kept."""
    from jobs.inbox import INBOX
    from monitor.context import CONFIG_NAME, Context
    from monitor.ingest.examples import write_examples
    from monitor.resources import TEMPLATES

    context = Context(folder / CONFIG_NAME if folder else invocation.find_root().obj)
    (context.folder / INBOX).mkdir(parents=True, exist_ok=True)
    if context.config.exists():
        print(f"Kept {context.config}.")
    else:
        context.config.write_bytes((TEMPLATES / "setup" / CONFIG_NAME).read_bytes())
        print(f"Wrote {context.config}.")
    examples = context.folder / "examples"
    if not examples.exists():
        examples.mkdir()
        write_examples(examples)
    print(f"Put files like those in {examples} into inbox/, then run `monitor daily`.")
