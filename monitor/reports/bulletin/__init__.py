"""The bulletin: one self-contained page on a trading day, which shows nothing later than that day."""

from pathlib import Path

from monitor.reports.bulletin.index import write_index
from monitor.reports.bulletin.page import render_bulletin
from monitor.reports.rendering import write_page
from monitor.reports.snapshot import Snapshot

__all__ = ["write_bulletin"]


def write_bulletin(snapshot: Snapshot, folder: Path) -> Path:
    """Write `folder`/bulletins/YYYY-MM-DD.html for a computed trading day, and bring the index up to date."""
    path = folder / "bulletins" / f"{snapshot.day}.html"
    write_page(path, render_bulletin(snapshot))
    write_index(path.parent, snapshot.settings)
    return path
