"""Which columns give the spread around the mean, and the sd and skewness that follow."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri

from rsslib.planner.declaring import as_typed
from rsslib.planner.questions import answer, ask
from rsslib.planner.tables.cells import key_of, quoted, text_of
from rsslib.planner.tables.columns import decimal_mark, has_numbers, number_in, read_numbers
from rsslib.planner.tables.names import KINDS, MEAN, SD, measure
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.schema import Layout, columns_named, is_among
from rsslib.planner.tables.table import Array, Field, Table

Found = dict[str, dict[float, int]]  # columns, by kind and percentage
# What Prophet, statsmodels and Excel use by default, and do not record.
_USUAL_COVERAGE = {"yhatupper": 80.0, "(meanci|obsci|pi)upper (upper)?confidence.*": 95.0}
SHAPES = ("skew", "persistence")  # what a forecast of our own may give beside its sd
SD_AS_GIVEN = "The sd as given."
_METHODS = {"cv": "The cv times the mean.", "variance": "The root of the variance."}
_PATH = re.compile(r"(?i)(_s|(?<![a-z])(sample|path|draw|sim|simulation))[ ._]?\d+$")
_NUMBER = r"(-?[\d.]+(?:e[-+]?\d+)?)"
_NORMAL = re.compile(rf"^N\({_NUMBER}, *{_NUMBER}\)$")  # fable's mean and variance
_SKEWS = np.linspace(-4, 4, 800)
Point = tuple[Array, Array]  # values, and how many sd above the mean they lie at each skewness


class Spread(NamedTuple):
    columns: dict[str, int] = {}  # by role
    method: str = "The forecast gives none."
    levels: tuple[float, float] = (0, 1)  # the probabilities below the lower and the upper column
    are_quantiles: bool = False
    guesses: tuple[str, ...] = ()


def add_moments(layout: Layout) -> None:
    """Add columns for the mean and the sd of any sample paths or distribution."""
    table, options = layout.table, layout.options
    paths = [n for n in table.header if _PATH.search(table.heading(n)) and has_numbers(table, n)]
    firsts = {n: cell for n in table.header for cell in table.sample(n)[:1]}
    found = paths if paths[2:] else [n for n in firsts if _NORMAL.match(str(firsts[n]))][:1]
    if not found or SD.among(table.header, options):
        return
    if found[1:]:
        field = Field.of(table, found, len(found))
        mark = options.decimal or decimal_mark([field], np.ones(len(field.codes), bool))
        draws = read_numbers(field, mark)[0].reshape(-1, len(found))
        mean, sd = draws.mean(axis=1), draws.std(axis=1, ddof=1)
    else:
        parts = table.cells[found[0]].astype(str).str.extract(_NORMAL).astype(float)
        mean, sd = parts[0].to_numpy(), np.sqrt(parts[1].to_numpy())
    cells, header = table.cells.copy(), dict(table.header)
    means = [n for n in MEAN.among(header, options) if has_numbers(table, n)]
    for name, values in ({"sd": sd} if means else {"mean": mean, "sd": sd}).items():
        header[n := int(cells.columns.max()) + 1], cells[n] = name, values
    layout.table, layout.roles["distribution"] = replace(table, cells=cells, header=header), found


def find_spread(layout: Layout, mean: int) -> Spread:
    """The best account of the spread that the free columns give."""
    table, options, free = layout.table, layout.options, layout.free()
    chosen, found = options.chosen, _measures(table, mean, free, options)
    if named := layout.roles["sd"]:
        shape = {str(table.header[n]): n for n in free if table.header[n] in SHAPES}
        method = "The sd of that distribution." if "distribution" in layout.roles else SD_AS_GIVEN
        return Spread({"sd": named[0], **shape}, method)
    ends = found["upper"] or found["margin"]
    headings = [key_of(table.header[n]) for n in ends.values()]
    # In statsmodels' regressions, only "obs" covers demand. The rest is the error of the mean.
    if ends and (options.level or any(ends) or "upper" in chosen or "obsciupper" in headings):
        return _interval(table, found, options)
    is_signed = any(
        text_of(x)[0] in "-(" for n in found["variance"].values() for x in table.sample(n)
    )
    if "variance" not in chosen and (is_signed or sum(has_numbers(table, n) for n in free) > 1):
        found["variance"] = {}  # it may be the difference from a budget
    for kind in () if "sd" in chosen else ("sd", "se", "cv", "variance"):
        for column in found[kind].values():
            role = "sd" if kind == "se" else kind
            return Spread({role: column}, _METHODS.get(kind, SD_AS_GIVEN))
    if max(found["quantile"], default=0) > 50 and "upper" not in chosen:
        return _quantiles(table, found["quantile"], options.level)
    return Spread() if headings in ([], ["high"]) else _interval(table, found, options)


def _measures(table: Table, mean: int, free: list[int], options: Options) -> Found:
    """The columns that belong to this mean, and not to another model or to Prophet's trend."""
    found: Found = {kind: {} for kind in KINDS}
    model = own.owner if (own := measure(table.header[mean])) else key_of(table.header[mean])
    others = {key_of(table.header[n]) for n in free}
    as_cv = columns_named(options.chosen.get("cv"), table.header)
    for n in sorted([*free, mean], key=lambda n: "obs" in key_of(table.header[n])):
        if (it := measure(table.header[n])) and has_numbers(table, n) and n not in as_cv:
            is_general = is_among(" ".join([*MEAN.headings, "fit y"]), it.owner)
            is_general |= text_of(table.header[n]).startswith(("lower ", "upper "))  # statsmodels
            if it.owner in ("", model) or (is_general and it.owner not in others):
                found[it.kind][it.percent] = n
    for kind in options.chosen.keys() & KINDS:
        columns = columns_named(options.chosen[kind], table.header)
        found[kind] = {it.percent if (it := measure(table.header[n])) else 0: n for n in columns}
    return found


