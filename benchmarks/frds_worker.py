"""Runs in frds's own environment: a request on standard input, its timing on standard output."""

import json
import sys
import time

import numpy as np
from frds.measures import LRMES, DistressInsurancePremium

request = json.load(sys.stdin)
arrays = [np.array(array) for array in request["arrays"]]
estimate = {
    "dip": lambda seed: DistressInsurancePremium(*arrays).estimate(default_threshold=0.1, random_seed=seed),
    "lrmes": lambda seed: LRMES(*arrays).estimate(h=22, S=10_000, C=-0.1, random_seed=seed),
}[request["measure"]]
start = time.perf_counter()
estimates = [float(estimate(seed)) for seed in range(request["seeds"])]
json.dump({"seconds": (time.perf_counter() - start) / request["seeds"], "estimates": estimates}, sys.stdout)
