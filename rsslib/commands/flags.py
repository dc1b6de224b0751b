"""The library's options as flags, and its advice in their spelling."""

import argparse
import ast
import re
import shlex
from collections.abc import Callable, Mapping
from typing import Any

Flags = dict[str, tuple[Callable[[str], Any], str]]  # by option: how to parse it, and its help


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.replace(",", " ").split()]


def number_or_list(text: str) -> float | list[float]:
    return values if len(values := numbers(text)) > 1 else float(text)


def name_or_position(text: str) -> str | int:
    return int(text) if re.fullmatch(r"[1-9]\d*", text) else text


def role_and_heading(text: str) -> tuple[str, str]:
    role, heading = text.split("=", 1)
    return role, heading


COSTS: Flags = {
    "order_cost": (float, "for each order"),
    "review_cost": (float, "for each review, whether or not it orders"),
    "holding_cost": (float, "for each unit in stock at the end of a period"),
    "backorder_cost": (float, "for each unit short at the end of a period"),
    "lost_sale_cost": (float, "in its place, if customers do not wait: for each unit lost"),
    "fill_rate": (float, "in place of either: a target, such as 0.95"),
    "unit_cost": (float, "for each unit ordered"),
    "discount": (float, "what a payment counts for, against one a period earlier"),
    "salvage_value": (float, "earned for each unit left after the last period"),
    "final_backorder_cost": (float, "paid for each unit owed after the last period"),
}
SUPPLY: Flags = {
    "lead_time": (float, "periods from an order to its arrival"),
    "initial_inventory": (float, "stock on hand; negative for a backlog"),
    "on_order": (numbers, "units that arrive in periods 1, 2, ..., as in 0,50"),
    "pack_size": (float, "an order is a whole number of packs"),
    "min_order": (float, "the least units in an order"),
    "max_order": (number_or_list, "the most units in an order, or a list by period"),
    "allowed_reviews": (str, "the only periods, dates or weekdays for a review, as in Mon,Thu"),
    "ongoing": (bool, "the business goes on after the forecast, so do not run the stock down"),
}
FILE: Flags = {
    "sheet": (name_or_position, "a sheet's name, or its position from 1"),
    "header_row": (int, "the row that has the column names"),
    "column": (role_and_heading, "ROLE=HEADING, as in mean=Plan; repeat item= for several keys"),
    "encoding": (str, "of a text file, such as cp1250"),
    "decimal": (str, "the decimal mark: . or ,"),
}
TABLE: Flags = FILE | {
    "items_across": (bool, "each row is a period, and each column an item"),
    "item": (str, "the name of the only item, if no column has it"),
    "first_period": (str, "leave out earlier periods"),
    "fill_down": (bool, "an empty item cell means the item above"),
    "day_first": (bool, "01/02/2027 is 1 February"),
}
SALES: Flags = TABLE | {
    "in_stock": (str, "a file like the sales, which is false where the item was out of stock"),
    "period": (str, "day, week, month or quarter: total the sales by this"),
    "empty_as_zero": (bool, "an empty cell means no sales, and not that they are unknown"),
    "season": (int, "the periods in a season, or 1 for none (default: a week of days, or a year)"),
    "trials": (int, "how many past forecasts to make, for their errors (default 52)"),
}
FORECAST: Flags = TABLE | {
    "negative_as_zero": (bool, "read a negative quantity as 0"),
    "cv": (float, "where the forecast has no sd: the sd as a share of the mean"),
    "model": (str, "the model to read, if there are several"),
    "level": (float, "the interval's coverage in per cent"),
    "ragged": (bool, "items may start or end in different periods"),
}
ITEMS: Flags = {
    "items": (str, "a file with a row for each item, whose cells replace the values above"),
    **{f"items_{name}": flag for name, flag in FILE.items()},
    "items_column": (role_and_heading, "SETTING=HEADING, as in lead_time=Wait"),
    "items_period_days": (float, "the days in a period, to convert lead times by"),
}
EFFORT: Flags = {
    "persistence": (float, "the share of a forecast error that stays in later periods, 0 to 1"),
    "distribution": (str, "auto, poisson, negative_binomial, normal or gamma"),
    "unit": (float, "count stock in lots of this many units"),
    "tolerance": (float, "stop at this proven gap (default 0.005)"),
    "max_width": (int, "or at this width of the search (default 64)"),
    "workers": (int, "processes (default: one for each core)"),
    "progress": (bool, "show a progress bar (default: yes)"),
}
_KNOWN = {*COSTS, *SUPPLY, *FORECAST, *SALES, *ITEMS, *EFFORT}
_KNOWN |= {"period_days", "periods", "usual_opening"}
_FOR_ITEMS = " For the item table, this goes in item_options."
_METAVARS = {float: "X", int: "N", role_and_heading: "A=B", numbers: "N,N", number_or_list: "N"}


def add_flags(parser: argparse.ArgumentParser, groups: Mapping[str, Flags]) -> None:
    for title, flags in groups.items():
        group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)
        for name, (parse, text) in flags.items():
            how: dict[str, Any] = {"type": parse, "metavar": _METAVARS.get(parse, "TEXT")}
            if parse is role_and_heading:
                how["action"] = "append"
            elif parse is bool:
                has_no = name in ("day_first", "progress", "ongoing")
                how = {"action": argparse.BooleanOptionalAction if has_no else "store_true"}
            group.add_argument(_flag(name), help=text, **how)


def as_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments that the flags stand for."""
    options = {name: x for name, x in given.items() if name == "items" or name not in ITEMS}
    for_items = {name[6:]: given[name] for name in given.keys() - options}
    for one in (options, for_items):
        for role, heading in one.pop("column", ()):
            columns = one.setdefault("columns", {})
            if columns.get(role):
                earlier = columns[role] if isinstance(columns[role], list) else [columns[role]]
                columns[role] = [*earlier, heading]
            else:
                columns[role] = heading or None
    return options | ({"item_options": for_items} if for_items else {})


def in_flags(message: str) -> str:
    """Advice such as "pass ragged=True" as "pass --ragged". Quoted names stay as they are."""
    prefix = "items_" if _FOR_ITEMS in message else ""

    def respelt(match: re.Match[str]) -> str:
        name, value = match["name"], match["value"]
        if name == "columns":
            return _column_flags(_flag(f"{prefix}column"), value)
        if name not in _KNOWN:
            return match[0]
        if value in ("True", "False", None):
            return _flag(f"no_{name}" if value == "False" else prefix + name)
        return f"{_flag(prefix + name)} {value}"

    text = r"""(?:'(?:[^'\\]|\\.)*'|"[^"]*")"""
    value = rf"\{{(?:{text}|[^{{}}])*\}}|{text}|True|False|\d+(?:\.\d+)?"
    message = message.replace(_FOR_ITEMS, "").replace("See .skipped", "See skipped.csv")
    message = re.sub(rf"(?<!\w){text}|\b(?P<name>\w+)=(?P<value>{value})?", respelt, message)
    if re.match(r"give |\w+ (must|takes|is) ", message):  # about the arguments alone
        message = re.sub(r"\w+_\w+", lambda x: _flag(x[0]) if x[0] in _KNOWN else x[0], message)
    return message


def _column_flags(flag: str, columns: str | None) -> str:
    roles = ast.literal_eval(columns) if columns else {}
    headings = {role: x if isinstance(x, list) else [x or ""] for role, x in roles.items()}
    pairs = [shlex.quote(f"{role}={one}") for role, many in headings.items() for one in many]
    return " ".join(f"{flag} {pair}" for pair in pairs) or flag


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
