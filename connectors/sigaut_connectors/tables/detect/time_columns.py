"""Finds the columns that hold the time."""

import re
from collections.abc import Sequence
from itertools import pairwise

from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.am_pm import is_am_or_pm
from sigaut_connectors.tables.cell_kinds import DOTTED_CLOCK, Kind
from sigaut_connectors.tables.dates import DASHED_PERIOD, ZONE, day_of
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.detect.time_format import (
    UNITS,
    as_number,
    is_compact,
    is_epoch,
    is_rising,
    numbers,
    with_clock,
)
from sigaut_connectors.tables.numbers import is_number
from sigaut_connectors.tables.times import (
    DAY_SECONDS,
    HOUR_LABEL,
    PERIODS_A_DAY,
    SECOND,
    Count,
    TimeColumns,
    TimeReader,
)
from sigaut_connectors.timestamps import TimeError
from sigaut_connectors.zones import ABBREVIATIONS, IANA_NAME, OFFSET, zone_named

ROWS_TO_TRY = 200
MANY_TIMES = 4
FRACTIONS = {"ms": 1_000_000, "us": 1000, "ns": 1}
OFFSET_IN_NAME = re.compile(r"(?<![A-Za-z])(?:GMT|UTC) ?([+-]\d\d?(?::?\d\d)?)")
ZONE_WORD = rf"{IANA_NAME}|[A-Z]{{3,4}}/[A-Z]{{3,4}}|[A-Z]{{3,4}}|(?<=\()[ECMP]T"
ZONE_IN_NAME = re.compile(rf"(?<![A-Za-z])({ZONE_WORD})(?![A-Za-z])")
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


def has_periods(cells: list[str]) -> bool:
    """Whether 10:00-11:00 is a period: the end then moves with the start, and is where another period starts."""
    pairs = {(found[1].zfill(5), found[2].zfill(5)) for found in map(DASHED_PERIOD.search, cells) if found}
    starts, ends = {start for start, _ in pairs}, {end for _, end in pairs}
    is_chained = 2 * len(starts & ends) >= len(starts)
    return len(starts) > 1 and min(len(starts), len(ends)) >= 0.9 * len(pairs) and is_chained


