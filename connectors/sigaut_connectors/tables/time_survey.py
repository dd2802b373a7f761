"""Finds the columns that hold the time, and the form it is in."""

import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.tables import names as usual
from sigaut_connectors.tables.date_order import settle_order
from sigaut_connectors.tables.dates import ZONES, Stamp, readings_of
from sigaut_connectors.tables.header import Table
from sigaut_connectors.tables.kinds import DOTTED_CLOCK, Kind
from sigaut_connectors.tables.numbers import parse_number
from sigaut_connectors.tables.times import COMPACT, ClockForm, TimeColumns
from sigaut_connectors.timestamps import TimeError

ZONE_IN_NAME = re.compile(r"\b(?:GMT|UTC) ?([+-]\d\d?(?::?\d\d)?)")
UNIT_IN_NAME = re.compile(r"(?:[_ (\[]|^)([a-zµ]+)[)\]]?$")
UNITS = {
    name: unit
    for unit, names in {
        "ns": "ns nanos nanoseconds",
        "us": "us µs micros microseconds",
        "ms": "ms millis milliseconds msec",
        "s": "s sec secs seconds",
        "min": "min minutes",
        "h": "h hr hours",
        "d": "days",
    }.items()
    for name in names.split()
}
SERIAL_DAYS = (25_569, 62_000)  # 1970 to 2069
ROUND_STEPS = {1, 2, 5, 10, 15, 20, 30, *(60 * n for n in (1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720))}


def find_time(table: Table, chosen: Sequence[int], free: list[int], input: InputSettings) -> TimeColumns:
    """`chosen` are the user's columns, if any; `free` those not claimed for something else."""
    time = from_columns(table, chosen) if chosen else detect(table, free)
    if len(time.date) == 1 and table.kinds[time.date[0]] is Kind.NUMBER:
        time = as_number(table, time, input.time_unit)
    in_name = ZONE_IN_NAME.search(" ".join(table.names[column] for column in time.columns))
    zone = usual.best_named(table.names, free, usual.ZONE)
    if zone is not None and time.form != "number" and all(map(is_zone, table.cells(zone)[:20])):
        time = replace(time, zone=zone)
    return replace(time, timezone=input.timezone or (in_name[1] if in_name else None))


def is_zone(cell: str) -> bool:
    return cell in ZONES or bool(re.fullmatch(r"[+-]\d\d:?\d\d", cell))


def from_columns(table: Table, columns: Sequence[int]) -> TimeColumns:
    first = table.kinds[columns[0]]
    if first is Kind.CLOCK and len(columns) <= 2:
        return with_clock(table, columns[1:], columns[:1])
    if len(columns) == 1 or first is not Kind.NUMBER or is_compact(table, columns[0]):
        return with_clock(table, columns[:1], columns[1:])
    named = named_parts(table, columns)
    if named and len(named.columns) == len(columns):
        return named
    count = 3 if len(columns) > 2 and all(1 <= number <= 12 for number in numbers(table, columns[1])) else 2
    return with_clock(table, columns[:count], columns[count:])


def detect(table: Table, free: list[int]) -> TimeColumns:
    dated = [column for column in table.of_kind(Kind.STAMP, Kind.DATE) if column in free]
    timely = [
        column for column in table.of_kind(Kind.NUMBER) if column in free and usual.is_time_name(table.names[column])
    ]
    dated += [column for column in timely if is_compact(table, column) and not dated]
    if dated:
        return with_date(table, dated, free)
    if found := named_parts(table, free) or (None if table.has_header else unnamed_parts(table)):
        return found
    clocks = [column for column in table.of_kind(Kind.CLOCK) if column in free]
    unnamed = [column for column in table.of_kind(Kind.NUMBER) if column in free and is_epoch(table, column)]
    if not table.has_header and len(free) > 1 and free[0] in table.of_kind(Kind.NUMBER) and is_rising(table, free[0]):
        unnamed.append(free[0])
    best = usual.best_named(table.names, timely, usual.TIME)
    if found_columns := ([] if best is None else [best]) or timely or unnamed:
        return TimeColumns(date=(found_columns[0],))
    if clocks:
        return with_clock(table, (), clocks[:1])
    raise UsageError(f"found no column of times; name it with --time, or several joined by +; {table.listing()}")


