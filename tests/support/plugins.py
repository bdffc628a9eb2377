"""Installing and removing packages that offer families, within the tests' own process."""

import importlib
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from monitor.catalog import registry
from monitor.settings import _family_tables

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "plugin"


@cache
def _built_example():
    folder = tempfile.TemporaryDirectory()
    options = ["--quiet", "--no-index", "--no-build-isolation", "--no-compile", "--target", folder.name]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, EXAMPLE], check=True, capture_output=True)
    return folder


class Plugins:
    def __init__(self, folder):
        self.folder = Path(folder)

    def install_example(self):
        shutil.copytree(_built_example().name, self.folder, dirs_exist_ok=True)
        self.restart()

    def install(self, name, source, version="1"):
        """A package whose module has the class `Plugin`."""
        info = self.folder / f"plugin_{name}.dist-info"
        info.mkdir(parents=True, exist_ok=True)
        (info / "METADATA").write_text(f"Name: plugin_{name}\nVersion: {version}\n")
        (info / "entry_points.txt").write_text(f"[monitor.families]\n{name} = plugin_{name}:Plugin\n")
        (self.folder / f"plugin_{name}.py").write_text(source)
        self.restart()

    def restart(self, installed=True):
        """As if the next command were a new process."""
        sys.path[:] = [str(self.folder)] * installed + [path for path in sys.path if path != str(self.folder)]
        for path in self.folder.glob("*.py"):
            sys.modules.pop(path.stem, None)
        for compiled in self.folder.glob("__pycache__/*"):
            compiled.unlink()
        importlib.invalidate_caches()
        registry.cache_clear()
        _family_tables.cache_clear()

    def remove(self):
        self.restart(installed=False)
