"""Run items in batches on joblib's current backend, where a failure loses only its own item."""

import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any, TypeVar

import numpy as np

from rsslib.planning.extras import extra

Result = TypeVar("Result")
FEW = 10  # items, which are done sooner than workers can start


def run_all(
    jobs: Sequence[Callable[[], Result]], workers: int, progress: bool
) -> list[Result | str]:
    """For each job in order, its result or the reason why it failed."""
    joblib, tqdm = extra("joblib"), extra("tqdm").tqdm
    extra("threadpoolctl")
    size = min(len(jobs) // 64 + 1, 20)
    batches = (joblib.delayed(_batch)(jobs[n : n + size]) for n in range(0, len(jobs), size))
    pool = joblib.Parallel(workers if len(jobs) > FEW else 1, return_as="generator", batch_size=1)
    results: list[Result | str] = []
    hidden = {} if progress else {"disable": True}  # so that TQDM_DISABLE still counts
    with tqdm(total=len(jobs), unit="item", delay=2, mininterval=1, **hidden) as bar:
        for batch in pool(batches):
            results += batch
            bar.update(len(batch))
    return results


def one_thread() -> Any:
    """A context in which numpy uses one thread."""
    if sys.platform == "emscripten":  # A browser has no more, and takes seconds to find that out.
        return nullcontext()
    return extra("threadpoolctl").threadpool_limits(1)


def _batch(jobs: Sequence[Callable[[], Result]]) -> list[Result | str]:
    # Once it has freed a block this large, glibc reuses smaller ones. Until then it hands each
    # stack of labels back to the system, and a fresh worker spends much of its time on page faults.
    np.empty(30_000_000, np.uint8)
    with one_thread():
        return [_result_or_reason(job) for job in jobs]


def _result_or_reason(job: Callable[[], Result]) -> Result | str:
    try:
        return job()
    except ValueError as error:
        return str(error)
    except Exception as error:
        return f"planning failed with {error!r}."
