"""Finds the zone that a table gives its times, in its header or in a column."""

import re

from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.dates import ZONE
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.times import (
    TimeColumns,
)
from sigaut_connectors.zones import ABBREVIATIONS, IANA_NAME, OFFSET, zone_named

OFFSET_IN_NAME = re.compile(r"(?<![A-Za-z])(?:GMT|UTC) ?([+-]\d\d?(?::?\d\d)?)")
ZONE_WORD = rf"{IANA_NAME}|[A-Z]{{3,4}}/[A-Z]{{3,4}}|[A-Z]{{3,4}}|(?<=\()[ECMP]T"
ZONE_IN_NAME = re.compile(rf"(?<![A-Za-z])({ZONE_WORD})(?![A-Za-z])")


def zone_in_name(name: str) -> str | None:
    if offset := OFFSET_IN_NAME.search(name):
        return offset[1]
    words = [part for word in ZONE_IN_NAME.findall(name) for part in (word, *word.split("/"))]
    known = (ABBREVIATIONS.get(word) or ("/" in word and zone_named(word) and word) for word in words)
    return next((zone for zone in known if zone), None)


def find_zone_column(table: Table, time: TimeColumns, free: list[int]) -> int | None:
    """One that is called so, or that follows the time and has no name."""
    zone = usual.best_named(table.names, free, usual.ZONE)
    if zone is None and max(time.columns) + 1 in free and not table.names[max(time.columns) + 1]:
        zone = max(time.columns) + 1
    if zone is None or time.form == "number":
        return None
    cells = table.filled(zone)[:20]
    return zone if cells and all(map(is_zone, cells)) else None


def is_zone(cell: str) -> bool:
    # A bare +1 may be a number.
    return bool(re.fullmatch(ZONE, cell) or (OFFSET.fullmatch(cell) and len(cell) > 4))
