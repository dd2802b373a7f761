"""Numbers as people write them, and the markers that stand where one is missing."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "+nan", "null", "none", "nil", "nat", "<na>", "\\n", "undefined"}
    | {"-", "--", "---", "----", "\u2013", "\u2014", "?", ".", "*", "***", "mm", "m", "nd", "n.d.", "k.a.", "n.v."}
    | {"missing", "no data", "nodata", "unavailable", "unknown", "#n/a", "#na", "#nv", "#n/d"}
)
SPREADSHEET_ERRORS = frozenset({"#n/a", "#value!", "#ref!", "#div/0!", "#num!", "#name?", "#null!", "#nv", "#wert!"})
BOOLEANS = {"true": True, "false": False, "wahr": True, "falsch": False, "vrai": True, "faux": False}

ENOUGH_VOTES = 20
EXPONENT = r"(?:[eEdD][+-]?\d+)?"
SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+){EXPONENT}", re.ASCII
    )
    for mark, group in ((".", ","), (",", "."))
}
TO_PLAIN = {
    mark: str.maketrans({group: None, " ": None, "'": None, "\u2019": None, mark: ".", "d": "e", "D": "e"})
    for mark, group in ((".", ","), (",", "."))
}
NEGATIVE = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")
WITH_UNIT = re.compile(r"(.*\d)( ?[%°]\S{0,3}| [^\W\d]\S{0,7}|[mkM]?(?:V|Wh?|Hz|bar)|[hk]?Pa|mA|ppm|rpm|dB|lx|kg)")


def tidy(text: str) -> str:
    """Plain digits and spaces, and any minus sign in front."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2013", "-")
    if text.endswith((")", "-")) and (negative := NEGATIVE.fullmatch(text)):
        return "-" + (negative[1] or negative[2])
    return text


def parse_number(text: str, mark: str) -> float | None:
    """The number, if `mark` is its decimal mark."""
    text = tidy(text)
    return float(text.translate(TO_PLAIN[mark])) if SPELLINGS[mark].fullmatch(text) else None


def is_number(text: str) -> bool:
    text = tidy(text)
    return bool(SPELLINGS["."].fullmatch(text) or SPELLINGS[","].fullmatch(text))


def split_unit(text: str) -> tuple[str, str]:
    """A number and the unit after it, as in "21.5 °C"; or the text and nothing."""
    found = WITH_UNIT.fullmatch(text)
    return (found[1], found[2].strip()) if found and is_number(found[1]) else (text, "")


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, by the vote of the numbers that make sense with only one."""
    votes: Counter[str] = Counter()
    for cell in cells:
        fitting = [mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(tidy(cell))]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
            if votes[fitting[0]] == ENOUGH_VOTES:
                break
    return votes.most_common(1)[0][0] if votes else None


def reads_two_ways(text: str) -> bool:
    """Such as 1,234."""
    point, comma = parse_number(text, "."), parse_number(text, ",")
    return point is not None and comma is not None and point != comma


class Markers:
    """The usual markers of a missing value and the user's. Theirs match as numbers too: -999 is also -999,0."""

    def __init__(self, extra: Iterable[str]) -> None:
        extra = [marker.strip() for marker in extra]
        self.words = MISSING | {marker.lower() for marker in extra}
        numbers = [parse_number(marker.replace(",", "."), ".") for marker in extra]
        self.numbers = frozenset(number for number in numbers if number is not None and math.isfinite(number))

    def __contains__(self, text: str) -> bool:
        return text.lower() in self.words
