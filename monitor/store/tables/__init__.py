"""The declared schema. Migrations make it, and a test holds the two equal."""

from importlib import import_module
from pkgutil import iter_modules

from monitor.store.tables.base import metadata

__all__ = ["metadata"]

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
