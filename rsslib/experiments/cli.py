"""Run the book's experiments. Results go to results/, where the chapters read them."""

import argparse
import ast
import json
import os
import sys
from typing import Any

from rsslib.experiments import runner
from rsslib.experiments.listing import PROFILES, experiments, find


def main(arguments: list[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    if options.profile:
        os.environ["RSSLIB_PROFILE"] = options.profile
    try:
        if options.command == "run":
            folder = runner.run(find(options.name), dict(options.changes))
            print(f"The chapters now show {folder}")
            return
        chosen = [find(name) for name in options.names] or experiments()
        if options.command == "reset":
            for experiment in chosen:
                experiment.reset()
            return
        for experiment in chosen:  # Report a slip in runs.yml before any long run.
            experiment.check(experiment.listed | experiment.quick)
        for experiment in chosen:
            runner.update(experiment)
    except (ValueError, runner.ExperimentError) as error:
        sys.exit(f"error: {error}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m rsslib.experiments", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser("run", help="run one experiment, with changes to its parameters")
    run.add_argument("name")
    run.add_argument("changes", nargs="*", type=_change, metavar="PARAMETER=VALUE")
    update = commands.add_parser("update", help="redo the runs that are missing or out of date")
    reset = commands.add_parser("reset", help="drop your own runs, and return to the listed ones")
    for command in (update, reset):
        command.add_argument("names", nargs="*", help="all experiments if none is named")
    for command in (run, update, reset):
        command.add_argument("--profile", choices=PROFILES)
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
