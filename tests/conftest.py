import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
# A developer's own database and mail account are never the tests' to touch.
for variable in [name for name in os.environ if name.startswith("MONITOR_")]:
    del os.environ[variable]

pytest_plugins = ["tests.support.fixtures"]

# Each file goes to one process. Started last, one of these would leave the other process idle for minutes.
_LONGEST = (
    "test_us_",
    "test_packaging",
    "test_faults",
    "test_crashes",
    "test_stored_data",
    "test_update",
    "test_silence",
    "test_plugins",
    "test_sovereign_family",
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.path.name.startswith(_LONGEST))
