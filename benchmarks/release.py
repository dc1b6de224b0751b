"""Today's code against a release, on the same `workloads`, and the growth of the slowest of them.

``python -m benchmarks.release FOLDER`` does the same on the VN2 files in that folder.
"""

import io
import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from zipfile import ZipFile

from benchmarks import workloads
from benchmarks.measure import Line, ratio, write_table

RELEASE, CHECKOUT = "721c3bc", Path(__file__).parents[1]
LIMITS = {
    "A maximum of 40": ("max_order", 40),
    "A minimum of 80": ("min_order", 80),
    "Packs of 12": ("pack_size", 12),
}


class Run(NamedTuple):
    seconds: float
    cost: float
    gap: float


def today(*job: object, library: Path = CHECKOUT) -> Run:
    """A job, by its name and arguments, in a fresh process."""
    command = [sys.executable, "-P", workloads.__file__, json.dumps(job)]
    environment = os.environ | {"PYTHONPATH": str(library)}
    return Run(*json.loads(subprocess.check_output(command, cwd=library, env=environment)))


def released(*job: object) -> Run:
    """The same with the release's code, which comes from this checkout's history."""
    archive = ["git", "archive", "--format=zip", RELEASE, "rsslib"]
    with TemporaryDirectory() as folder:
        ZipFile(io.BytesIO(subprocess.check_output(archive, cwd=CHECKOUT))).extractall(folder)
        return today(*job, library=Path(folder))


def _faster(what: str, at_least: float, *job: object) -> Line:
    # They take turns, so that a slow spell of the machine cannot decide their ratio.
    turns = [(released(*job), today(*job)) for _ in range(2)]
    old, new = (min(runs) for runs in zip(*turns, strict=True))
    line, change = ratio(what, old.seconds, new.seconds, at_least=at_least), new.cost / old.cost - 1
    cost = "the same cost" if abs(change) < 1e-9 else f"cost {change:+.3%}"
    gaps = "" if math.isnan(new.gap) else f"; proven gap {old.gap:.3%} then, {new.gap:.3%} now"
    return line._replace(detail=f"{line.detail}; {cost}{gaps}")


def against_release() -> Iterator[Line]:
    yield _faster("`plan`, 200 items of 52 weeks", 2, "many_items", 200)
    yield _faster("`plan`, 50 items with a minimum of four weeks' demand", 5, "many_items", 50, 4)
    for method in ("kconvex", "binary", "frontier"):
        yield _faster(f"`{method}`, base case, T = 10", 1.5, "base_case", method)
    yield _faster("A hard year of days", 1, "hard_year", 4)
    yield _faster("One order with a lead time of 100", 1, "long_wait", 100)


def on_vn2(folder: str) -> Iterator[Line]:
    folder = str(Path(folder).resolve())
    yield _faster("Forecasts and orders, all 599 items", 3, "vn2_orders", folder, 599)
    yield _faster("A backtest of 13 weeks, every tenth item", 3, "vn2_backtest", folder, 59)


def growth_of_the_slowest() -> Iterator[Line]:
    for name, limit in LIMITS.items():
        for effort, as_plan in (("`plan`", True), ("`solve`", False)):
            long, short = (today("one_item", periods, *limit, as_plan) for periods in (260, 26))
            what = f"{name}, T from 26 to 260, with the effort of {effort}"
            line = ratio(what, long.seconds, short.seconds, at_most=15)
            gaps = f"proven gap {long.gap:.3%} against {short.gap:.3%}"
            yield line._replace(detail=f"{line.detail}; {gaps}")
    for job, how in (("orders_command", "the `orders` command"), ("long_wait", "without start-up")):
        long, short = (today(job, lead_time) for lead_time in (500, 50))
        yield ratio(f"Lead time from 50 to 500, {how}", long.seconds, short.seconds, at_most=15)


if __name__ == "__main__":
    write_table(on_vn2(*sys.argv[1:]), "release-vn2")
