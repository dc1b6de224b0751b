"""Check that today's code still gives the published results, on a seeded sample of the cases.

The experiment's notebook runs through papermill, as if it resumed the published run with the
sample left to do. Its tables must then equal the published ones.
"""

import json
import random
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from rsslib.experiments.journal import CHECKING, JOURNAL, Finished, Journal, Key
from rsslib.experiments.listing import Experiment
from rsslib.experiments.publishing import differences, published_cases
from rsslib.experiments.recording import Check, last_check, published_digest, run_digest
from rsslib.experiments.runner import ExperimentError, execute, told_to_kernel

SAMPLE_SECONDS = 2  # of each experiment, by the published run's clock
SEED = 0


def check(experiment: Experiment, seconds: float = SAMPLE_SECONDS) -> Check:
    """Compare the published run with a sample, or with all of a run that was reproduced here."""
    if last := already_checked(experiment, seconds):
        return last
    shown = experiment.reproduced() or experiment.published
    cases, fingerprint = published_cases(experiment), experiment.fingerprint()
    digests = run_digest(shown), published_digest(experiment)
    if shown == experiment.published:
        chosen = sample(cases, seconds)
        found = _recompute(experiment, {**cases, **dict.fromkeys(chosen)})
    else:
        chosen, found = list(cases), differences(experiment, shown)
    outcome = Check(fingerprint, *digests, seconds, len(chosen), len(cases), found)
    experiment.results.mkdir(parents=True, exist_ok=True)
    experiment.check_file.write_text(json.dumps(outcome._asdict(), indent=2), "utf-8")
    return outcome


def already_checked(experiment: Experiment, seconds: float) -> Check | None:
    """A check of today's code and files whose sample was at least this large, if there is one."""
    last = last_check(experiment, experiment.reproduced() or experiment.published)
    return last if last and last.seconds >= seconds else None


def sample(cases: Mapping[Key, Finished], seconds: float) -> list[Key]:
    """Random cases from each sweep in turn, which together took at most so long. At least one."""
    keys, places, turn = sorted(cases), Counter[int](), {}
    random.Random(SEED).shuffle(keys)
    for key in keys:
        turn[key] = places[key[0]] = places[key[0]] + 1
    # One slow case should not crowd out the many quick ones.
    longest = max(seconds / 4, median(case.seconds for case in cases.values()))
    chosen, left = [], seconds
    for key in sorted(keys, key=turn.__getitem__):
        if cases[key].seconds <= min(left, longest):
            chosen.append(key)
            left -= cases[key].seconds
    return chosen or [min(keys, key=lambda key: cases[key].seconds)]


def _recompute(experiment: Experiment, cases: Mapping[Key, Finished | None]) -> list[str]:
    with TemporaryDirectory() as temporary, told_to_kernel(CHECKING, True):
        folder = Path(temporary)
        journal = Journal(folder / JOURNAL)
        journal.add(cases)
        try:
            execute(experiment, experiment.full, folder, journal)
        except ExperimentError as error:
            return [f"it no longer runs as published. {error.cause}"]
        return differences(experiment, folder)