def _quantiles(table: Table, columns: dict[float, int], level: float | None) -> Spread:
    high = 50 + _offered(table, [2 * x - 100 for x in columns if x > 50], level, best=90) / 2
    low = min((x for x in columns if x < 50), key=lambda x: abs(100 - high - x), default=0)
    roles = {"lower": low, "median": 50, "upper": round(high, 6)}
    used = {role: columns[x] for role, x in roles.items() if x in columns}
    method = "The sd and the skewness of a gamma distribution through the quantiles."
    return Spread(used, method, (low / 100, high / 100), are_quantiles=True)


def _interval(table: Table, found: Found, options: Options) -> Spread:
    role, level = "upper" if found["upper"] else "margin", options.level
    lowers, uppers, guesses = found["lower"], found[role], []
    # "lower 2.5%" and "upper 97.5%" name the ends' levels, and "lo 95" and "hi 95" the coverage.
    by_coverage = {
        2 * x - 100 if x not in lowers and 100 - x in lowers else x: x for x in uppers if x
    }
    percent = 0.0
    if by_coverage:
        percent = by_coverage[level := _offered(table, list(by_coverage), level, best=100)]
    upper, lower = uppers[percent], lowers.get(percent) or lowers.get(100 - percent)
    if level is None:
        level, heading = _usual_coverage(table, upper), quoted(table.header[upper])
        taken = f"The interval up to {heading} is taken to cover {level:g}%."
        guesses = [f"{taken} {as_typed('level')} sets that."]
    method = f"The sd of the normal distribution whose {level:g}% interval is as wide."
    columns = {"lower": lower, role: upper} if lower else {role: upper}
    return Spread(columns, method, (0.5 - level / 200, 0.5 + level / 200), guesses=(*guesses,))


def _usual_coverage(table: Table, upper: int) -> float:
    stated = [
        n for n, cell in table.header.items() if key_of(cell) == "confidencelevel"
    ]  # BigQuery
    shares = {number_in(text_of(x).replace(",", "."), ".") for n in stated for x in table.sample(n)}
    usual = [100 * share for share in shares if len(shares) == 1 and 0 < share < 1]
    usual += [x for names, x in _USUAL_COVERAGE.items() if is_among(names, table.header[upper])]
    if not usual:
        ask(
            table.where(None, upper),
            "The interval's coverage is not stated. Give it in per cent.",
            *(answer(f"demand falls inside it {x}% of the time", level=x) for x in (95, 90, 80)),
            answer("this is no interval", columns={"upper": None}),
        )
    return usual[0]


def _offered(table: Table, coverages: list[float], level: float | None, best: float) -> float:
    nearest = min(coverages, key=lambda x: abs(x - (level or best)))
    if level and abs(nearest - level) > 1e-6:
        among = f"{as_typed('level')} among " + ", ".join(f"{x:g}" for x in sorted(coverages))
        raise ValueError(f"{table.name} has no {level:g}% interval. Choose {among}.")
    return nearest


def moments(values: dict[str, Array], spread: Spread) -> tuple[Array, Array, Array]:
    mean, z = values["mean"], ndtri(spread.levels[1])
    none = np.broadcast_to(np.nan, len(mean))
    if "upper" not in values:
        factors = {"sd": 1, "cv": abs(mean) if "cv" in values else 0, "margin": 1 / z}
        sd = next((values[role] * factors[role] for role in factors if role in values), none)
        sd = np.sqrt(abs(values["variance"])) if "variance" in values else sd
        return mean, sd, none
    lower, upper = values.get("lower", none), values["upper"]
    # A lower end of exactly 0 has probably been cut off, and would understate the spread.
    is_cut = (lower == 0) | np.isnan(lower)
    if not spread.are_quantiles:
        return mean, np.where(is_cut, upper - mean, (upper - lower) / 2) / z, none

    low, high = (lower, _z(spread.levels[0])), (upper, _z(spread.levels[1]))
    centre = (mean, 0 * _SKEWS)
    middle = (values["median"], _z(0.5)) if "median" in values else centre
    fit, has_mean = _fit(low, middle, high), values.get("median") is not mean
    if has_mean and "median" in values:
        fit = np.where(is_cut, _fit(middle, centre, high, least=0), fit)
    sd, skew = np.where(np.isnan(fit[0]), [(upper - middle[0]) / z, 0 * mean], fit)
    skew = np.where(abs(skew) < 0.05, np.nan, skew.round(2))
    if not has_mean:
        mean = mean - sd * np.nan_to_num(np.interp(skew, _SKEWS, middle[1]))
    # A slow mover's quantiles may all be 0, though it has demand.
    return mean, np.where(upper == 0, np.sqrt(abs(mean)), sd), skew


def _z(probability: float) -> Array:
    shape, below = 4 / _SKEWS**2, np.where(_SKEWS > 0, probability, 1 - probability)
    return np.asarray((gammaincinv(shape, below) - shape) * _SKEWS / 2)


def _fit(a: Point, b: Point, c: Point, least: float = -np.inf) -> Array:
    """The sd and the skewness of the gamma that has b where it is between a and c."""
    with np.errstate(all="ignore"):
        share, curve = ((b[n] - a[n]) / (c[n] - a[n]) for n in (0, 1))
        order = [n for n in np.argsort(curve) if _SKEWS[n] > least]
        skew = np.interp(share, curve[order], _SKEWS[order])
        return np.array([(c[0] - a[0]) / np.interp(skew, _SKEWS, c[1] - a[1]), skew])
