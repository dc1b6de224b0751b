"""What one cell says, as text."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import pandas as pd

_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ud800-\udfff\ufeff\ufffe\uffff]"
)
_TOTAL = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|totale|totaal|合计|总计")
# Some locales split a line at semicolons or tabs, and some read full-width signs as plain ones.
BEFORE_FORMULA = r'(?:^|(?<=[;\t\r\n])){}(?=[\s"]*[-=+@＝＋－＠﹦﹢﹣﹫])'
MERGED = "\u200b"  # stands, unseen, for a cell that is merged with the one above


class Uncalculated(str):
    """A formula that its workbook holds no value for."""


def text_of(cell: object) -> str:
    """The cell as it looks on screen, so that names which look the same are the same."""
    if isinstance(cell, str) and cell.isascii() and cell.isprintable():  # the usual case
        return " ".join(cell.split())
    if type(cell) is int or (isinstance(cell, float) and cell.is_integer()):
        return str(int(cell))
    if cell is None or (not isinstance(cell, str) and pd.isna([cell]).all()):
        return ""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", str(cell)).split()))


def key_of(cell: object) -> str:
    """A column name without its case, its punctuation or a unit in brackets."""
    return _key_of_text(text_of(cell))


@lru_cache(4096)  # the search for a header asks for each cell many times
def _key_of_text(text: str) -> str:
    text = re.sub(r"(?<=.)#$", "no", unicodedata.normalize("NFKC", text).casefold())
    return re.sub(r"(?<=\w) ?[(\[].*[)\]]$|[\W_]", "", text)


def is_total(cell: object) -> bool:
    return bool(_TOTAL.fullmatch(text_of(cell).casefold().rstrip(":")))


def names_a_total(cell: object) -> bool:
    return any(map(is_total, text_of(cell).split()))


def loosely(name: str) -> str:
    """A name without its letter case, and without what a spreadsheet does to a code of digits."""
    name = name.casefold() if name.isascii() else unicodedata.normalize("NFKC", name).casefold()
    digits = name.removesuffix(".0")
    return digits.lstrip("0") if digits.isdecimal() else name


def quoted(cell: object) -> str:
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(cells: Iterable[object], most: int = 12) -> str:
    names = [quoted(cell) for cell in cells if text_of(cell)]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def why_not(cell: object, wanted: str) -> str:
    """Why a cell cannot be read as the thing wanted."""
    if isinstance(cell, Uncalculated):
        return (
            f"the formula {quoted(cell)} has no saved value. "
            "Open the workbook in a spreadsheet program and save it again."
        )
    return f"{quoted(cell)} is not {wanted}." if text_of(cell) else "the cell is empty."
