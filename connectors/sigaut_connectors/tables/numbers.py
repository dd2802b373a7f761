"""Numbers as people write them, and the markers that stand where one is missing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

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
UNSPACED_UNIT = r"[µμmkMG]?(?:V|VA|Wh?|Hz|bar)|[hkM]?Pa|[µμm][As]|[kKMGT]i?B|ppm|rpm|dB|lx|kg"
WITH_UNIT = re.compile(rf"(.*\d)(\s?[%°]\S{{0,3}}|\s[^\W\d]\S{{0,7}}|{UNSPACED_UNIT})")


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