def period_number(table: Table, time: TimeColumns, column: int, lengths: Sequence[int]) -> Count | None:
    """Markets and meters number the periods of a day. They run on through a clock change, so a day may have 50."""
    if time.clock or not time.date or table.kinds[time.date[0]] is Kind.STAMP or time.form == "number":
        return None
    found = {int(cell[:9]) for cell in table.cells(column) if cell.isdecimal()}
    first = 0 if 0 in found else 1
    for periods in lengths:
        valid = range(first, first + periods * 25 // 24)
        if found <= set(valid) and len(found) >= periods * 23 // 24:
            return Count(column, DAY_SECONDS * SECOND // periods, valid)
    return None


def find_fraction(table: Table, time: TimeColumns, free: list[int]) -> Count | None:
    """A column of milliseconds and the like, just after the time, that puts rows of the same second in order."""
    column = max(time.columns) + 1
    worth = FRACTIONS.get(UNITS.get(usual.plain(table.names[column]), "")) if column in free else None
    if not worth or not all(cell.isdecimal() and len(cell) < 10 for cell in table.cells(column)):
        return None
    stamps = [([row.cells[each] for each in time.columns], int(row.cells[column])) for row in table.rows]
    steps = [after - before for (first, before), (second, after) in pairwise(stamps) if first == second]
    is_ordered = any(steps) and not min(steps) < 0 < max(steps)
    return Count(column, worth, range(SECOND // worth)) if is_ordered else None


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
    counts_hours = date + 1 in others and not table.names[date + 1] and is_hour(table, date + 1)
    return with_clock(table, [date], [date + 1] if counts_hours else named_clock(table, others))


def is_hour(table: Table, column: int) -> bool:
    hours = set(numbers(table, column))
    return hours in (set(range(24)), set(range(1, 25))) or is_hhmm(table, column)


def is_hhmm(table: Table, column: int) -> bool:
    """Such as 950, 1000, 1010: it moves on with nearly every row, and never to minute 60."""
    values = numbers(table, column)
    fitting = all(value.is_integer() and 0 <= value <= 2400 and value % 100 < 60 for value in values)
    rising = sum(after > before for before, after in pairwise(values))
    return fitting and max(values) >= 100 and rising >= 0.9 * (len(values) - 1) > 0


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
    """Year, month and day side by side, then as many of hour, minute and second as it takes to tell rows apart.

    Or, as older loggers have it, year, day of the year and HHMM.
    """

    def within(column: int, low: float, high: float) -> bool:
        if column not in table.of_kind(Kind.NUMBER):
            return False
        values = numbers(table, column)
        return sum(low <= value <= high for value in values) >= 0.95 * len(values)  # there may be bad rows

    for year in range(len(table.names)):
        # Some put the day of the year between the year and the month.
        month = year + 1 + counts_days(table, year)
        if within(year, 1800, 2100) and within(month, 1, 12) and within(month + 1, 1, 31):
            end = month + 2
            for limit in (24, 59, 60):
                times = {tuple(row.cells[year:end]) for row in table.rows}
                if len(times) > 0.9 * len(table.rows) or not within(end, 0, limit):
                    break
                end += 1
            return with_clock(table, (year, month, month + 1), range(month + 2, end))
        if (
            within(year, 1800, 2100)
            and within(year + 1, 1, 366)
            and within(year + 2, 0, 2400)
            and is_hhmm(table, year + 2)
        ):
            return with_clock(table, (year, year + 1), [year + 2])
    return None


def counts_days(table: Table, year: int) -> bool:
    """Whether the year is followed by a day of the year, and by the month and day that agree with it."""
    for row in table.rows:
        parts = row.cells[year : year + 4]
        day = day_of(parts[0], *parts[2:]) if len(parts) == 4 and all(map(str.isdecimal, parts)) else None
        if day is None or day.timetuple().tm_yday != int(parts[1]):
            return False
    return len({tuple(row.cells[year + 2 : year + 4]) for row in table.rows}) == len(set(table.cells(year + 1)))


def check_times(table: Table, time: TimeColumns) -> None:
    reader, errors = TimeReader(time), []
    for row in table.rows[:ROWS_TO_TRY]:
        try:
            reader.read(row.cells)
            return
        except TimeError as error:
            errors.append(f"line {row.line}: {error}")
    # A few bad rows are for the dead letters; only a run of them shows that the column is the wrong one.
    if len(errors) > 2 or table.kinds[time.columns[0]] is Kind.TEXT:
        raise UsageError(f"{errors[0]}; check --time; {table.listing()}")


def check_one_clock(table: Table, time: TimeColumns, values: list[int]) -> None:
    """Historians export a column of times before each column of values, and the times need not agree."""
    first = time.columns[0]
    kind = table.kinds[first]
    for column in table.of_kind(kind) if len(time.columns) == 1 else ():
        is_alike = stem(table.names[column]) == stem(table.names[first]) if table.has_header else kind is Kind.STAMP
        ends_alike = all(usual.plain(table.names[each]).endswith(("time", "timestamp")) for each in (first, column))
        is_pair = column + 1 in values and column > first + 1 and (is_alike or (ends_alike and kind is Kind.STAMP))
        if is_pair and table.filled(column) and table.cells(column) != table.cells(first):
            raise UsageError(
                f"the column {table.label(column + 1)!r} seems to have its own times; read one pair of columns "
                f"at a time, as with --time {column + 1} --value {column + 2}, or give --time {first + 1} for all"
            )


def stem(name: str) -> str:
    return usual.plain(name).rstrip("0123456789")
