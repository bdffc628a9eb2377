"""From files as analysts get them to checked inputs in the store."""

from typing import TYPE_CHECKING, Any

from monitor.ingest.kinds import Kind
from monitor.ingest.options import LoadOptions

if TYPE_CHECKING:
    from monitor.ingest.loader import load_paths

__all__ = ["Kind", "LoadOptions", "load_paths"]


def __getattr__(name: str) -> Any:
    """The loader brings pandas with it, which the settings and `monitor --help` must not wait for."""
    if name != "load_paths":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from monitor.ingest.loader import load_paths

    return load_paths
