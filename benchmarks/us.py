"""The US history: a rebuild against the baseline, and the cost of one more day."""

import statistics
from pathlib import Path

from sqlalchemy import text

from benchmarks.baseline import run_frds, seconds_per_call
from benchmarks.kernels import portfolio
from benchmarks.timing import Cost, scratch_site, time_command
from monitor.measures.panel import build_panel
from monitor.store.database import open_database
from tests.support.real_data import DATA, real_inputs, real_settings

# How many calls of each kind the stored figures stand for. Joint CoVaR has no usual way, and counts for nothing.
WORK = {
    "GJR-t fit (arch)": "SELECT count(*) FROM risk.fits WHERE model IN ('margin', 'market_margin')",
    "DCC fit (SciPy)": "SELECT count(*) FROM risk.fits WHERE model IN ('dcc', 'market_dcc')",
    "quantile regression (statsmodels)": """
        SELECT 4 * count(DISTINCT (entity, date_trunc('month', date))) FROM risk.measures WHERE measure = 'var_qr'""",
    "CoVaR (SciPy's multivariate t)": "SELECT 4 * count(*) FROM risk.measures WHERE measure = 'covar'",
    "DIP (frds)": "SELECT count(*) FROM risk.measures WHERE measure = 'dip_rate'",
}
# Six years of history, which fills the window, and eighteen. Each list has a month's first day second.
DAYS = {
    "2007": ["2007-11-30", "2007-12-03", "2007-12-04", "2007-12-05", "2007-12-06"],
    "2019": ["2019-11-29", "2019-12-02", "2019-12-03", "2019-12-04", "2019-12-05"],
}
_DATED = ("prices", "market_caps", "cds", "series")


def _write(folder: Path, first: str, last: str) -> None:
    folder.mkdir(exist_ok=True)
    for kind in _DATED:
        frame = getattr(real_inputs("us"), kind).dropna(axis=1, how="all")
        frame[frame["date"].between(first, last)].to_csv(folder / f"{kind}.csv", index=False)


def _new_days(folder: Path, days: list[str]) -> None:
    """Each day arrives in the inbox and is mailed, so that the time covers a bulletin and an email."""
    costs = []
    settings = (folder / "monitor.toml").read_text()
    for day in days:
        _write(folder / "inbox", day, day)
        (folder / "monitor.toml").write_text(f'{settings}\n[email]\nto = "{day}@example.org"')
        costs.append(time_command(folder, "daily"))
    (folder / "monitor.toml").write_text(settings)
    print(f"daily in {days[0][:4]}, with a refit   {costs[0]}")
    print(f"daily in {days[0][:4]}, an ordinary day{sorted(costs[1:], key=lambda cost: cost.seconds)[1]}", flush=True)


def _against_baseline(folder: Path, rebuild: Cost) -> None:
    settings = real_settings("us")
    seconds = seconds_per_call(build_panel(real_inputs("us"), settings), settings)
    seconds["DIP (frds)"] = run_frds("dip", portfolio("stressed"), 3)[0]
    total = 0.0
    with open_database(folder).connect() as connection:
        for kind, query in WORK.items():
            calls = connection.execute(text(query)).scalar_one()
            total += calls * seconds[kind]
            print(f"  {kind:<36}{calls:>8,} calls of {1000 * seconds[kind]:6.1f} ms")
    print(f"The baseline comes to {total:,.0f} s: the rebuild is {total / rebuild.seconds:.0f} times faster.")


def report() -> None:
    if not DATA.is_dir():
        print("Skipped, as the real data is absent.")
        return
    inputs = real_inputs("us")
    with scratch_site((DATA / "us" / "monitor.toml").read_text()) as folder:
        print(f"monitor --help {statistics.median(time_command(folder, '--help').seconds for _ in range(5)):.2f} s")
        files = folder / "files"
        files.mkdir()
        for kind in ("entities", "balance_sheets"):
            getattr(inputs, kind).dropna(axis=1, how="all").to_csv(files / f"{kind}.csv", index=False)
        for last_known, *days in DAYS.values():
            _write(files, "1900-01-01", last_known)
            time_command(folder, "load", files)
            time_command(folder, "daily")
            _new_days(folder, days)
        time_command(folder, "load", DATA / "us")
        rebuild = time_command(folder, "update", "--rebuild")
        print(f"update --rebuild              {rebuild}")
        _against_baseline(folder, rebuild)
