"""The `rsslib` command."""

import argparse
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from rsslib.commands import history, notebook, planning
from rsslib.commands.flags import in_flags

INTERRUPTED = 130  # as shells report Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    about = "When to review stock, when to order, and up to what level."
    parser = argparse.ArgumentParser("rsslib", description=about)
    parser.add_argument("--version", action="version", version=version("rsslib"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    planning.add_to(commands)
    history.add_to(commands)
    notebook.add_to(commands)
    given = vars(parser.parse_args(arguments))

    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # for names that the terminal cannot show
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            given.pop("run")(**given)
    except (ValueError, ImportError, OSError) as error:
        _complain("error", error)
        return 1
    except KeyboardInterrupt:
        _complain("error", "interrupted.")
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0


def _complain(kind: str, message: object) -> None:
    print(f"rsslib: {kind}: {in_flags(str(message))}", file=sys.stderr)
