import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
# A developer's own database and mail account are never the tests' to touch.
for variable in [name for name in os.environ if name.startswith("MONITOR_")]:
    del os.environ[variable]

pytest_plugins = ["tests.support.fixtures"]
