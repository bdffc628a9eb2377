import argparse
import os
import sys

from benchmarks.faults.campaign import run_campaign
from tests.support.real_data import DATA

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Replays March 2023 with faults, and compares it with a calm replay.")
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    if not DATA.is_dir():
        sys.exit(f"The real data is absent from {DATA}.")
    # One's own database, mail account and webhook are not the campaign's to touch.
    for name in [name for name in os.environ if name.startswith("MONITOR_")]:
        del os.environ[name]
    print(run_campaign("2023-03-01", "2023-03-31", seed))
