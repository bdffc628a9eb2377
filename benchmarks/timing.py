"""Timing calls and whole commands."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from monitor.store.context import Context
from monitor.store.embedded import URL_VARIABLE, EmbeddedServer


@dataclass(frozen=True)
class Cost:
    """`seconds` by the clock covers the server's work too. The memory is that of the command's largest process."""

    seconds: float
    cpu_seconds: float
    peak_megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:7.1f} s{self.cpu_seconds:7.1f} s of CPU{self.peak_megabytes:8,.0f} MB at most"


# A child's peak memory starts from that of the process that forked it, so a small one goes in between.
_MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(bool(status))
"""


def time_command(folder: Path, *arguments: object, **environment: str) -> Cost:
    """Run `monitor ARGUMENTS` as a process of its own."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-P", "-m", "jobs", *map(str, arguments)]
    # An installed program has its bytecode.
    environment = os.environ | environment | {"PYTHONDONTWRITEBYTECODE": ""}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if result.returncode:
        raise SystemExit(f"monitor {arguments[0]} failed:\n{result.stderr}")
    seconds, cpu_seconds, peak = map(float, result.stdout.split())
    return Cost(seconds, cpu_seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def time_calls(calls: Iterable[Callable[[], object]], summary: Callable = statistics.mean) -> float:
    """Seconds for one call, after a first that warms up."""
    seconds = []
    for call in calls:
        start = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - start)
    return summary(seconds[1:])


@contextmanager
def scratch_site(settings: str = "", with_schema: bool = True) -> Iterator[Path]:
    """A temporary folder with its own embedded server, never the database that the environment names."""
    os.environ.pop(URL_VARIABLE, None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "monitor.toml").write_text(settings)
        try:
            if with_schema:
                Context(folder).engine.dispose()
            yield folder
        finally:
            EmbeddedServer(folder).stop()
