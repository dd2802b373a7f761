"""Tells the user how a table is read, so that no guess is a silent one."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.dates import readings_of, split_stamp
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.layout import ValueColumn, sensor_key
from sigaut_connectors.tables.times import TimeColumns, TimeReader
from sigaut_connectors.tables.usual_names import MAYBE_SENSOR, SENSOR, best_named, plain
from sigaut_connectors.timestamps import TimeError
from sigaut_connectors.zones import IANA_NAME

MOST_NAMES = 6
ZONE_ABOVE = re.compile(rf"{IANA_NAME}|(?i:time ?zone)\W+((?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)")
WINDOWS_ZONE = re.compile(r"(?:[A-Z][a-z]*\.? )+(?:Standard|Daylight) Time")


def summary(table: Table, time: TimeColumns, sensor: list[int], columns: list[ValueColumn], unit: int | None) -> str:
    """Empty for a table that left nothing to choose."""

    def listed(columns: Sequence[int]) -> str:
        more = f" and {len(columns) - MOST_NAMES} more" if len(columns) > MOST_NAMES else ""
        return ", ".join(repr(table.label(column)) for column in columns[:MOST_NAMES]) + more

    values, units = [value.column for value in columns], [] if unit is None else [unit]
    used = {*time.columns, *sensor, *values, *units}
    unused = [column for column, name in enumerate(table.names) if name and column not in used]
    how = time.order or (time.unit if time.unit != "auto" else None)
    is_guess = any(plain(table.names[column]) not in f"{SENSOR} {MAYBE_SENSOR}".split() for column in sensor)
    if len(table.preamble) == len(values) == len(time.columns) == 1 and not (unused or units or how or is_guess):
        return ""
    parts = [f"rows from line {table.first_line}", f"time in {listed(time.columns)}" + (f" ({how})" if how else "")]
    held = "values in" if columns[0].seconds is None else "a value for each time of day in"
    roles = {"sensor in": sensor, held: values, "units in": units, "not read:": unused}
    return "; ".join(parts + [f"{role} {listed(each)}" for role, each in roles.items() if each])


def is_utf8(text: bytes) -> bool:
    return text.decode("utf-8", "ignore").encode() == text


def time_notes(table: Table, time: TimeColumns, declared_order: str | None) -> Iterator[str]:
    if not time.date:
        yield (
            "its times have no date, so they count from 1 January 1970, and run backwards at midnight; "
            "if a column has the date, give --time DATE+TIME"
        )
    if time.unit in ("ticks", "filetime"):
        yield f"its times are read as {time.unit}, in steps of 100 ns; for nanoseconds since 1970, give --time-unit ns"
    if not (time.timezone or time.zone is not None or time.form == "number"):
        yield from unused_zone(table, time)
    zones = best_named(table.names, range(len(table.names)), "tz timezone utcoffset zeitzone")
    if zones is not None and zones != time.zone and not time.timezone and time.form != "number":
        unknown = [cell for cell in table.filled(zones) if cell.strip("0+:")]
        if unknown and is_local(time, table.rows[0].cells, "+01:00"):
            yield f"its times are read as UTC, as the zone {unknown[0][:40]!r} is not known; give --timezone"
    if time.order == "dmy" and not declared_order and len(time.date) == 1:
        dates = dict.fromkeys(split_stamp(cell).date for cell in table.cells(time.date[0]))
        days = list(map(readings_of, dates))
        steps = {abs((b["mdy"] - a["mdy"]).days) if "mdy" in a and "mdy" in b else 0 for a, b in pairwise(days)}
        if steps == {1} and "dmy" in days[0] and days[0]["dmy"].day > 1:
            yield "its dates are read as a month apart; if they are days in a row, give --date-order mdy"


def unused_zone(table: Table, time: TimeColumns) -> Iterator[str]:
    """For times that name no zone, below a title or a header that does."""
    above, cells = " ".join(cell for row in table.preamble for cell in row.cells), table.rows[0].cells
    if found := ZONE_ABOVE.search(above):
        if is_local(time, cells, zone := found[1] or found[0]):
            yield f"its times are read as UTC, though it names {zone}; if they are local, give --timezone {zone}"
    elif (found := WINDOWS_ZONE.search(above)) and is_local(time, cells, "+01:00"):
        yield f"its times are read as UTC, though it names {found[0]}; if they are local, give --timezone"


def value_notes(table: Table, sensor: list[int], values: list[ValueColumn]) -> Iterator[str]:
    for value in values:
        styles = value.styles or {"": value.style}
        if any(style.is_hex for style in styles.values()):
            yield f"values in the column {value.label!r} are read as hexadecimal numbers"
        first = next((name for name, style in styles.items() if style.kind is Kind.TEXT), None)
        rows = [row.cells for row in table.rows if first is not None and first in ("", sensor_key(row.cells, sensor))]
        classes = [cells[value.column] for cells in rows if cells[value.column]]
        if classes and all(cell.lower().startswith("0x") for cell in classes):
            advice = "if they are numbers, write them in decimal"
            yield f"the hexadecimal codes in the column {value.label!r} are forecast as classes; {advice}"
        elif len(set(classes)) > max(4, 0.8 * len(classes)):
            yield (
                f"text such as {classes[0][:40]!r} in the column {value.label!r} is forecast as classes, but hardly "
                "any comes twice; if it is encoded numbers, decode them first; for another column, give --value"
            )


def is_local(time: TimeColumns, cells: list[str], zone: str) -> bool:
    """Whether the zone would change the row's time."""
    try:
        return TimeReader(time).read(cells) != TimeReader(replace(time, timezone=zone)).read(cells)
    except (TimeError, UsageError):
        return False
