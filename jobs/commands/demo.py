"""`demo`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.demo import run_demo


def demo(folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to build it.")] = Path("demo")) -> None:
    if not run_demo(folder):
        raise typer.Exit(1)
