"""The ways in which a period can be written."""

import re
import unicodedata
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.tables.cells import text_of

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEK, _YEAR = "(?:week|wk|w|kw|cw)", r"(?P<year>\d{4}|\d\d)"
_LONG_YEAR, _DAY = r"(?P<year>\d{4})", r"(?P<day>\d\d?)(?: st| nd| rd| th)?"
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}
_MONTH, _NAME = r"(?P<month>\d\d?)", f"(?P<name>{'|'.join(_MONTH_NUMBERS)})"
# Each form is matched against the label's words and numbers, joined by single spaces.
_FORMS = [
    (kind, re.compile(form))
    for kind, form in [
        ("date", f"{_LONG_YEAR} {_MONTH} {_DAY}"),
        ("date", r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)"),
        ("date", f"{_DAY} {_NAME} {_YEAR}"),
        ("date", f"{_NAME} {_DAY} {_YEAR}"),
        ("date", f"{_LONG_YEAR} {_NAME} {_DAY}"),
        ("date", rf"(?P<first>\d\d?) (?P<second>\d\d?) {_YEAR}"),
        ("week", rf"{_LONG_YEAR} {_WEEK} (?P<week>\d\d?)"),
        ("week", rf"{_WEEK} (?P<week>\d\d?) {_YEAR}"),
        ("quarter", f"{_YEAR} (?:q|quarter) (?P<quarter>[1-4])"),
        ("quarter", f"(?:q|quarter) (?P<quarter>[1-4]) {_YEAR}"),
        ("month", f"{_LONG_YEAR} (?:m |month )?{_MONTH}"),
        ("month", f"{_MONTH} {_LONG_YEAR}"),
        ("month", f"{_LONG_YEAR} {_NAME}"),
        ("month", f"{_NAME} {_YEAR}"),
        ("week number", rf"{_WEEK} (?P<number>\d{{1,4}})"),
        ("quarter number", r"(?:q|quarter) (?P<number>\d{1,4})"),
        ("month number", r"(?:m|month) (?P<number>\d{1,4})"),
        ("month number", _NAME),
        ("number", r"(?:period |day |[ptdf] )?(?P<number>\d{1,9})"),
    ]
]
_ZONE = r"(?:z|[a-z]{3,4})? ?(?:[-+][\d:]+)?(?: \(.*\))?"  # left out, so a sale keeps its local day
_TIME = re.compile(rf"(?: at)?[ t](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]\.?m\.?)? ?{_ZONE}$")
_WEEKDAY = re.compile(  # in English or German, before or after a date
    r"\(?\b((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so|mittwoch|"
    r"(mon|diens|donners|frei|sams|sonn)tag)\b[).,]*"
)
_SERIAL_DATES = range(36526, 73051)  # the years 2000 to 2099, as spreadsheets count days


class PeriodLabel(NamedTuple):
    kind: str
    value: int | datetime


def read_label(cell: object, day_first: bool) -> PeriodLabel | None:
    """The period that a cell names, if any. Weeks, months and quarters give their first day."""
    try:
        label = _read(cell, day_first)
    except (ValueError, OverflowError):  # such as 30 February
        return None
    if label and isinstance(label.value, datetime) and not 1900 <= label.value.year < 2200:
        return None
    return label


def any_label(cell: object) -> PeriodLabel | None:
    return read_label(cell, True) or read_label(cell, False)


def is_date(cell: object) -> bool:
    return bool((label := any_label(cell)) and isinstance(label.value, datetime))


def _read(cell: object, day_first: bool) -> PeriodLabel | None:
    if isinstance(cell, pd.Period):
        cell = cell.start_time
    text = unicodedata.normalize("NFKD", text_of(cell)).casefold()
    if isinstance(cell, date | np.datetime64) and text:
        return PeriodLabel(
            "date", pd.Timestamp(cell).to_pydatetime(warn=False).replace(tzinfo=None)
        )
    text = re.sub(r"^(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d$", r"\1", text)  # a week of pandas
    if len(text) > 80 or re.fullmatch(r"-\d+|\d+,\d+|\d{4}\.\d", text):
        return None  # a quantity, which the forms would take apart
    text = re.sub(r"[\u0300-\u036f]", "", re.sub(r"^(\d+)\.0+$", r"\1", text))
    text, clock = _WEEKDAY.sub("", text).strip(), timedelta()
    if time := _TIME.search(text):
        hours = int(time[1]) % 12 + 12 * (time[4][0] == "p") if time[4] else int(time[1])
        clock = timedelta(hours=hours, minutes=int(time[2]), seconds=int(time[3] or 0))
        text = text[: time.start()]
    if re.search(r"[^a-z\d\s\-–/.,_'’年月日]", text):
        return None
    words = " ".join(re.findall(r"[a-z]+|\d+", re.sub(r"^(\d\d?)月$", r"m\1", text)))
    for kind, form in _FORMS:
        if match := form.fullmatch(words):
            value = _value(match.groupdict(), day_first)
            if kind == "number" and isinstance(value, int) and value in _SERIAL_DATES:
                return PeriodLabel("date", datetime(1899, 12, 30) + timedelta(value))
            return PeriodLabel(kind, value + clock if isinstance(value, datetime) else value)
    return None


def _value(found: dict[str, str], day_first: bool) -> int | datetime:
    parts = {key: int(text) for key, text in found.items() if key != "name"}
    if "name" in found:
        parts["month"] = _MONTH_NUMBERS[found["name"]]
    if "year" not in parts:
        return parts["number"] if "number" in parts else parts["month"]
    year = parts["year"]
    if len(found["year"]) == 2:
        year += 2000 if year < 70 else 1900
    if "week" in parts:
        return datetime.fromisocalendar(year, parts["week"], 1)
    if "quarter" in parts:
        return datetime(year, 3 * parts["quarter"] - 2, 1)
    if "first" in parts:
        first, second = parts["first"], parts["second"]
        return datetime(year, second, first) if day_first else datetime(year, first, second)
    return datetime(year, parts["month"], parts.get("day", 1))
