"""Tables with a day to each row, whose header holds the times of day."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from sigaut_connectors.errors import UsageError
from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.dates import split_stamp
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.times import PERIODS_A_DAY, TimeColumns
from sigaut_connectors.tables.usual_names import plain
from sigaut_connectors.time_units import DAY_SECONDS

FEWEST_TIMES = 4
IN_HEADER = "+header"  # after the date's column in --time
PERIOD_END = re.compile(r"(?<=\d:\d\d) ?(?:[- \u2013]|to|bis) ?\d\d?:\d\d(?::\d\d)?")
NUMBERED = re.compile(r"(\D*)(\d\d?\.\d\d|\d{1,4})(?: ?- ?\d{1,2})?(\D*)")
WORD = re.compile(r"(?i)(?<![a-z])(?![ap]m$)[a-z]")


class Slot(NamedTuple):
    name: str  # what the header says besides the time, where a row has several series
    seconds: int  # on a wall clock, since the row's date began


def has_only_days(table: Table, time: TimeColumns) -> bool:
    if time.clock or time.count or time.form == "number":
        return False
    return all(time.stamp(row.cells).clock[:8] in ("", "00:00:00") for row in table.rows[:50])


def clock_slots(table: Table, columns: list[int]) -> dict[int, Slot]:
    """The columns called 00:30, 00:00-01:00, 1 AM or kWh 00:30."""
    series: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for column in columns:
        name, clock = split_stamp(" " + PERIOD_END.sub("", table.names[column]))
        if clock:
            series[name][column] = int(clock[:2]) * 3600 + int(clock[3:5]) * 60 + int(clock[6:8])
    found = {name: past_midnight(times) for name, times in series.items() if len(times) >= FEWEST_TIMES}
    return {
        column: Slot(name if len(found) > 1 else "", seconds)
        for name, times in found.items()
        for column, seconds in times.items()
    }


def past_midnight(times: dict[int, int]) -> dict[int, int]:
    """Times that start again just once have run into the next day. A step back of an hour is autumn's."""
    restarts = [column for before, column in pairwise(times) if times[column] < times[before] - 3600]
    if len(restarts) != 1 or times[max(times)] > times[min(times)]:
        return times
    return {column: seconds + DAY_SECONDS * (column >= restarts[0]) for column, seconds in times.items()}


def numbered_slots(table: Table, columns: list[int]) -> tuple[dict[int, Slot], bool]:
    """The columns numbered through a day, as H1 to H24 or 0000 to 2330; and whether they count as a clock does."""
    series: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for column in columns:
        if found := NUMBERED.fullmatch(table.names[column]):
            series[plain(found[1] + found[3])][column] = int(found[2].replace(".", ""))
    for numbers in series.values():
        # There may be columns to spare for the day that has 25 hours.
        periods = next((each for each in PERIODS_A_DAY if len(numbers) in (each, each * 25 // 24)), 1)
        step, written = DAY_SECONDS // periods, list(numbers.values())
        as_clock = [number // 100 * 3600 + number % 100 * 60 for number in written]
        first = min(written)
        if periods > 1 and first <= 1 and sorted(written) == list(range(first, first + len(written))):
            return {column: Slot("", (each - first) * step) for column, each in numbers.items()}, False
        if periods > 1 and as_clock[0] <= step and {(b - a) % DAY_SECONDS for a, b in pairwise(as_clock)} == {step}:
            return {column: Slot("", as_clock[0] + place * step) for place, column in enumerate(numbers)}, True
    return {}, False


def in_time_order(slots: dict[int, Slot]) -> list[int]:
    """The columns, which a pivot table may have sorted as text. The hour that autumn repeats stays as it is."""
    is_in_order = all(slots[column].seconds >= slots[before].seconds - 3600 for before, column in pairwise(slots))
    is_backwards = bool(slots) and slots[min(slots)].seconds > slots[max(slots)].seconds
    return sorted(slots) if is_in_order and not is_backwards else sorted(slots, key=lambda each: slots[each].seconds)


def has_spare_hour(slots: dict[int, Slot]) -> bool:
    """Whether the columns run evenly through 25 hours, and so count the hours that pass, not those of a wall clock."""
    seconds = sorted(slot.seconds for slot in slots.values())
    steps = {after - before for before, after in pairwise(seconds)}
    return len(steps) == 1 and seconds[0] == 0 and len(seconds) * min(steps) == DAY_SECONDS + 3600


def find_slots(table: Table, time: TimeColumns, free: list[int], is_told: bool) -> tuple[dict[int, Slot], list[str]]:
    """The time of day of each column, if the table has a day to each row; and any doubt about that."""
    columns = [column for column in free if table.kinds[column] in (Kind.NUMBER, Kind.EMPTY)]
    if len(columns) > 3 and has_only_days(table, time):
        slots, is_clock = clock_slots(table, columns), True
        if not slots:
            slots, is_clock = numbered_slots(table, columns)
        # Columns with a word in their names, such as HE01, are as well a daily sensor each, and are read so until told.
        is_sure = is_clock and not any(WORD.search(table.names[column]) for column in slots)
        if slots and (is_sure or is_told):
            return slots, []
        if slots:
            flag = "+".join(map(table.label, time.columns)) + IN_HEADER
            return {}, [f"{len(slots)} columns are read as sensors; if they are times of day, give --time {flag!r}"]
    if is_told:
        raise UsageError(f"--time ends in {IN_HEADER}, which needs a date in each row and times of day as column names")
    return {}, []
