"""stockpyl's finite-horizon (s,S) solver, in an environment of its own: it pins an old Sphinx."""

import json
import os
import subprocess

from benchmarks.environments import python_with
from rsslib import Policy

SCRIPT = """
import json, sys, time
from stockpyl.finite_horizon import finite_horizon_dp
means, cv, K, h, b = json.loads(sys.argv[1])
started = time.perf_counter()
s, S, *_ = finite_horizon_dp(len(means), h, b, 0, 0, 0, K, means, [cv * mean for mean in means])
seconds = time.perf_counter() - started
print(json.dumps([list(map(int, s[1:])), list(map(int, S[1:])), seconds]))
"""


def run_stockpyl(means: list[int], cv: float, K: float, h: float, b: float) -> tuple[Policy, float]:
    """The policy that stockpyl finds, and the seconds that it takes, not counting its import."""
    python = python_with("stockpyl", "1.0.2")
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    arguments = [str(python), "-c", SCRIPT, json.dumps([means, cv, K, h, b])]
    s, S, seconds = json.loads(subprocess.check_output(arguments, env=one_thread))
    return Policy(tuple(range(1, len(means) + 1)), s, S), seconds
