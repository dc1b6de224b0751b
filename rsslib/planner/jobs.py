"""Run the items' jobs in parallel, where a failure loses only its own item."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from rsslib.parallel import DIED, Result, run_all, set_to
from rsslib.planner.declaring import as_typed, in_command


def run_by_item(
    jobs: Mapping[str, Callable[[], Result]], workers: int, progress: bool, **options: Any
) -> tuple[dict[str, Result], dict[str, str]]:
    """The results of the items whose jobs succeeded, and the reasons of those that failed."""
    results = dict(
        zip(jobs, run_jobs(list(jobs.values()), workers, progress, **options), strict=True)
    )
    faults = {name: x for name, x in results.items() if isinstance(x, str)}
    return {name: x for name, x in results.items() if not isinstance(x, str)}, faults


def run_jobs(
    jobs: Sequence[Callable[[], Result]], workers: int, progress: bool, **options: Any
) -> list[Result | str]:
    """For each job in order, its result or the reason why it failed. `options` are `run_all`'s."""
    guarded = [partial(_result_or_reason, job, in_command.get()) for job in jobs]
    results: list[Result | str] = run_all(guarded, workers, progress, **options)
    return [f"{DIED} A larger {as_typed('unit')} needs less." if x is DIED else x for x in results]


def _result_or_reason(job: Callable[[], Result], for_command: bool) -> Result | str:
    try:
        with set_to(in_command, for_command):
            return job()
    except ValueError as error:
        return str(error)
    except Exception as error:
        return f"planning failed with {error!r}."
