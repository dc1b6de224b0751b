"""History that would mislead a forecast. What may be a slip is asked about, and the rest is noted.

The tests are cautious: they compare a value with the item's own highest, and spare what recurs.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_list, as_typed
from rsslib.planner.questions import Finding, Questions, answer
from rsslib.planner.sales.records import Records
from rsslib.planner.tables.cells import text_of
from rsslib.planner.tables.dates import any_label
from rsslib.planner.tables.periods import show
from rsslib.planner.tables.table import Array

STRAY_GAP = 4  # times the longest gap among the other dates
ABSURD = 1000  # times what an item exceeds in a quarter of the periods in which it sells
ONE_OFF = 4  # times an item's high sales, and more for one that has sold in few periods
LOOK_BACK = 12  # periods with which the last one is compared


class Oddity(NamedTuple):
    what: str
    item: str  # empty if it concerns all
    period: str
    found: str
    done: str
    is_in_doubt: bool = False

    @property
    def name(self) -> str:
        """As `keep_odd` knows it."""
        return self.period if self.what.endswith(("period", "date")) else self.item

    def __str__(self) -> str:
        return (
            f"{self.found}. {self.done}. To overrule that, pass {as_typed('keep_odd', self.name)}"
        )


class Kept:
    """The items and the periods of which the user has said that they are right."""

    def __init__(self, given: object) -> None:
        self.all = given is True or "all" in as_list(given)
        self.names = {text_of(x).casefold(): x for x in as_list(given)}
        self.periods = {str(x.value)[:10] for x in map(any_label, as_list(given)) if x}

    def has(self, item: str = "", period: object = "") -> bool:
        return self.all or item.casefold() in self.names or show(period)[:10] in self.periods

    def unknown(self, items: Iterable[str]) -> list[object]:
        others = self.names.keys() - map(str.casefold, items) - {"all", "true", "false"}
        return [self.names[name] for name in sorted(others) if not any_label(name)]

    def cells(self, sales: pd.DataFrame) -> Array:
        """[period, item]"""
        periods = [self.has(period=x) for x in sales.index.to_numpy()]
        return np.asarray(np.logical_or.outer(periods, list(map(self.has, sales.columns))))


def without_stray_dates(records: Records, kept: Kept) -> tuple[Records, list[Oddity]]:
    """The records, less the few that lie far before or after all the others."""
    calendar, has_number = records.calendar, ~np.isnan(records.values)
    days = calendar.astype("datetime64[D]").astype(int) if calendar.dtype.kind == "M" else calendar
    distinct, counts = np.unique(days[records.slots[has_number]], return_counts=True)
    if len(distinct) < 5:
        return records, []
    last, first = _last_sound(distinct, counts), -_last_sound(-distinct[::-1], counts[::-1])
    is_outside = ((days < first) | (days > last))[records.slots]
    found, names = list[Oddity](), records.keys["item"].tolist()
    for record in np.flatnonzero(is_outside & has_number).tolist():
        item, date = names[records.items[record]], show(calendar[records.slots[record]])
        if kept.has(item, date):
            is_outside[record] = False
        elif len(found) < 1000:
            ends = calendar[(days >= first) & (days <= last)][[0, -1]]
            text = (
                f"{item!r} is dated {date} in {records.where(record)}, but the other sales run "
                f"from {show(ends[0])[:10]} to {show(ends[1])[:10]}"
            )
            found.append(
                Oddity("a stray date", item, date[:10], text, "That row is left out", True)
            )
    return records.only(~is_outside) if found else records, found


def _last_sound(days: Array, counts: Array) -> int:
    """The day before the first long gap that is followed by hardly any records."""
    gaps, later = np.diff(days), counts[::-1].cumsum()[::-1][1:]
    ends = max(min(3, len(days) // 5), len(days) // 50)  # at which strays may lie
    longest, usual = gaps[ends:-ends].max(), np.median(counts)
    is_few = (np.arange(len(gaps), 0, -1) <= 3) | (later <= 0.005 * counts.sum())
    is_far = (gaps > STRAY_GAP * longest) | ((gaps > 1.5 * longest) & (later < usual / 3))
    is_far &= is_few & (np.arange(len(gaps)) >= len(gaps) - ends)
    return int(days[is_far.argmax()] if is_far.any() else days[-1])


def _high(values: Array, share: float) -> tuple[Array, Array]:
    """For each item, a quantile of its sales above 0, and their number. It is never the largest."""
    count = (values > 0).sum(axis=0)
    ordered = np.sort(np.where(values > 0, values, np.inf), axis=0)
    high = ordered[(share * np.maximum(count - 1, 0)).astype(int), np.arange(len(count))]
    return np.where(count > 1, np.maximum(high, 1), 1), count


def without_absurd_values(sold: pd.DataFrame, kept: Kept, odd: list[Oddity]) -> pd.DataFrame:
    """With NaN for what cannot be a sale, such as a barcode. This adds to what is `odd`."""
    high, count = _high(sold.to_numpy(), 0.75)
    high = np.where(count > 1, high, high[count > 1].max(initial=1000))
    is_absurd = (sold.to_numpy() > ABSURD * high) & ~kept.cells(sold)
    odd += _odd_values("an absurd value", sold, is_absurd, "It counts as unknown", True)
    return sold.mask(is_absurd)


def part_period(start: str, length: str, is_first: bool) -> Oddity:
    found = f"only a part of the {length} from {start} is there"
    if is_first:
        return Oddity("an unfinished first period", "", start, found, "It is left out")
    return _unfinished(start, found)


def _unfinished(start: str, found: str, is_in_doubt: bool = False) -> Oddity:
    done = "It is left out, so the forecast starts with it"
    return Oddity("an unfinished last period", "", start, found, done, is_in_doubt)


def without_unfinished(
    demand: pd.DataFrame, season: int, kept: Kept, odd: list[Oddity]
) -> pd.DataFrame:
    """The demand without a last period that looks unfinished. This adds to what is `odd`."""
    last, is_one_off = show(demand.index.to_numpy()[-1]), one_offs(demand, season, kept)
    ordinary = demand.mask(is_one_off)
    is_followed = any(one.what == "an unfinished last period" for one in odd)  # and so is whole
    if (
        not is_followed
        and not kept.has(period=last)
        and _is_unfinished(ordinary.to_numpy(), season)
    ):
        *before, units = ordinary.iloc[-LOOK_BACK - 1 :].sum(axis=1)
        whose = f"{demand.columns[0]!r}" if demand.shape[1] == 1 else "all items together"
        found = f"{whose} sold {units:,.0f} in period {last}"
        odd.append(
            _unfinished(last, f"{found}, after about {np.median(before):,.0f} a period", True)
        )
        demand = demand.iloc[:-1]
        is_one_off = one_offs(demand, season, kept)
    odd += _odd_values("a one-off sale", demand, is_one_off, "The forecast passes over it")
    for item in (x for x in demand.columns[demand.count() == 0] if not kept.has(x)):
        found = f"{item!r} has no whole period in which it was on sale and in stock"
        done = "It gets no demand, and not the median item's"
        odd.append(Oddity("no usable history", item, "", found, done))
    return demand


def one_offs(sales: pd.DataFrame, season: int, kept: Kept) -> Array:
    """[period, item]: a lone peak that no other season had, and that other items did not share."""
    high, count = _high(demand := sales.to_numpy(), 0.9)
    is_peak = demand > ONE_OFF * (1 + 8 / np.maximum(count, 1)) * high
    is_peak &= (~np.isnan(demand)).sum(axis=0) >= 4
    means = np.nansum(demand, axis=0) / np.maximum((~np.isnan(demand)).sum(axis=0), 1)
    for t, n in np.argwhere(is_peak).tolist():
        own, is_other = np.nan_to_num(demand[:, n]), (means > 0) & ~np.isnan(demand[t])
        own[t], is_other[n] = 0, False
        alike = np.arange(t % season, len(own), season) if season > 7 else np.array([t])
        near = own[(alike[:, None] + np.arange(-1, 2)).clip(0, len(own) - 1)].max()
        same_day = np.median(own[t % season :: season])
        rises = demand[t, is_other] / means[is_other]
        is_shared = len(rises) > 1 and np.median(rises) > 2.5
        is_peak[t, n] = demand[t, n] > ONE_OFF * max(near, same_day) and not is_shared
    return np.asarray(is_peak & ~kept.cells(sales) if is_peak.any() else is_peak)


def _is_unfinished(demand: Array, season: int) -> bool:
    """Whether the last period sold far less than those before it, and than it did a season ago."""
    recent = demand[-LOOK_BACK - 1 :]
    recent = recent[:, ~np.isnan(recent[-1]) & ~np.isnan(recent[:-1]).all(axis=0)]
    if len(recent) < 5 or not recent.size:
        return False
    means = np.nanmean(recent[:-1], axis=0)
    recent = np.where(np.isnan(recent), means, recent)
    units = np.median(recent[:-1].sum(axis=1))
    totals = recent @ (means + 1) ** -0.5  # so that one large item does not decide alone
    last, usual, before = totals[-1], np.median(totals[:-1]), totals[:-1]
    is_low = last < min(0.75 * usual, usual - 4 * before.std(ddof=1)) or last < before.min() / 2
    is_low &= recent[-1].sum() < units - 4 * np.sqrt(units)
    earlier = np.nansum(demand[: -season * (season > 1)][-LOOK_BACK - 1 :], axis=1)
    return bool(is_low and not (len(earlier) > 1 and earlier[-1] < 0.8 * np.median(earlier[:-1])))


def _odd_values(
    what: str, sales: pd.DataFrame, is_odd: Array, done: str, is_in_doubt: bool = False
) -> list[Oddity]:
    found, values, labels = [], sales.to_numpy(), sales.index.to_numpy()
    for t, n in np.argwhere(is_odd).tolist():
        item, period = sales.columns[n], show(labels[t])
        most = np.nan_to_num(values[~is_odd[:, n], n]).max(initial=0)
        text = f"{item!r} sold {values[t, n]:,.0f} in period {period}"
        text += f", and otherwise at most {most:,.0f}"
        found.append(Oddity(what, item, period, text, done, is_in_doubt))
    return found


def ask_about(oddities: Collection[Oddity], dropped: Kept, source: str) -> None:
    """One question for each kind that may be a slip, unless the user has said so."""
    unsaid = [x for x in oddities if x.is_in_doubt and not dropped.has(x.item, x.period)]
    found = []
    for what in dict.fromkeys(one.what for one in unsaid):
        same = [one for one in unsaid if one.what == what]
        text = " ".join(
            f"{one.found}." for one in same[:3]
        ) + f" {len(same) - 3:,} more are alike." * bool(same[3:])
        drop = answer(f"so: {same[0].done.lower()}", drop_odd=sorted({x.period for x in same}))
        keep = answer("the file is right as it is", keep_odd=sorted({x.name for x in same}))
        found.append(Finding(source, f"Is this {what}? {text[0].upper()}{text[1:]}", (drop, keep)))
    if found:
        raise Questions(found)
