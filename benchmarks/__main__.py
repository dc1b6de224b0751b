"""Run the benchmarks, or the sections named, and write the tables that the book shows."""

import argparse
import platform
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.daily import days
from benchmarks.everyday import everyday
from benchmarks.planning import planning
from benchmarks.proofs import proofs
from benchmarks.reading import reading
from benchmarks.shops import shops
from benchmarks.speed import against_baselines, growth
from rsslib.experiments.recording import hardware

SECTIONS = {
    "everyday": everyday,
    "baselines": against_baselines,
    "growth": growth,
    "proofs": proofs,
    "days": days,
    "planning": planning,
    "reading": reading,
    "shops": shops,
}
TABLES = Path(__file__).parents[1] / "book" / "measured"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    machine = hardware()
    for name in parser.parse_args().only:
        rows = ["| What | Measured | Detail |", "| --- " * 3 + "|"]
        for line in SECTIONS[name]():
            rows.append(f"| {' | '.join(line.cells())} |")
            print(rows[-1], line.target(), flush=True)
        note = (
            f"Measured on {date.today()}: {machine['processor']}, {machine['cores']} cores, "
            f"{platform.system()}, Python {platform.python_version()}, NumPy {np.__version__}."
        )
        TABLES.mkdir(exist_ok=True)
        (TABLES / f"{name}.md").write_text("\n".join([*rows, "", note, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
