"""Finds the columns that hold the time."""

import re
from collections.abc import Sequence

from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.am_pm import is_am_or_pm
from sigaut_connectors.tables.cell_kinds import DOTTED_CLOCK, Kind
from sigaut_connectors.tables.dates import DASHED_PERIOD
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.detect.time_format import (
    as_number,
    is_compact,
    is_epoch,
    is_rising,
    numbers,
    with_clock,
)
from sigaut_connectors.tables.detect.time_parts import (
    find_fraction,
    is_dotted_clock,
    is_hour,
    named_clock,
    named_parts,
    period_number,
    unnamed_parts,
)
from sigaut_connectors.tables.detect.time_zone import find_zone_column, zone_in_name
from sigaut_connectors.tables.numbers import is_number
from sigaut_connectors.tables.times import (
    HOUR_LABEL,
    PERIODS_A_DAY,
    TimeColumns,
)

MANY_TIMES = 4
WHOLE_HOUR = re.compile(r"\d\d? ?[AaPp][Mm]")
HAS_CLOCK = re.compile(r"(?<![\dA-Fa-f:])[0-2]?\d:[0-5]\d(:[0-5]\d)?(?![\d:])")


def find_time(table: Table, chosen: Sequence[int], free: list[int], input: InputSettings) -> TimeColumns:
    """`chosen` are the user's columns, if any; `free` those not claimed for something else."""
    time = from_columns(table, chosen) if chosen else detect(table, free)
    if len(time.date) == 1 and table.kinds[time.date[0]] is Kind.NUMBER:
        time = as_number(table, time, input.time_unit)
    if len(chosen) == 2 and (count := period_number(table, replace(time, clock=()), chosen[1], PERIODS_A_DAY[1:])):
        time = replace(time, clock=(), count=count)
    elif (column := usual.best_named(table.names, free, usual.PERIOD)) is not None:
        time = replace(time, count=period_number(table, time, column, PERIODS_A_DAY))
    time = replace(time, count=time.count or find_fraction(table, time, free))
    time = replace(time, has_periods=has_periods(table.cells((time.clock or time.date)[0])))
    in_name = zone_in_name(" ".join(table.names[column] for column in time.columns))
    return replace(time, zone=find_zone_column(table, time, free), timezone=input.timezone or in_name)


def has_periods(cells: list[str]) -> bool:
    """Whether 10:00-11:00 is a period: the end then moves with the start, and is where another period starts."""
    pairs = {(found[1].zfill(5), found[2].zfill(5)) for found in map(DASHED_PERIOD.search, cells) if found}
    starts, ends = {start for start, _ in pairs}, {end for _, end in pairs}
    is_chained = 2 * len(starts & ends) >= len(starts)
    return len(starts) > 1 and min(len(starts), len(ends)) >= 0.9 * len(pairs) and is_chained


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
    dated = dated or [column for column in free if is_compact(table, column) and is_dating(table, column)]
    if dated:
        return with_date(table, dated, free)
    if found := named_parts(table, free) or (None if table.has_header else unnamed_parts(table)):
        return found
    clocks = [column for column in table.of_kind(Kind.CLOCK) if column in free]
    unnamed = [column for column in table.of_kind(Kind.NUMBER) if column in free and is_epoch(table, column)]
    if not table.has_header and len(free) > 1 and free[0] in table.of_kind(Kind.NUMBER) and is_rising(table, free[0]):
        unnamed.append(free[0])
    best = usual.best_named(table.names, timely, usual.TIME)
    # A name that merely has "time" in it, such as "response_time", must also run like one.
    if (
        likely := ([] if best is None else [best])
        or [column for column in timely if is_rising(table, column)]
        or unnamed
    ):
        return TimeColumns(date=(likely[0],))
    if clocks:
        return with_clock(table, (), clocks[:1])
    if (named := usual.best_named(table.names, free, usual.TIME)) is not None and table.kinds[named] is Kind.TEXT:
        return TimeColumns(date=(named,))  # so that the error can show a cell
    raise UsageError(f"found no column of times; name it with --time, or several joined by +; {table.listing()}")


def is_dating(table: Table, column: int) -> bool:
    """A serial number may look like 20260301 too."""
    name = table.names[column]
    return not name or usual.is_time_name(name) or "yymmdd" in name.lower() or len(set(table.cells(column))) > 1


def with_date(table: Table, dated: list[int], free: list[int]) -> TimeColumns:
    clocks = [column for column in free if column != dated[0] and is_clock(table, column)]
    if not clocks and len(set(table.cells(dated[0]))) < len(table.rows):
        clocks = [column for column in free if is_worded_clock(table, column)]
    stamps = [column for column in dated if table.kinds[column] is Kind.STAMP and column not in clocks]
    # A column that never changes is the time of the export or of the query.
    moving = [column for column in stamps if len(set(table.cells(column))) > 1]
    named = usual.best_named(table.names, moving or dated, usual.TIME)
    date = (moving or dated)[0] if named is None else named
    if table.kinds[date] is Kind.STAMP and not all(is_midnight(cell) for cell in table.cells(date)[:50]):
        return TimeColumns(date=(date,))
    if after := [column for column in clocks if column > date] or clocks:
        half = after[0] + 1
        has_half = half in free and all(map(is_am_or_pm, table.cells(half)))
        return with_clock(table, [date], [after[0], half] if has_half else after[:1])
    others = [column for column in table.of_kind(Kind.NUMBER) if column in free and column != date]
    counts_hours = date + 1 in others and (
        is_dotted_clock(table, date, date + 1) if table.names[date + 1] else is_hour(table, date + 1)
    )
    return with_clock(table, [date], [date + 1] if counts_hours else named_clock(table, others))


def is_midnight(cell: str) -> bool:
    return bool(re.search(r"[ T]0?0:00(:00(\.0+)?)?$", cell))


def is_clock(table: Table, column: int) -> bool:
    cells = table.filled(column)[:200]
    if table.kinds[column] is Kind.DATE:  # 10.10.10 reads as a date too
        return all(map(DOTTED_CLOCK.fullmatch, cells)) and usual.plain(table.names[column]) in usual.CLOCK.split()
    return table.kinds[column] is Kind.CLOCK or (bool(cells) and all(cell.startswith("1899-") for cell in cells))


def is_worded_clock(table: Table, column: int) -> bool:
    """Such as HE23 or 11 PM. A time in a spelling that is not known counts too, or it would name the sensors."""
    cells, name = set(table.filled(column)[:200]), usual.plain(table.names[column])
    is_named = name in f"{usual.CLOCK} {usual.PERIOD}".split() or usual.is_time_name(name)
    if table.kinds[column] not in (Kind.TEXT, Kind.NUMBER) or len(cells) < (3 if is_named else MANY_TIMES):
        return False
    if is_named and all(HOUR_LABEL.fullmatch(cell) or WHOLE_HOUR.fullmatch(cell) for cell in cells):
        return not any(map(is_number, cells))
    return all(len(HAS_CLOCK.findall(cell)) == 1 for cell in cells)
