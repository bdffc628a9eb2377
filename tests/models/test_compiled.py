import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import monitor.models.compiled

KERNEL = """
import json, sys
from compiled import compiled
from constants import LIMIT

@compiled()
def limit():
    return LIMIT

found = {"value": limit(), "from_cache": any(limit.stats.cache_hits.values())}
print(json.dumps({**found, "loaded_compiler": "numba.np.arraymath" in sys.modules}))
"""


@pytest.fixture
def run(tmp_path):
    shutil.copy(monitor.models.compiled.__file__, tmp_path)
    (tmp_path / "kernel.py").write_text(KERNEL)

    def run(limit, prelude=""):
        (tmp_path / "constants.py").write_text(f"LIMIT = {limit}")
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", f"{prelude}\nimport kernel"]
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))

    return run


def test_compiled_code_is_kept_until_a_constant_in_another_file_changes(run):
    assert run(1) == {"value": 1, "from_cache": False, "loaded_compiler": True}
    assert run(1) == {"value": 1, "from_cache": True, "loaded_compiler": False}
    assert run(20) == {"value": 20, "from_cache": False, "loaded_compiler": True}


def test_without_numbas_private_runtime_the_cache_loads_as_usual(run):
    only_public = "import compiled, numba, types; compiled.numba = types.SimpleNamespace(njit=numba.njit)"
    assert run(1, only_public) == {"value": 1, "from_cache": False, "loaded_compiler": True}
    assert run(1, only_public) == {"value": 1, "from_cache": True, "loaded_compiler": True}


def test_a_kernel_without_numbas_private_cache_still_runs(monkeypatch):
    monkeypatch.setattr("numba.njit", lambda **_: lambda function: function)
    assert monitor.models.compiled.compiled()(lambda: 7)() == 7


def test_no_kernel_has_a_cache_of_its_own():
    sources = Path(monitor.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "cache=True" in path.read_text()] == ["compiled.py"]