def with_date(table: Table, dated: list[int], free: list[int]) -> TimeColumns:
    clocks = [column for column in free if column != dated[0] and is_clock(table, column)]
    stamps = [column for column in dated if table.kinds[column] is Kind.STAMP and column not in clocks]
    # A column that never changes is the time of the export or of the query.
    moving = [column for column in stamps if len(set(table.cells(column))) > 1]
    named = usual.best_named(table.names, moving or dated, usual.TIME)
    date = (moving or dated)[0] if named is None else named
    if table.kinds[date] is Kind.STAMP and not all(is_midnight(cell) for cell in table.cells(date)[:50]):
        return TimeColumns(date=(date,))
    if after := [column for column in clocks if column > date] or clocks:
        half = after[0] + 1
        has_half = half in free and {cell.upper() for cell in table.cells(half)} <= {"AM", "PM"}
        return with_clock(table, [date], [after[0], half] if has_half else after[:1])
    others = [column for column in table.of_kind(Kind.NUMBER) if column in free and column != date]
    return with_clock(table, [date], named_clock(table, others))


def is_midnight(cell: str) -> bool:
    return bool(re.search(r"[ T]0?0:00(:00(\.0+)?)?$", cell))


def is_clock(table: Table, column: int) -> bool:
    cells = table.filled(column)[:200]
    if table.kinds[column] is Kind.DATE:  # 10.10.10 reads as a date too
        return all(map(DOTTED_CLOCK.fullmatch, cells)) and usual.plain(table.names[column]) in usual.CLOCK.split()
    return table.kinds[column] is Kind.CLOCK or (bool(cells) and all(cell.startswith("1899-") for cell in cells))


def named_clock(table: Table, free: Sequence[int]) -> list[int]:
    clock: list[int] = []
    for part in ("hour", "minute", "second"):
        later = [column for column in free if not clock or column == clock[-1] + 1]
        if (column := usual.best_named(table.names, later, usual.PARTS[part])) is None:
            break
        clock.append(column)
    return clock


def named_parts(table: Table, free: Sequence[int]) -> TimeColumns | None:
    year, month, day, of_year = (
        usual.best_named(table.names, free, usual.PARTS[part]) for part in ("year", "month", "day", "day of year")
    )
    if year is None:
        return None
    date = [year, month, day] if month is not None and day is not None else [year, day if of_year is None else of_year]
    found = [column for column in date if column is not None]
    if len(found) < len(date):
        return None
    return with_clock(table, found, named_clock(table, [column for column in free if column not in found]))


def unnamed_parts(table: Table) -> TimeColumns | None:
    """Year, month and day side by side, then as many of hour, minute and second as it takes to tell rows apart."""

    def within(column: int, low: float, high: float) -> bool:
        return column in table.of_kind(Kind.NUMBER) and all(low <= number <= high for number in numbers(table, column))

    for year in range(len(table.names)):
        if within(year, 1800, 2100) and within(year + 1, 1, 12) and within(year + 2, 1, 31):
            end = year + 3
            for limit in (24, 59, 60):
                times = {tuple(row.cells[year:end]) for row in table.rows}
                if len(times) > 0.9 * len(table.rows) or not within(end, 0, limit):
                    break
                end += 1
            return with_clock(table, range(year, year + 3), range(year + 3, end))
    return None


def with_clock(table: Table, date: Sequence[int], clock: Sequence[int]) -> TimeColumns:
    is_numeric = bool(clock) and table.kinds[clock[0]] is Kind.NUMBER
    return TimeColumns(
        date=tuple(date), clock=tuple(clock), clock_form=clock_form(table, clock[0]) if is_numeric else "text"
    )


