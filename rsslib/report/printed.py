"""The report's tables, exactly as printed, slips included."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from rsslib.policy import Policy

HORIZONS = {1: 10, 2: 15, 5: 15}  # by table
MEAN_GAPS_IN_TEXT = {1: 1.32, 2: 1.49}  # per cent, by table, from section 5.2
PRUNED_SHARE = 0.23  # by its branch-and-bound on Table 4's instance, from its code appendix


def printed_table(number: int) -> pd.DataFrame:
    """The rows of Table 1, 2 or 5, by factor and level. Both are text.

    >>> float(printed_table(1).loc[("K", "320"), "gap_pct_kconvex"])
    2.872
    """
    rows = _read(number).iloc[:-1]
    return rows.astype(dict.fromkeys(rows.filter(like="reviews").columns, int))


def printed_means(number: int) -> "pd.Series[float]":
    """The last row of Table 1, 2 or 5."""
    return _read(number).iloc[-1]


def _read(number: int) -> pd.DataFrame:
    if number not in HORIZONS:
        raise ValueError(f"number must be one of the tables {list(HORIZONS)}, not {number!r}")
    path = Path(__file__).with_name(f"table{number}.csv")
    return pd.read_csv(path, dtype={"level": str}).set_index(["factor", "level"])


class Printed(NamedTuple):
    """A policy and its cost, which the report rounds to a whole number."""

    policy: Policy
    cost: int


class Example(NamedTuple):
    """A worked example: the factors in its caption, those that give its numbers, its rows."""

    caption: Mapping[str, Any]
    factors: Mapping[str, Any]
    rows: Mapping[str, Printed]


_BASE = {"K": 320, "W": 20, "cv": 0.4, "pattern": "DEC"}
_CALM = _BASE | {"cv": 0.1}
_CALM_CAPTION = {"K": 20, "W": 320, "cv": 0.1, "pattern": "INC"}

_AGREED = Printed(Policy((1, 4), (208, 220), (264, 248)), 1493)
_EXACT = Printed(Policy((1, 4, 5, 6, 8), (220, 48, 42, 64, 25), (324, 237, 186, 139, 56)), 1793)
_GREEDY = Printed(Policy((1, 4, 8), (211, 174, 25), (295, 243, 56)), 1845)
_BINARY = Printed(Policy((1, 3, 6), (139, 155, 105), (228, 231, 145)), 1899)

EXAMPLES = {  # by table; each has 10 periods
    3: Example(_CALM_CAPTION, _CALM, {"branch-and-bound": _AGREED, "kconvex": _AGREED}),
    4: Example(_BASE, _BASE, {"branch-and-bound": _EXACT, "kconvex": _GREEDY}),
    6: Example(_BASE, _BASE, {"binary": _BINARY, "kconvex": _GREEDY}),
    7: Example(_CALM_CAPTION, _CALM, {"binary": _AGREED, "kconvex": _AGREED}),
}
