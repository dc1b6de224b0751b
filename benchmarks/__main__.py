"""Run the benchmarks, or the sections named, and write the tables that the book shows."""

import argparse

from benchmarks.daily import days
from benchmarks.everyday import everyday
from benchmarks.live import live
from benchmarks.measure import write_table
from benchmarks.planning import planning
from benchmarks.proofs import proofs
from benchmarks.reading import reading
from benchmarks.seasons import seasons
from benchmarks.shops import longer_horizons, shops
from benchmarks.speed import against_baselines, growth
from benchmarks.suppliers import suppliers

SECTIONS = {
    "everyday": everyday,
    "baselines": against_baselines,
    "growth": growth,
    "slowest": longer_horizons,
    "proofs": proofs,
    "days": days,
    "planning": planning,
    "reading": reading,
    "seasons": seasons,
    "shops": shops,
    "suppliers": suppliers,
    "live": live,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    for name in parser.parse_args().only:
        write_table(SECTIONS[name](), name)


if __name__ == "__main__":
    main()
