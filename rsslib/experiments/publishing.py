"""The published run: write it into ``published/``, and say how another run differs from it.

``published/<name>/`` has the tables, the record and the executed notebook. Beside it,
``<name>.cases.json.xz`` has the run's journal, from which a check takes the cases that it skips.
"""

import json
import lzma
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rsslib.experiments.journal import JOURNAL, Finished, Journal, Key
from rsslib.experiments.listing import RECORD, Experiment, read_record
from rsslib.experiments.recording import cases_file, read_tables

DIGITS = 10  # significant ones. The rest is rounding noise, and does not compress.
TOLERANCE = 1e-6  # relative, or absolute near zero
# The columns that depend on a clock. So does the whole of a row that hit its time limit.
SECONDS, HIT_LIMIT = "seconds", "hit_limit"


def publish(experiment: Experiment, run: Path) -> None:
    """Make this run the published one."""
    cases = [
        [*key, _rounded(case.rows), float(f"{case.seconds:.2g}")]
        for key, case in sorted(Journal(run / JOURNAL).read().items())
        if case
    ]
    folder = experiment.published
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    cases_file(experiment).write_bytes(lzma.compress(json.dumps(cases).encode()))
    for name, table in read_tables(run).items():
        packing: Any = {"method": "gzip", "mtime": 0}  # no date, so that git sees no false change
        file = folder / f"{name}.csv.gz"
        table.to_csv(file, index=False, float_format=f"%.{DIGITS}g", compression=packing)
    shutil.copy(run / experiment.notebook.name, folder)
    # Last, since the record makes it a run. It has no fingerprint: a check ties it to the code.
    record = read_record(run) | {"fingerprint": None}
    (folder / RECORD).write_text(json.dumps(record, indent=2) + "\n", "utf-8")


def published_cases(experiment: Experiment) -> dict[Key, Finished]:
    """Every case of the published run."""
    cases = json.loads(lzma.decompress(cases_file(experiment).read_bytes()))
    return {(sweep, case): Finished(rows, seconds) for sweep, case, rows, seconds in cases}


def differences(experiment: Experiment, run: Path) -> list[str]:
    """A sentence for each result of a run that is not the published one. Times do not count."""
    now, then = read_tables(run), read_tables(experiment.published)
    if now.keys() != then.keys():
        return [f"its tables are {sorted(now)}, and the published ones {sorted(then)}"]
    found = [line for name in then for line in differences_in(name, now[name], then[name])]
    if not found and Journal(run / JOURNAL).read().keys() != published_cases(experiment).keys():
        return ["its tables agree, but it computes them from other cases"]
    return found


def differences_in(name: str, now: pd.DataFrame, then: pd.DataFrame) -> Iterator[str]:
    """A sentence for each row in which a table differs from the published one."""
    if list(now) != list(then):
        yield f"{name} has the columns {list(now)}, and the published table {list(then)}"
        return
    if len(now) != len(then):
        yield f"{name} has {len(now):,} rows, and the published table {len(then):,}"
        return
    compared = then.columns.drop([SECONDS, HIT_LIMIT], errors="ignore")
    differs = pd.DataFrame({column: _differs(now[column], then[column]) for column in compared})
    if HIT_LIMIT in then:
        differs[now[HIT_LIMIT].eq(True) | then[HIT_LIMIT].eq(True)] = False
    naming = then[compared].select_dtypes(exclude="float").iloc[:, :4]
    for row in differs.index[differs.any(axis="columns")]:
        case = ", ".join(f"{column} {_shown(naming.at[row, column])}" for column in naming)
        values = (
            f"{column} is {_shown(now.at[row, column])}, not {_shown(then.at[row, column])}"
            for column in compared[differs.loc[row]]
        )
        yield f"{name}, row {row + 1} ({case}): {'; '.join(values)}"


def _differs(now: "pd.Series[Any]", then: "pd.Series[Any]") -> Any:
    if {now.dtype.kind, then.dtype.kind} <= set("if"):
        return ~np.isclose(now, then, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
    return (now != then) & (now.notna() | then.notna())


def _shown(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _rounded(value: Any) -> Any:
    """Rows as JSON can hold them."""
    if isinstance(value, list | tuple):
        return [_rounded(part) for part in value]
    if isinstance(value, dict):
        return {name: _rounded(part) for name, part in value.items()}
    if isinstance(value, np.generic):
        return _rounded(value.item())
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}")
    if value is None or isinstance(value, int | str):
        return value
    raise ValueError(f"a published case can return only numbers and text, not {value!r}")
