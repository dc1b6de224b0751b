"""Run jobs in batches on joblib's current backend, where a worker's death loses only one job."""

import os
import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache, partial
from threading import Thread
from typing import Any, TypeVar

import numpy as np

from rsslib.checks import at_most, extra

Result = TypeVar("Result")
FEW = 10  # items, which are done sooner than workers can start
MAX_WORKERS = 256  # each takes about 100 MB
DIED = "its worker died twice, perhaps for lack of memory."
_IN_BROWSER = sys.platform == "emscripten"


def run_all(
    jobs: Sequence[Callable[[], Result]],
    workers: int,
    progress: bool,
    unit: str = "item",
    items: int = 0,
) -> list[Result | str]:
    """For each job in order, its result, or `DIED` if it kills its worker.

    Where a job holds several items, `items` is their number in all.
    """
    at_most("the number of workers", workers, MAX_WORKERS)
    joblib = extra("joblib")
    extra("threadpoolctl")
    results: dict[int, Result | str] = {}
    watch = {} if _IN_BROWSER else {"initializer": _end_with, "initargs": (os.getpid(),)}
    options = {"return_as": "generator_unordered", "batch_size": 1, "max_nbytes": None, **watch}

    def run(batches: list[range]) -> list[range]:
        """Run until a worker dies, and return the batches that were under way then."""
        started = []

        def tasks() -> Iterator[Any]:
            for batch in batches:
                started.append(batch)
                yield joblib.delayed(_batch)({n: jobs[n] for n in batch})

        processes = int(workers) if max(len(jobs), items) > FEW else 1
        backend, _ = joblib.parallel.get_active_backend()
        is_dask = processes != 1 and type(backend).__name__ == "DaskDistributedBackend"
        pool = partial(_on_dask, backend) if is_dask else joblib.Parallel(processes, **options)
        try:
            with closing(pool(tasks())) as finished:  # closing stops the workers at an interrupt
                for done in finished:
                    results.update(done)
                    bar.update(len(done))
        except Exception as error:
            is_death = isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"
            if not is_death or not batches[0]:
                raise
            return [batch for batch in started or batches[:1] if batch[0] not in results]
        return []

    def retry(batch: range) -> None:
        """Run a batch alone, so that a death is its own doing."""
        if not run([batch]):
            return
        if len(batch) > 1:
            for n in batch:
                retry(range(n, n + 1))
        else:
            run([range(0)])  # raises if workers die without any item
            results[batch[0]] = DIED
            bar.update()

    size = min(len(jobs) // 64 + 1, 20)
    batches = [range(len(jobs))[n : n + size] for n in range(0, len(jobs), size)]
    with progress_bar(progress, total=len(jobs), unit=unit) as bar:
        while waiting := [batch for batch in batches if batch[0] not in results]:
            for lost in run(waiting):
                retry(lost)
    return [results[n] for n in range(len(jobs))]


def _on_dask(backend: Any, tasks: Iterator[Any]) -> Generator[Any, None, None]:
    """The results as they come, and then any failure, of which joblib itself never hears."""
    futures = [
        backend.client.submit(partial(function, *given), pure=False, **backend.submit_kwargs)
        for function, given, _ in tasks
    ]
    try:
        for future in extra("distributed").as_completed(futures):
            if future.status == "finished":
                yield future.result()
        for future in (one for one in futures if one.status != "finished"):
            future.result()
    finally:
        backend.client.cancel(futures)


def progress_bar(is_shown: bool, **options: Any) -> Any:
    """A tqdm bar that appears once the work has taken two seconds."""
    hidden = {} if is_shown else {"disable": True}  # so that TQDM_DISABLE still counts
    return extra("tqdm").tqdm(delay=2, mininterval=1, **options, **hidden)


def one_thread() -> Any:
    """A context in which numpy uses one thread."""
    # A browser has no more, and takes seconds to find that out.
    return nullcontext() if _IN_BROWSER else _thread_pools().limit(limits=1)


@cache  # the search through the loaded libraries takes as long as a small solve
def _thread_pools() -> Any:
    return extra("threadpoolctl").ThreadpoolController()


@contextmanager
def set_to(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def _end_with(parent: int) -> None:
    """Make a worker end when its parent does, even if that is killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere, an orphan is not told
        Thread(target=watch, daemon=True).start()


def _batch(jobs: dict[int, Callable[[], Result]]) -> dict[int, Result]:
    # Once it has freed a block this large, glibc reuses smaller ones. Until then it hands each
    # stack of labels back to the system, and a fresh worker spends much of its time on page faults.
    np.empty(30_000_000, np.uint8)
    with one_thread():
        return {n: job() for n, job in jobs.items()}