def clock_form(table: Table, column: int) -> ClockForm:
    values, cells = numbers(table, column), table.filled(column)
    high = statistics.quantiles(values, n=50, method="inclusive")[-1] if len(values) > 1 else values[0]
    if high > 2400 or all(len(cell) == 6 and cell.isdigit() for cell in cells):
        return "hhmmss"
    if high > 24 or all(len(cell) == 4 and cell.isdigit() for cell in cells):
        return "hhmm"
    decimals = {cell.partition(".")[2] for cell in cells}
    if all(len(part) == 2 and part < "60" for part in decimals) and not decimals <= {"00", "25", "50"}:
        return "text"  # 10.30 is half past
    return "days" if 0 < max(values) < 1 and "h" not in table.names[column].lower() and table.has_header else "hours"


def numbers(table: Table, column: int) -> list[float]:
    found = (parse_number(cell.replace(",", "."), ".") for cell in table.cells(column))
    return [number for number in found if number is not None] or [-1.0]


def is_compact(table: Table, column: int) -> bool:
    """Such as 2026030110."""
    found = [COMPACT.fullmatch(cell) for cell in table.filled(column)]
    valid = [match for match in found if match and readings_of(match[1]) and int(match[2] or 0) <= 24]
    return len(valid) > 0.9 * len(found)


def is_rising(table: Table, column: int) -> bool:
    steps = [after - before for before, after in pairwise(numbers(table, column))]
    return max(sum(step >= 0 for step in steps), sum(step <= 0 for step in steps)) >= 0.9 * len(steps)


def is_epoch(table: Table, column: int) -> bool:
    middle = statistics.median(numbers(table, column))
    in_our_time = any(9e8 * scale < middle < 4e9 * scale for scale in (1, 1e3, 1e6, 1e9))
    return (in_our_time or is_compact(table, column)) and is_rising(table, column)


def as_number(table: Table, time: TimeColumns, unit: str) -> TimeColumns:
    column = time.date[0]
    if unit == "auto" and is_compact(table, column):
        return replace(time, form="compact")
    if time.clock:
        raise UsageError(f"the column {table.label(column)!r} holds no dates; check --time")
    if unit == "auto":
        in_name = UNIT_IN_NAME.search(table.names[column].lower())
        unit = UNITS.get(in_name[1] if in_name else "") or ("excel" if is_serial(table, column) else "auto")
    return replace(time, form="number", unit=unit)


def is_serial(table: Table, column: int) -> bool:
    """Whether the numbers are a spreadsheet's days, which as seconds would all fall on the first day of 1970."""
    values = sorted(set(numbers(table, column)))
    if not SERIAL_DAYS[0] < values[len(values) // 20] <= values[-1 - len(values) // 20] < SERIAL_DAYS[1]:
        return False
    if re.search("date|datum|day", table.names[column].lower()):
        return True
    step = statistics.median([after - before for before, after in pairwise(values)] or [1])
    if step < 1 and abs(1 / step - round(1 / step)) < 0.02 / step and step < 0.1:
        near = min(ROUND_STEPS, key=lambda seconds: abs(seconds - step * 86_400))
        if abs(near - step * 86_400) < 0.01 * near + 0.1:
            return True
    if step >= 10 and step % 5 == 0:
        return False
    raise UsageError(
        f"the time {values[0]:g} in the column {table.label(column)!r} could be a spreadsheet's count of days, or "
        "seconds; give --time-unit excel or --time-unit s"
    )


def with_order(time: TimeColumns, declared: str | None, all_rows: Callable[[], Iterable[list[str]]]) -> TimeColumns:
    def stamps() -> Iterator[Stamp]:
        for cells in all_rows():
            with suppress(TimeError):
                yield time.stamp(cells)

    needs_order = len(time.date) == 1 and time.form == "text"
    return replace(time, order=declared or (settle_order(stamps()) if needs_order else None))
