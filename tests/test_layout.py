"""Where SQL may stand. `make lint` holds the layers of the imports."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
RUNS_A_STATEMENT = re.compile(
    r"\.(execute|scalars?|exec_driver_sql|cursor)\(|\b(read_frame|copy_rows)\(|FROM (store|risk)\."
)


def test_each_stage_has_its_queries_in_one_file():
    sources = [path for package in ("monitor", "jobs") for path in (ROOT / package).rglob("*.py")]
    with_sql = {path.relative_to(ROOT) for path in sources if RUNS_A_STATEMENT.search(path.read_text(encoding="utf-8"))}
    outside = {path.as_posix() for path in with_sql if not path.is_relative_to("monitor/store")}
    stages = ("sources", "ingest", "alerts", "reports", "studies")
    # The warehouse source runs the user's query on the user's database, and none on the store.
    assert outside == {f"monitor/{stage}/queries.py" for stage in stages} | {"monitor/sources/warehouse.py"}
