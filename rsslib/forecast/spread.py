"""Which columns give the spread around the mean."""

from typing import NamedTuple

from rsslib.forecast.cells import key_of, quoted, text_of
from rsslib.forecast.grid import Grid
from rsslib.forecast.measures import KINDS, measure
from rsslib.forecast.names import NAMES, columns_for, is_among
from rsslib.forecast.numbers import has_numbers, number_in
from rsslib.forecast.options import Options

Found = dict[str, dict[float, int]]  # columns, by kind and percentage
# What Prophet, statsmodels and Excel use by default, and do not record.
_USUAL_COVERAGE = {"yhatupper": 80.0, "(meanci|obsci|pi)upper (upper)?confidence.*": 95.0}
SHAPES = ("skew", "persistence")  # what a forecast of our own may give beside its sd
_METHODS = {"cv": "The cv times the mean.", "variance": "The root of the variance."}


class Spread(NamedTuple):
    columns: dict[str, int] = {}  # by role
    method: str = "The forecast gives none."
    levels: tuple[float, float] = (0, 1)  # the probabilities below the lower and the upper column
    are_quantiles: bool = False
    guesses: tuple[str, ...] = ()


def find_spread(grid: Grid, mean: int, free: list[int], options: Options) -> Spread:
    """The best account of the spread that the free columns give."""
    chosen, found = options.columns or {}, _measures(grid, mean, free, options)
    if named := [n for n in columns_for("sd", grid.header, options) if n != mean]:
        shape = {str(grid.header[n]): n for n in free if grid.header[n] in SHAPES}
        return Spread({"sd": named[0], **shape}, "The sd as given.")
    ends = found["upper"] or found["margin"]
    headings = [key_of(grid.header[n]) for n in ends.values()]
    # In statsmodels' regressions, only "obs" covers demand. The rest is the error of the mean.
    if ends and (options.level or any(ends) or "upper" in chosen or "obsciupper" in headings):
        return _interval(grid, found, options)
    is_signed = any(
        text_of(x)[0] in "-(" for n in found["variance"].values() for x in grid.sample(n)
    )
    if "variance" not in chosen and (is_signed or sum(has_numbers(grid, n) for n in free) > 1):
        found["variance"] = {}  # it may be the difference from a budget
    for kind in () if "sd" in chosen else ("sd", "se", "cv", "variance"):
        for column in found[kind].values():
            role = "sd" if kind == "se" else kind
            return Spread({role: column}, _METHODS.get(kind, "The sd as given."))
    if max(found["quantile"], default=0) > 50 and "upper" not in chosen:
        return _quantiles(grid, found["quantile"], options.level)
    return Spread() if headings in ([], ["high"]) else _interval(grid, found, options)


def _measures(grid: Grid, mean: int, free: list[int], options: Options) -> Found:
    """The columns that belong to this mean, and not to another model or to Prophet's trend."""
    found: Found = {kind: {} for kind in KINDS}
    model = own.owner if (own := measure(grid.header[mean])) else key_of(grid.header[mean])
    others = {key_of(grid.header[n]) for n in free}
    for n in sorted([*free, mean], key=lambda n: "obs" in key_of(grid.header[n])):
        if (it := measure(grid.header[n])) and has_numbers(grid, n):
            is_general = is_among(" ".join([*NAMES["mean"], "fit y"]), it.owner)
            is_general |= text_of(grid.header[n]).startswith(("lower ", "upper "))  # statsmodels
            if it.owner in ("", model) or (is_general and it.owner not in others):
                found[it.kind][it.percent] = n
    for kind in (options.columns or {}).keys() & KINDS:
        columns = columns_for(kind, grid.header, options)
        found[kind] = {it.percent if (it := measure(grid.header[n])) else 0: n for n in columns}
    return found


def _quantiles(grid: Grid, columns: dict[float, int], level: float | None) -> Spread:
    high = 50 + _offered(grid, [2 * x - 100 for x in columns if x > 50], level, best=90) / 2
    low = min((x for x in columns if x < 50), key=lambda x: abs(100 - high - x), default=0)
    roles = {"lower": low, "median": 50, "upper": round(high, 6)}
    used = {role: columns[x] for role, x in roles.items() if x in columns}
    method = "The sd and the skewness of a gamma distribution through the quantiles."
    return Spread(used, method, (low / 100, high / 100), are_quantiles=True)


def _interval(grid: Grid, found: Found, options: Options) -> Spread:
    role, level = "upper" if found["upper"] else "margin", options.level
    lowers, uppers, guesses = found["lower"], found[role], []
    # "lower 2.5%" and "upper 97.5%" name the ends' levels, and "lo 95" and "hi 95" the coverage.
    by_coverage = {
        2 * x - 100 if x not in lowers and 100 - x in lowers else x: x for x in uppers if x
    }
    percent = 0.0
    if by_coverage:
        percent = by_coverage[level := _offered(grid, list(by_coverage), level, best=100)]
    upper, lower = uppers[percent], lowers.get(percent) or lowers.get(100 - percent)
    if level is None:
        level, heading = _usual_coverage(grid, upper, options), quoted(grid.header[upper])
        guesses = [f"The interval up to {heading} is taken to cover {level:g}%. level= sets that."]
    method = f"The sd of the normal distribution whose {level:g}% interval is as wide."
    columns = {"lower": lower, role: upper} if lower else {role: upper}
    return Spread(columns, method, (0.5 - level / 200, 0.5 + level / 200), guesses=(*guesses,))


def _usual_coverage(grid: Grid, upper: int, options: Options) -> float:
    stated = [n for n, cell in grid.header.items() if key_of(cell) == "confidencelevel"]  # BigQuery
    shares = {number_in(text_of(x).replace(",", "."), ".") for n in stated for x in grid.sample(n)}
    usual = [100 * share for share in shares if len(shares) == 1 and 0 < share < 1]
    usual += [x for names, x in _USUAL_COVERAGE.items() if is_among(names, grid.header[upper])]
    if not usual:
        raise ValueError(
            f"{grid.where(None, upper)}: the interval's coverage is not stated. Give it in per "
            f"cent, such as level=80, or pass {options.naming(upper=None)} if this is no interval."
        )
    return usual[0]


def _offered(grid: Grid, coverages: list[float], level: float | None, best: float) -> float:
    nearest = min(coverages, key=lambda x: abs(x - (level or best)))
    if level and abs(nearest - level) > 1e-6:
        among = ", ".join(f"{x:g}" for x in sorted(coverages))
        raise ValueError(f"{grid.name} has no {level:g}% interval. Choose level= among {among}.")
    return nearest
