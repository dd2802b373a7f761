"""Tells the user how a table is read, so that no guess is a silent one."""

import re
from collections.abc import Iterator, Sequence

from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.numbers import Markers, parse_number
from sigaut_connectors.tables.times import TimeColumns
from sigaut_connectors.tables.usual_names import MAYBE_SENSOR, SENSOR, plain

MOST_NAMES = 6
SENTINEL = re.compile(r"-9{3,}([.,][09]+)?|-99[.,]9+|9{4,}([.,][09]+)?|999[.,][09]+|-(7999|6999|32768)([.,]0+)?")


def summary(table: Table, time: TimeColumns, sensor: list[int], values: list[int]) -> str:
    """Empty for a table that left nothing to choose."""

    def listed(columns: Sequence[int]) -> str:
        more = f" and {len(columns) - MOST_NAMES} more" if len(columns) > MOST_NAMES else ""
        return ", ".join(repr(table.label(column)) for column in columns[:MOST_NAMES]) + more

    used = {*time.columns, *sensor, *values}
    unused = [column for column, name in enumerate(table.names) if name and column not in used]
    how = time.order or (time.unit if time.unit != "auto" else None)
    is_guess = any(plain(table.names[column]) not in f"{SENSOR} {MAYBE_SENSOR}".split() for column in sensor)
    if len(table.preamble) == len(values) == len(time.columns) == 1 and not (unused or how or is_guess):
        return ""
    parts = [f"rows from line {table.first_line}", f"time in {listed(time.columns)}" + (f" ({how})" if how else "")]
    roles = {"sensor in": sensor, "values in": values, "not read:": unused}
    return "; ".join(parts + [f"{role} {listed(columns)}" for role, columns in roles.items() if columns])


def is_utf8(text: bytes) -> bool:
    return text.decode("utf-8", "ignore").encode() == text


def notes(
    table: Table, time: TimeColumns, values: list[int], markers: Markers, guessed_encoding: bool
) -> Iterator[str]:
    if guessed_encoding:
        yield "it is not UTF-8, so accents are read as Windows-1252; if they look wrong, give --encoding"
    if not time.date:
        yield (
            "its times have no date, so they count from 1 January 1970, and run backwards at midnight; "
            "if a column has the date, give --time DATE+TIME"
        )
    suspects = {cell: column for column in values for cell in set(table.cells(column)) if SENTINEL.fullmatch(cell)}
    for cell in sorted(suspects)[:3]:
        if parse_number(cell.replace(",", "."), ".") not in markers.numbers and is_outlier(table, suspects[cell], cell):
            where = f"{cell} in the column {table.label(suspects[cell])!r}"
            yield f"{where} is read as a value; if it marks a missing one, give --missing={cell}"


def is_outlier(table: Table, column: int, suspect: str) -> bool:
    """Whether no other number is of that sign and length, as 9998 would be beside 9999."""

    def shape(cell: str) -> tuple[bool, int]:
        return cell.startswith("-"), len(cell.replace(",", ".").partition(".")[0])

    return not any(shape(cell) == shape(suspect) and cell != suspect for cell in table.filled(column))
