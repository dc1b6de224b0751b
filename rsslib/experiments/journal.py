"""The finished cases of a run, kept so that it can go on without computing them again.

A run that was interrupted resumes from its journal. So does the check of a published run, from a
journal in which a sample of the cases is left open.
"""

import os
import pickle
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

Row = Mapping[str, Any]
Key = tuple[int, str]  # the number of a sweep in its notebook, and the repr of a case

JOURNAL = ".cases.pickle"
# Environment variables, in which the runner tells the kernel of the journal and of a check.
KEPT_IN, CHECKING = "RSSLIB_JOURNAL", "RSSLIB_CHECKING"
_sweeps = count()


class Finished(NamedTuple):
    """What a case returned, and how long it took."""

    rows: list[Row]
    seconds: float


class Journal:
    """A file to which each case is added as it finishes. A case left open is listed as None."""

    def __init__(self, file: Path) -> None:
        self.file = file

    def add(self, cases: Mapping[Key, Finished | None]) -> None:
        with self.file.open("ab") as stream:
            pickle.dump(cases, stream)

    def read(self) -> dict[Key, Finished | None]:
        cases: dict[Key, Finished | None] = {}
        with self.file.open("a+b") as stream:
            whole = stream.seek(0)
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    cases |= pickle.load(stream)
                    whole = stream.tell()
            stream.truncate(whole)  # a killed run may leave half an entry
        return cases


def next_sweep() -> tuple[Journal | None, int]:
    """The journal, if the runner started this notebook, and the number of its next sweep."""
    return (Journal(Path(os.environ[KEPT_IN])) if KEPT_IN in os.environ else None), next(_sweeps)


def is_a_check() -> bool:
    """Whether this run may compute only the cases that its journal leaves open."""
    return CHECKING in os.environ


@contextmanager
def resumable(results: Path, slot: str, run: str) -> Iterator[Journal]:
    """A journal that lasts until the block succeeds. `run` is a digest of parameters and code."""
    folder = results / f".resume-{slot}-{run}"
    for other in set(results.glob(f".resume-{slot}-*")) - {folder}:
        shutil.rmtree(other)
    folder.mkdir(parents=True, exist_ok=True)
    journal = Journal(folder / JOURNAL)
    if done := len(journal.read()):
        print(f"{results.name}: resuming after {done:,} finished cases", flush=True)
    yield journal
    shutil.rmtree(folder, ignore_errors=True)
