"""Run the book's experiments, which are notebooks, and hand their results to the chapters.

``notebooks/experiments/runs.yml`` lists the runs. An experiment calls `start` and saves its
tables; a chapter calls `load`. ``python -m rsslib.experiments --help`` gives the commands.
"""

from rsslib.experiments.recording import start
from rsslib.experiments.results import Result, load
from rsslib.experiments.sweeps import measure, sweep, timed

__all__ = ["Result", "load", "measure", "start", "sweep", "timed"]
