import os
import shutil
import subprocess
import sys
from pathlib import Path

import monitor.models.compiled

KERNEL = """
import sys
from compiled import compiled
from constants import LIMIT

@compiled()
def limit():
    return LIMIT

print(limit(), sum(limit.stats.cache_hits.values()), "numba.np.arraymath" in sys.modules)
"""


def test_compiled_code_is_kept_until_a_constant_in_another_file_changes(tmp_path):
    shutil.copy(monitor.models.compiled.__file__, tmp_path)
    (tmp_path / "kernel.py").write_text(KERNEL)

    def run(limit):
        (tmp_path / "constants.py").write_text(f"LIMIT = {limit}")
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "kernel.py"], cwd=tmp_path, env=environment, text=True).split()

    # The last word says whether the whole compiler was loaded.
    assert [run(limit) for limit in (1, 1, 20)] == [["1", "0", "True"], ["1", "1", "False"], ["20", "0", "True"]]


def test_no_kernel_has_a_cache_of_its_own():
    sources = Path(monitor.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "cache=True" in path.read_text()] == ["compiled.py"]
