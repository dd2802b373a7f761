"""The markers that stand where a value is missing, in messages and in tables alike."""

import math
from collections.abc import Iterable

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "+nan", "null", "none", "nil", "nat", "<na>", "\\n", "undefined"}
    | {"-", "--", "---", "----", "\u2013", "\u2014", "?", ".", "*", "***", "mm", "m", "nd", "n.d.", "k.a.", "n.v."}
    | {"missing", "no data", "nodata", "unavailable", "unknown", "#n/a", "#na", "#nv", "#n/d"}
)
# In a message the other markers may be classes, as in open/shut/unknown, and are missing only if the sensor has none.
NEVER_CLASSES = frozenset({"", "nan", "-nan", "null", "na", "n/a"})
# These are classes even as a sensor's first value, as in none/low/high or S/M/L.
LIKELY_CLASSES = frozenset({"none", "nil", "m", "mm"})


class Markers:
    """The usual markers of a missing value and the user's. Theirs match as numbers too: -999 is also -999,0."""

    def __init__(self, extra: Iterable[str]) -> None:
        self.own_words = frozenset(marker.strip().lower() for marker in extra)
        self.words = MISSING | self.own_words
        self.numbers = frozenset(filter(math.isfinite, map(_as_number, self.own_words)))

    def __contains__(self, text: str) -> bool:
        return text.lower() in self.words


def _as_number(marker: str) -> float:
    try:
        return float(marker.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return math.nan
