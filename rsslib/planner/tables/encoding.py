"""Text in any encoding to UTF-8.

A forecast is nearly all digits, and a few letters are too little for statistical detection. So
Windows-1252 and GBK are each accepted only where they spell believable words.
"""

import codecs
import re
import unicodedata
import warnings
from itertools import islice

from rsslib.planner.declaring import spelt

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WORD = re.compile(rb"(?:[A-Za-z]|[\x80-\xff][@-~]?)+")
_WESTERN_SIGNS = re.compile(r"[€£¥©®™°±×µ²³¼½¾ºª«»‘’‚“”„–—…•·§´¡¿\xa0]")
_HANZI = re.compile(rb"[\xa1-\xa3\xb0-\xf7][\xa1-\xfe]")  # GB2312, the everyday part of GBK
_SAMPLE_WORDS, _SAMPLE_BLOCKS, _BLOCK = 2000, 8, 250_000
_USUAL = "cp1252 gbk cp1250 cp1251 cp932 cp949 cp950 cp1253 mac_roman"


def to_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _detect(data, name)
    try:
        text = "" if encoding == "utf-8" and data.isascii() else data.decode(encoding)
        return data if encoding == "utf-8" else text.encode()
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"{name}, row {row}: the text is not valid {encoding}. "
            f"Save the file as UTF-8, or name its encoding with {spelt('encoding')}."
        ) from None


def _detect(data: bytes, name: str) -> str:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    blocks = (block[0] for block in re.finditer(rb"(?s).{1,%d}[^\r\n]*" % _BLOCK, data))
    text = b"".join(islice((block for block in blocks if not block.isascii()), _SAMPLE_BLOCKS))
    words = [word for word in dict.fromkeys(_WORD.findall(text)) if not word.isascii()]
    words = words[:_SAMPLE_WORDS]
    sample = b" ".join(words)
    hanzi = _everyday_hanzi(sample)
    if _read(text, "utf-8"):
        if hanzi and all(_is_jumble(word.decode()) for word in words):
            if any(unicodedata.combining(word.decode()[0]) for word in words):
                return "gb18030"  # no word starts with an accent that has no letter
            raise _unsure(data, name, words[0], ["utf-8", "gbk"])
        return "utf-8"

    western = sum(_is_western(_read(word, "cp1252")) for word in words) >= 0.9 * len(words)
    common = sum(pair[0] < 0xD8 for pair in hanzi)  # GB2312 lists its common characters first
    cyrillic = all(re.fullmatch("[А-Я]?[а-яё]{2,}|[А-Я]{3,}", _read(w, "cp1251")) for w in words)
    if western and common:
        raise _unsure(data, name, words[0], ["cp1252", "gbk"])
    if western:
        return "cp1252"
    if cyrillic and 2 * common <= len(hanzi):
        raise _unsure(data, name, words[0], ["cp1251", "gbk"])
    if not hanzi:
        odd_word = next(word for word in words if not _read(word, "utf-8"))
        raise _unsure(data, name, odd_word, _USUAL.split())
    if cyrillic or all(0xB0 <= pair[0] <= 0xC8 for pair in hanzi):  # where Korean has its letters
        rival = "cp1251" if cyrillic else "cp949"
        warnings.warn(
            f"{name} was read as GBK. Confirm with {_readings(words[0], ['gbk', rival])}.",
            stacklevel=2,
        )
    return "gb18030"


def _read(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _everyday_hanzi(sample: bytes) -> list[bytes]:
    """The everyday Chinese characters of a text that, read as GBK, has few others."""
    pairs = [char.encode("gb18030") for char in _read(sample, "gb18030") if not char.isascii()]
    everyday = [pair for pair in pairs if _HANZI.fullmatch(pair)]
    return everyday if len(everyday) >= 0.75 * len(pairs) else []


def _is_western(word: str) -> bool:
    """Whether accents and signs are as sparse as they are in a Western European word."""
    word = re.sub(r"[@\[-`{-~]", "", word)  # kept so far in case it is half of a GBK character
    plain = sum(char.isascii() for char in word)
    if re.search("[a-z][³¹¼¾¿¯¥£][a-z]", word):  # letters of Windows-1250
        return False
    if len(word) - plain == 1:
        return bool(_WESTERN_SIGNS.search(word)) or word.isalpha()
    parts = [part for part in _WESTERN_SIGNS.split(word) if not part.isascii()]
    return (
        plain >= (2 if re.search(r"[À-Þ]", word[1:]) else 1)
        and not re.search(r"[^\0-\x7f]{4}|[ÂÃ][\xa0-\xbf]", word)
        and not re.search(r"[¡-¿×][À-ÿ]$|[À-Þ][¡-¿×]$", word.replace("®", "").replace("»", ""))
        and all(part.isalpha() and _has_usual_case(re.sub("ß(?=.)", "", part)) for part in parts)
    )


def _has_usual_case(word: str) -> bool:
    return word.islower() or word.isupper() or word.istitle()


def _is_jumble(word: str) -> bool:
    """Whether a word mixes alphabets or has rare signs, as GBK does when read as UTF-8."""
    if re.search(r"[A-Za-z\u0800-\U0010ffff]", word):
        return False
    alphabets = {unicodedata.name(char, "?").split()[0] for char in word if char > "\xbf"}
    is_rare = re.search(r"[\u0220-\u036f]|^[\u0100-\u0385\u03ca-\u0400\u0452-\u07ff]$", word)
    return len(alphabets) > 1 or bool(is_rare)


def _readings(word: bytes, encodings: list[str]) -> str:
    return " or ".join(
        f"{spelt('encoding', codec)} for {text[:30]!r}"
        for codec in encodings
        if (text := _read(word, codec))
    )


def _unsure(data: bytes, name: str, word: bytes, encodings: list[str]) -> ValueError:
    row = len(data[: data.index(word) + 1].splitlines())
    if re.search(rb"[a-z]\xc3[\x80-\xbf]", data) and not _read(data, "utf-8"):
        return ValueError(f"{name}, row {row}: this row is not in UTF-8, as others are. Retype it.")
    choices = _readings(word, encodings) or spelt("encoding")
    return ValueError(
        f"{name}, row {row}: the encoding is unclear. Save it as UTF-8, or pass {choices}."
    )
