"""The frontier method: a cheap policy, and a lower bound that comes up to meet it."""

from rsslib.solvers.frontier.method import frontier

__all__ = ["frontier"]
