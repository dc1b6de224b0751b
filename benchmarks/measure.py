"""One line of the benchmark table, and the tools that every section uses."""

import math
import platform
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rsslib.experiments.recording import hardware

TABLES = Path(__file__).parents[1] / "book" / "measured"


class Line(NamedTuple):
    what: str
    measured: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    def cells(self) -> list[str]:
        """The line as the book shows it. Targets are for the terminal alone."""
        figure = (
            duration(self.measured) if self.unit == " s" else rounded(self.measured) + self.unit
        )
        return [self.what, figure.replace(" ", "\N{NO-BREAK SPACE}"), self.detail]

    def target(self) -> str:
        limits = {"at least": self.at_least, "at most": self.at_most}
        return " and ".join(
            f"a target of {words} {limit:,g}{self.unit}"
            for words, limit in limits.items()
            if limit is not None
        )

    def missed(self) -> bool:
        too_low = self.at_least is not None and self.measured < self.at_least
        return too_low or (self.at_most is not None and self.measured > self.at_most)


def write_table(lines: Iterable[Line], name: str | None) -> None:
    """Print the lines as they are measured, and save them as the book's table of this name."""
    rows, machine = ["| What | Measured | Detail |", "| --- " * 3 + "|"], hardware()
    for line in lines:
        rows.append(f"| {' | '.join(line.cells())} |")
        print(rows[-1], "MISSES" if line.missed() else "", line.target(), flush=True)
    note = (
        f"Measured on {date.today()}: {machine['processor']}, {machine['cores']} cores, "
        f"{platform.system()}, Python {platform.python_version()}, NumPy {np.__version__}."
    )
    if name:
        TABLES.mkdir(exist_ok=True)
        (TABLES / f"{name}.md").write_text("\n".join([*rows, "", note, ""]), encoding="utf-8")


def rounded(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def duration(seconds: float) -> str:
    return f"{rounded(seconds)} s" if seconds >= 1 else f"{rounded(1000 * seconds)} ms"


def ratio(what: str, slow: float, fast: float, **target: float) -> Line:
    detail = f"{duration(slow)} against {duration(fast)}"
    return Line(what, slow / fast, "×", target.get("at_least"), target.get("at_most"), detail)


def same_cost(first: float, second: float, within: float) -> None:
    """A ratio of times means nothing unless both sides solved the same problem."""
    if not math.isclose(first, second, rel_tol=within):
        raise RuntimeError(f"the two sides of a benchmark disagree: {first} and {second}")


def peak_megabytes(work: Callable[[], object]) -> float:
    """The peak resident memory of a fresh process that does `work`."""
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(_peak_after, work).result()


def _peak_after(work: Callable[[], object]) -> float:
    work()
    if sys.platform == "linux":  # where ru_maxrss would include the parent's peak
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    import resource  # which Windows lacks, and the tests import this module there too

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
