"""Times that are spread over columns of numbers: year, month and day, a period's number, a part of a second."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import mode

from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.dates import day_of
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.detect.time_format import (
    UNITS,
    numbers,
    with_clock,
)
from sigaut_connectors.tables.times import (
    Count,
    TimeColumns,
)
from sigaut_connectors.time_units import DAY_SECONDS, SECOND

HOURS_AND_MINUTES = re.compile(r"([01]?\d|2[0-4])\.([0-5]\d)")
FRACTIONS = {"ms": 1_000_000, "us": 1000, "ns": 1}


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


def named_clock(table: Table, free: Sequence[int]) -> list[int]:
    clock: list[int] = []
    for part in ("hour", "minute", "second"):
        later = [column for column in free if not clock or column == clock[-1] + 1]
        if (column := usual.best_named(table.names, later, usual.PARTS[part])) is None:
            break
        clock.append(column)
    return clock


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


def is_hour(table: Table, column: int) -> bool:
    hours = set(numbers(table, column))
    return hours in (set(range(24)), set(range(1, 25))) or is_hhmm(table, column)


def is_dotted_clock(table: Table, date: int, column: int) -> bool:
    """Such as 9.45, 10.00, 10.15, whatever the column is called: it rises in even steps through each day's rows."""
    found = [HOURS_AND_MINUTES.fullmatch(cell) for cell in table.cells(column)]
    minutes = [60 * int(each[1]) + int(each[2]) for each in found if each]
    if len(minutes) < len(found):
        return False
    rows = pairwise(zip(table.cells(date), minutes, strict=True))
    steps = [after - before for (day, before), (next_day, after) in rows if day == next_day]
    return len(steps) >= 3 and abs(step := mode(steps)) >= 5 and steps.count(step) >= 0.9 * len(steps)


def is_hhmm(table: Table, column: int) -> bool:
    """Such as 950, 1000, 1010: it moves on with nearly every row, and never to minute 60."""
    values = numbers(table, column)
    fitting = all(value.is_integer() and 0 <= value <= 2400 and value % 100 < 60 for value in values)
    rising = sum(after > before for before, after in pairwise(values))
    return fitting and max(values) >= 100 and rising >= 0.9 * (len(values) - 1) > 0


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
