"""What a cell holds, as far as its look tells."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache

from sigaut_connectors.formats.missing import MISSING
from sigaut_connectors.tables.dates import DURATION, readings_of, split_stamp
from sigaut_connectors.tables.numbers import BOOLEANS, is_number, split_unit

MOST_VOTES = 5
DOTTED_CLOCK = re.compile(r"[0-2]?\d\.[0-5]\d\.[0-5]\d")
DIGIT = re.compile(r"\d")
VECTOR = re.compile(r"\[[-+\d\s.,eE]*\d\s*\]")


class Kind(Enum):
    EMPTY = "empty"
    NUMBER = "number"
    BOOLEAN = "boolean"
    STAMP = "date and time"
    DATE = "date"
    CLOCK = "time of day"
    TEXT = "text"


TIMES = (Kind.STAMP, Kind.DATE, Kind.CLOCK)
TYPED = (Kind.NUMBER, *TIMES)


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    if cell.replace(".", "", 1).isdecimal():
        return Kind.NUMBER
    if cell.lower() in MISSING:
        return Kind.EMPTY
    if len(cell) > 80 or not DIGIT.search(cell):
        return Kind.BOOLEAN if cell.lower() in BOOLEANS else Kind.TEXT
    if is_number(cell) or VECTOR.fullmatch(cell):
        return Kind.NUMBER
    date, clock = split_stamp(cell.partition("[")[0])
    if readings_of(date):
        return Kind.STAMP if clock else Kind.DATE
    if (clock and not date) or DOTTED_CLOCK.fullmatch(cell) or DURATION.fullmatch(cell):
        return Kind.CLOCK
    return Kind.NUMBER if split_unit(cell)[1] else Kind.TEXT


def usual_kind(cells: Iterable[str]) -> Kind:
    """The kind of a column. A typed cell outweighs a word, which may be a marker that is not known here."""
    different = Counter(cells)
    counts: Counter[Kind] = Counter()
    for cell, count in different.items():
        # However often a word comes, it is one word: a frozen river gauge may say "Ice" for months.
        counts[kind_of(cell)] += min(count, MOST_VOTES)
    counts.pop(Kind.EMPTY, 0)
    if counts[Kind.STAMP]:  # some programs leave out the time at midnight
        counts[Kind.STAMP] += counts.pop(Kind.DATE, 0)
    return max(counts, key=lambda kind: counts[kind] * (1 if kind is Kind.TEXT else 2), default=Kind.EMPTY)
