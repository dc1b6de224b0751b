"""Run, check and publish the book's experiments."""

import argparse
import ast
import json
import os
import sys
from collections.abc import Iterator
from typing import Any

import joblib

from rsslib.experiments import checking, publishing, runner
from rsslib.experiments.listing import CUSTOM, PROFILES, PUBLISHED, Experiment, experiments, find
from rsslib.experiments.recording import Check

_LISTED_DIFFERENCES = 5  # of a sample. `reproduce` lists them all.


def main(arguments: list[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    if options.profile:
        os.environ["RSSLIB_PROFILE"] = options.profile
    try:
        options.command(options)
    except (ValueError, runner.ExperimentError) as error:
        sys.exit(f"error: {error}")


def _run(options: argparse.Namespace) -> None:
    folder = runner.run(find(options.name), dict(options.changes))
    print(f"The chapters now show {folder}")


def _reset(options: argparse.Namespace) -> None:
    for experiment in [find(name) for name in options.names] or experiments():
        experiment.reset()


def _update(options: argparse.Namespace) -> None:
    chosen = _chosen(options)
    published = [e for e in chosen if e.profile == PUBLISHED and not e.finished(CUSTOM)]
    for experiment in chosen:
        if experiment not in published:
            runner.update(experiment)
    for experiment, check in _checks(published, checking.SAMPLE_SECONDS):
        print(report(experiment, check), flush=True)


def _check(options: argparse.Namespace) -> None:
    chosen = _chosen(options)
    if missing := [experiment.name for experiment in chosen if experiment.profile != PUBLISHED]:
        raise ValueError(
            f"{missing[0]} has no published run with the parameters that runs.yml lists. "
            f"`make publish EXPERIMENT={missing[0]}` makes one."
        )
    differing = []
    for experiment, check in _checks(chosen, options.seconds):
        print(report(experiment, check), flush=True)
        differing += [experiment.name] if check.differences else []
    if differing:
        raise ValueError(
            "this code does not give the published results. If the change is meant, run "
            f'`make publish EXPERIMENT="{" ".join(differing)}"`.'
        )


def _reproduce(options: argparse.Namespace) -> None:
    chosen = _chosen(options)
    for number, experiment in enumerate(chosen, 1):
        print(f"[{number}/{len(chosen)}] {experiment.name}", flush=True)
        run, check = runner.reproduce(experiment), None
        if experiment.profile == PUBLISHED:
            check = checking.check(experiment)
            print(report(experiment, check, listed=None))
        else:
            print(f"{experiment.name}: there is no published run with these parameters.")
        if options.publish and (options.anyway or not check or check.differences):
            publishing.publish(experiment, run)
            print(f"{experiment.name}: published. Commit {experiment.published.parent}.")
        if experiment.finished(CUSTOM):
            print(runner.own_run_note(experiment))


def _chosen(options: argparse.Namespace) -> list[Experiment]:
    chosen = [find(name) for name in options.names] or experiments()
    for experiment in chosen:  # Report a slip in runs.yml before any long run.
        experiment.check(experiment.full | experiment.quick)
    return chosen


def _checks(chosen: list[Experiment], seconds: float) -> Iterator[tuple[Experiment, Check]]:
    # From the end, where the slow ones are, so that no core waits for a late start.
    jobs = [joblib.delayed(checking.check)(experiment, seconds) for experiment in chosen[::-1]]
    to_do = sum(not checking.already_checked(experiment, seconds) for experiment in chosen)
    pool = joblib.Parallel(max(min(to_do, joblib.cpu_count()), 1), return_as="generator")
    return zip(chosen[::-1], pool(jobs), strict=True)


def report(experiment: Experiment, check: Check, listed: int | None = _LISTED_DIFFERENCES) -> str:
    """What a check found, for the terminal."""
    lines = [f"{experiment.name}: {check.summary()}", *check.differences[:listed]]
    if len(check.differences) >= len(lines):
        lines.append(f"The rest are in {experiment.check_file}")
    return "\n  ".join(lines)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m rsslib.experiments", description=__doc__)
    commands = parser.add_subparsers(required=True)

    def add(name: str, help: str, **defaults: Any) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=help, description=help)
        command.set_defaults(**defaults)
        if name != "run":
            command.add_argument("names", nargs="*", help="all experiments if none is named")
        if "profile" not in defaults:
            command.add_argument("--profile", choices=PROFILES)
        return command

    run = add("run", "run one experiment, with changes to its parameters", command=_run)
    run.add_argument("name")
    run.add_argument("changes", nargs="*", type=_change, metavar="PARAMETER=VALUE")
    add("reset", "drop your own runs, and return to the book's", command=_reset)
    add("update", "check the published runs, and redo others that are outdated", command=_update)
    check = add("check", "fail if a sample of a run differs", command=_check, profile=PUBLISHED)
    check.add_argument(
        "--seconds",
        type=float,
        default=checking.SAMPLE_SECONDS,
        help="the size of each experiment's sample, in seconds of computing",
    )
    in_full = {"command": _reproduce, "profile": PUBLISHED}
    add("reproduce", "recompute every case, and list what differs", publish=False, **in_full)
    publish = add("publish", "reproduce, and publish what differs", publish=True, **in_full)
    publish.add_argument("--anyway", action="store_true", help="even if only the times differ")
    return parser


def _change(text: str) -> tuple[str, Any]:
    """Read ``name=value``, where the value is a Python literal or a bare word."""
    name, _, value = text.partition("=")
    if value.isidentifier() and value not in ("True", "False", "None"):
        return name, value
    try:
        return name, json.loads(json.dumps(ast.literal_eval(value)))
    except (SyntaxError, TypeError, ValueError):
        message = f"{text!r} is not PARAMETER=VALUE with a value such as 3, DEC or \"['a', 'b']\""
        raise argparse.ArgumentTypeError(message) from None
