"""The finished cases of a run, kept so that it can go on after an interruption."""

import os
import pickle
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TypeVar

# The runner passes the folder to the kernel in this environment variable.
_FOLDER = "RSSLIB_CHECKPOINTS"
_sweeps = count()

Value = TypeVar("Value")


@contextmanager
def resumable(results: Path, slot: str, run: str) -> Iterator[None]:
    """Keep cases until the block succeeds. `run` is a digest of the parameters and the code."""
    folder = results / f".resume-{slot}-{run}"
    for other in set(results.glob(f".resume-{slot}-*")) - {folder}:
        shutil.rmtree(other)
    if done := len(list(folder.glob("*/*.pickle"))):
        print(f"{results.name}: resuming after {done:,} finished cases", flush=True)
    os.environ[_FOLDER] = str(folder)
    try:
        yield
    finally:
        del os.environ[_FOLDER]
    shutil.rmtree(folder, ignore_errors=True)


def next_sweep_folder() -> Path | None:
    """Where the notebook's next sweep keeps its cases, if the runner started the notebook."""
    if _FOLDER not in os.environ:
        return None
    folder = Path(os.environ[_FOLDER], str(next(_sweeps)))
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def kept(file: Path, compute: Callable[[], Value]) -> Value:
    """What `compute` returned before the interruption, or else what it returns now."""
    try:
        value: Value = pickle.loads(file.read_bytes())
    except (FileNotFoundError, EOFError, pickle.UnpicklingError):  # not begun, or half written
        value = compute()
        file.write_bytes(pickle.dumps(value))
    return value
