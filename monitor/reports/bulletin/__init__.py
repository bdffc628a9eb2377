"""The bulletin: one self-contained page on a trading day, which shows nothing later than that day."""

from datetime import date
from pathlib import Path

from sqlalchemy import Connection

from monitor.reports.bulletin.index import write_index
from monitor.reports.bulletin.page import render_bulletin
from monitor.reports.rendering import write_atomically
from monitor.reports.snapshot import Snapshot
from monitor.settings import Settings

__all__ = ["write_bulletin"]


def write_bulletin(connection: Connection, settings: Settings, folder: Path, day: date) -> Path:
    """Write `folder`/bulletins/YYYY-MM-DD.html for a computed trading day, and bring the index up to date."""
    path = folder / "bulletins" / f"{day.isoformat()}.html"
    write_atomically(path, render_bulletin(Snapshot(connection, settings, day)))
    write_index(path.parent, settings)
    return path
