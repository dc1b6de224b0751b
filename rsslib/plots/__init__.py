"""Matplotlib figures of policies and value functions."""

from rsslib.plots.policy import plot_plan, plot_policy, plot_replay, plot_value_function

__all__ = ["plot_plan", "plot_policy", "plot_replay", "plot_value_function"]
