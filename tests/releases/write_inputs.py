"""Run by a release's code: writes its small simulated system, so that changes to today's can't alter the past."""

import runpy
import sys
from pathlib import Path

code, *days = sys.argv[1:]
system = runpy.run_path(f"{code}/tests/support/small_system.py")
Path("monitor.toml").write_text(system["small_settings"]())
for after, through in zip(["1900-01-01", *days], days, strict=False):
    Path(through).mkdir()
    for kind, frame in system["small_frames"](after, through).items():
        frame.to_csv(f"{through}/{kind}.csv", index=False)
