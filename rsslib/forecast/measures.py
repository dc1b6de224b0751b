"""What a heading such as AutoETS-lo-95, mean_se or P90 says of a spread."""

import re
from typing import NamedTuple

from rsslib.forecast.cells import key_of, text_of

KINDS = {
    "sd": "sd|st(?:d|andard)? ?dev(?:iation)?|stdv?(?! ?err)|sigma",
    "se": "se|st(?:d|andard)? ?err(?:or)?",
    "cv": "cv|coefficient of variation",
    "variance": "var|variance",
    "lower": "lower(?:bound)?|low?|lwr|lb|lcl",
    "upper": "upper(?:bound)?|hi(?:gh)?|upr|ub|ucl",
    "margin": "^confidence interval$|margin of error",
    "quantile": r"median|(?:quantile|ql?|p)(?= \d)|percentile|%|(?=0\.\d+$)",
    "other": "spread|uncertainty|rmse|mad|mae|min|max",
}
_FILLER = r"\b([cp]i|obs|bound|limit|interval|conf|confidence|prediction|th)\b|%"


class Measure(NamedTuple):
    kind: str
    percent: float  # an interval's coverage or a quantile's level, or 0 if it has none
    owner: str  # the rest of the heading, which may name a model


def measure(heading: object) -> Measure | None:
    text = re.sub(r"(?<=\w) ?[(\[][^\d%]*[)\]]$", "", text_of(heading).casefold())
    text = re.sub(r"(?<![a-z])(p|q|lo|hi|lower|upper|ci)(?=\d)|(?<=\d)(?=th|%)", r"\1 ", text)
    text = " ".join(re.findall(r"\d+\.\d+|[^\W_]+|%", re.sub(r"(?<=\d),", ".", text)))
    for kind, pattern in KINDS.items():
        rest, is_found = re.subn(rf"(?<!\S)(?:{pattern})(?![^\s0])", " ", text, count=1)
        if is_found:
            words = re.sub(_FILLER, " ", rest).split()
            number = [word for word in words if re.fullmatch(r"\d{1,3}(\.\d+)?", word)][-1:]
            percent = float(number[0]) if number else 50.0 * ("median" in text)
            if "%" not in text:  # 0.1 is 10%, and q025 is 2.5%
                percent *= 100 if percent < 1 else 0.1 if re.search(r" \d\d5$", text) else 1
            owner = key_of("".join(word for word in words if word not in number))
            is_valid = percent < 100 and (percent or kind != "quantile")
            return Measure(kind, round(percent, 6), owner) if is_valid else None
    return None
