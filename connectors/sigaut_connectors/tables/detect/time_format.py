"""Works out the form that times are written in, once their columns are known."""

import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.dates import ORDERS, Stamp, readings_of, split_stamp
from sigaut_connectors.tables.detect.date_order import settle_order
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.numbers import parse_number
from sigaut_connectors.tables.times import COMPACT, SIX_DIGITS, ClockForm, TimeColumns
from sigaut_connectors.time_units import counted_in_ticks
from sigaut_connectors.timestamps import TimeError

ORDER_IN_NAME = re.compile(r"\b([dmyt])\1*[-/.]([dm])\2*[-/.]([dyja])\3*\b")
UNIT_IN_NAME = re.compile(r"(?:[_ (\[]|^)([a-zµ]+)[)\]]?$")
UNITS = {
    name: unit
    for unit, names in {
        "ns": "ns nsec nsecs nanos nanosec nanoseconds",
        "us": "us µs usec micros microseconds",
        "ms": "ms millis milliseconds msec millitm",
        "s": "s sec secs seconds",
        "min": "min minutes",
        "h": "h hr hours",
        "d": "days",
    }.items()
    for name in names.split()
}
MONTH = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])")
SERIAL_DAYS = (25_569, 62_000)  # 1970 to 2069
ROUND_STEPS = {1, 2, 5, 10, 15, 20, 30, *(60 * n for n in (1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720))}


def with_clock(table: Table, date: Sequence[int], clock: Sequence[int]) -> TimeColumns:
    is_numeric = bool(clock) and table.kinds[clock[0]] is Kind.NUMBER and numbers(table, clock[0]) != [-1]
    return TimeColumns(
        date=tuple(date), clock=tuple(clock), clock_form=clock_form(table, clock[0]) if is_numeric else "text"
    )


def clock_form(table: Table, column: int) -> ClockForm:
    values, cells = numbers(table, column), table.filled(column)
    high = sorted(values)[-1 - len(values) // 10]  # not the highest, which may be from a bad row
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
    """Such as 2026030110; or, in a column that is called a date, 260301."""
    if usual.plain(table.names[column]) in usual.DATE.split() and (is_short(table, column) or is_months(table, column)):
        return True
    found = [COMPACT.fullmatch(cell) for cell in table.cells(column)[:: len(table.rows) // 200 + 1]]
    valid = [match for match in found if match and readings_of(match[1]) and int(match[2] or 0) <= 24]
    return len(valid) > 0.9 * len(found)


def is_short(table: Table, column: int) -> bool:
    cells = set(table.cells(column))
    return sum(bool(readings_of(SIX_DIGITS.sub(r"\1-\2-\3", cell))) and len(cell) == 6 for cell in cells) > 0.9 * len(
        cells
    )


def is_months(table: Table, column: int) -> bool:
    """Such as 202603. Up to 12 of them may as well be days."""
    cells = set(table.cells(column))
    return all(map(MONTH.fullmatch, cells)) and (len(cells) > 12 or not is_short(table, column))


def is_rising(table: Table, column: int) -> bool:
    steps = [after - before for before, after in pairwise(numbers(table, column))]
    if steps and not any(steps):
        return False
    return max(sum(step >= 0 for step in steps), sum(step <= 0 for step in steps)) >= 0.9 * len(steps)


def is_epoch(table: Table, column: int) -> bool:
    middle = statistics.median(numbers(table, column))
    in_our_time = any(9e8 * scale < middle < 4e9 * scale for scale in (1, 1e3, 1e6, 1e9))
    return (in_our_time or bool(counted_in_ticks(middle))) and is_rising(table, column)


def as_number(table: Table, time: TimeColumns, unit: str) -> TimeColumns:
    column = time.date[0]
    if unit == "auto" and is_compact(table, column):
        return replace(time, form="months" if is_months(table, column) else "compact")
    if time.clock:
        raise UsageError(f"the column {table.label(column)!r} holds no dates; check --time")
    if unit == "auto" and (ticks := tick_unit(table, column)):
        unit = ticks
    if unit == "auto":
        in_name = UNIT_IN_NAME.search(table.names[column].lower())
        unit = UNITS.get(in_name[1] if in_name else "") or ("excel" if is_serial(table, column) else "auto")
    return replace(time, form="number", unit=unit)


def tick_unit(table: Table, column: int) -> str | None:
    """As nanoseconds, all the ticks of our time would fall in a few months of 1990, and file times in 1974."""
    values = sorted(set(numbers(table, column)))
    step = statistics.median([after - before for before, after in pairwise(values)] or [1])
    name = table.names[column].lower()
    if step % 60e9 == 0 and "tick" not in name:
        return None  # whole minutes, as nanoseconds
    return None if re.search(r"(\b|_)(ns|nano)", name) else counted_in_ticks(statistics.median(values))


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


def order_in_header(table: Table, time: TimeColumns) -> str | None:
    """As in "Date (DD/MM/YYYY)", or in a row of units."""
    column = time.columns[0]
    above = " ".join(row.cells[column] for row in table.preamble[-4:] if column < len(row.cells))
    found = ORDER_IN_NAME.search(above.lower())
    order = "".join(found.groups()).translate(str.maketrans("tja", "dyy")) if found else None
    # A spreadsheet may have rewritten the dates and left the header as it was.
    days = [readings_of(split_stamp(cell).date) for cell in table.cells(column)]
    return order if order in ORDERS and all(order in day for day in days if day) else None


def with_order(
    table: Table, time: TimeColumns, declared: str | None, all_rows: Callable[[], Iterable[list[str]]]
) -> TimeColumns:
    def stamps() -> Iterator[Stamp]:
        for cells in all_rows():
            with suppress(TimeError):
                yield time.stamp(cells)

    is_plain = time.form != "text" and not (time.form == "compact" and is_short(table, time.date[0]))
    if declared or len(time.date) != 1 or is_plain:
        return replace(time, order=declared)
    return replace(time, order=settle_order(stamps(), lambda: order_in_header(table, time)))
