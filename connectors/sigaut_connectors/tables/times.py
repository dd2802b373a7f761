"""Reads the time of a row, from however many columns hold it."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Literal

import msgspec

from sigaut_connectors.tables.dates import DURATION, WEEKDAYS, Stamp, day_of, readings_of, split_stamp
from sigaut_connectors.tables.numbers import parse_number
from sigaut_connectors.time_units import DAY_SECONDS, SECOND
from sigaut_connectors.timestamps import TimeError, TimeParser

PERIODS_A_DAY = (24, 48, 96, 144, 288)
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
COMPACT = re.compile(r"((?:19|20)\d{6})(\d\d)?(\d\d)?(\d\d)?")
PERIOD_END = re.compile(r" ?-[\d:]+$")
HOUR_LABEL = re.compile(r"(?:HE|Hr?|Hour)? ?([0-2]?\d) ?h?(?: ?[-\u2013] ?[0-2]?\d ?h?)?(?: Uhr)?", re.IGNORECASE)
SIX_DIGITS = re.compile(r"^(\d\d)(\d\d)(\d\d)$")

ClockForm = Literal["text", "hours", "hhmm", "hhmmss", "days"]
WORD = re.compile(r"[^\W\d]\S*")


class Count(msgspec.Struct, frozen=True):
    """A column that counts equal parts of a second, or of a day, on from the time that the others give."""

    column: int
    step: int  # in nanoseconds
    valid: range


class TimeColumns(msgspec.Struct, frozen=True, kw_only=True):
    """`date` is one column, or year and day of the year, or year, month and day. `clock` is what adds to that."""

    date: tuple[int, ...] = ()
    clock: tuple[int, ...] = ()  # a time of day and perhaps AM or PM; or else hour, minute and second
    zone: int | None = None
    count: Count | None = None
    is_elapsed: bool = False  # the header's times count on from midnight, whatever the wall clock does
    has_periods: bool = False  # so that 10:00-11:00 is an hour, and not a time with an offset from UTC
    form: Literal["text", "number", "compact", "months"] = "text"  # of a single date column
    clock_form: ClockForm = "text"
    order: str | None = None
    unit: str = "auto"
    timezone: str | None = None

    @property
    def columns(self) -> tuple[int, ...]:
        extra = (self.count.column if self.count else None, self.zone)
        return (*self.date, *self.clock, *(column for column in extra if column is not None))

    def stamp(self, cells: Sequence[str]) -> Stamp:
        written = " ".join(cells[column] for column in self.date) if len(self.date) < 2 else self.joined_date(cells)
        if self.form == "compact" and (found := COMPACT.fullmatch(written)):
            written = f"{found[1]} {found[2] or '00'}:{found[3] or '00'}:{found[4] or '00'}"
        elif self.form == "compact":
            written = SIX_DIGITS.sub(r"\1-\2-\3", written)
        elif self.form == "months":
            written = f"{written[:4]}-{written[4:]}"
        if not self.clock:
            return split_stamp(self.without_end(written))
        # Spreadsheets give a date a midnight, and a time of day some day in 1899.
        return Stamp(split_stamp(written).date, self.time_of_day([cells[column] for column in self.clock]))

    def without_end(self, text: str) -> str:
        return PERIOD_END.sub("", text) if self.has_periods else text

    def joined_date(self, cells: Sequence[str]) -> str:
        year, *rest = (cells[column].removesuffix(".0") for column in self.date)
        year = year.zfill(2)
        if len(rest) == 2:
            day = day_of(year, *rest) if (year + "".join(rest)).isdecimal() else None
            return day.isoformat() if day else f"{rest[1]} {rest[0]} {year}"
        start = day_of(year, "1", "1") if year.isdecimal() else None
        if start and rest[0].isdecimal() and 1 <= int(rest[0]) <= 366 and start.year < 9999:
            return (start + timedelta(int(rest[0]) - 1)).isoformat()
        return f"day {rest[0]} of {year}"

    def time_of_day(self, cells: list[str]) -> str:
        if self.clock_form == "text":
            text = self.without_end(" ".join(cells))
            text = f"{hour[1]}:00" if (hour := HOUR_LABEL.fullmatch(text)) else text
            is_too_long = (duration := DURATION.fullmatch(text)) and int(duration[1]) > 24
            rest, clock = ("", "") if is_too_long else split_stamp(text if ":" in text else f"0 {text}")
            # A word that is passed over might have meant "afternoon".
            if clock and (word := WORD.search(rest)) and not readings_of(rest) and word[0].lower() not in WEEKDAYS:
                raise TimeError(f"{word[0][:40]!r} in the time {text[:80]!r} is no known zone, AM or PM; take it out")
        else:
            clock = numeric_clock(cells, self.clock_form)
        if not clock:
            raise TimeError(f"{' '.join(cells)[:80]!r} is not a time of day")
        return clock


def numeric_clock(cells: list[str], form: ClockForm) -> str:
    numbers = [parse_number(cell.replace(",", "."), ".") for cell in cells]
    parts = [number for number in numbers if number is not None and 0 <= number < 1e6]
    if len(parts) < len(cells) or any(part > 60 for part in parts[1:]):
        return ""
    if form == "hhmm":
        parts = [*divmod(parts[0], 100), *parts[1:]]
    elif form == "hhmmss":
        parts = [parts[0] // 10_000, parts[0] // 100 % 100, parts[0] % 100]
    hour, minute, second = [*parts, 0, 0][:3]
    # Decimal hours and days are rounded when written: 0.1667 is ten past.
    whole = round(hour * 3600 * (24 if form == "days" else 1) + minute * 60) + int(second)
    if minute > 60 or second > 61:
        return ""
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}.{int(second % 1 * 1e6 + 0.5):06}"


class TimeReader:
    def __init__(self, columns: TimeColumns) -> None:
        self.columns = columns
        self.parser = TimeParser(columns.timezone, columns.unit)
        self.is_alone = len(columns.columns) == len(columns.date) == 1 and not columns.has_periods

    def read(self, cells: Sequence[str]) -> int:
        """Nanoseconds since 1970, or TimeError. It leaves the parser's `fold` set."""
        ts = self.whole(cells)
        if count := self.columns.count:
            cell = cells[count.column]
            if not (cell.isdecimal() and int(cell[:20]) in count.valid):
                raise TimeError(f"{cell[:80]!r} is not a part of the time, from {count.valid[0]} to {count.valid[-1]}")
            ts += (int(cell) - count.valid[0]) * count.step
        return ts

    def on_day(self, cells: Sequence[str], seconds: int) -> int:
        """The time so many seconds after the row's date began."""
        if self.columns.is_elapsed:
            return self.whole(cells) + seconds * SECOND
        days, seconds = divmod(seconds, DAY_SECONDS)
        day = self.day(self.columns.stamp(cells).date, cells)
        clock = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return self.parser.parse(f"{day + timedelta(days if day.year < 9999 else 0)}T{clock}{self.zone('', cells)}")

    def whole(self, cells: Sequence[str]) -> int:
        columns = self.columns
        first = cells[columns.columns[0]]
        if columns.form == "number":
            return self.parser.parse(first.replace(",", ".") if "." not in first else first)
        if self.is_alone and (ISO_DATE.match(first) or (first.isdigit() and len(first) > 8 and columns.form == "text")):
            try:
                return self.parser.parse(first)
            except TimeError:
                pass  # perhaps AM or PM, or a zone's name; if not, it is raised again below
        if len(columns.columns) == len(columns.clock) == 1 and (duration := DURATION.fullmatch(first)):
            days, hours = divmod(int(duration[1]), 24)
            return self.parser.parse(f"{date(1970, 1, 1) + timedelta(days)}T{hours}:{duration[2]}:{duration[3]}")
        stamp = columns.stamp(cells)
        day = self.day(stamp.date, cells) if columns.date else date(1970, 1, 1)
        return self.parser.parse(f"{day.isoformat()}T{stamp.clock or '00:00'}{self.zone(stamp.clock, cells)}")

    def day(self, written: str, cells: Sequence[str]) -> date:
        days, order = readings_of(written), self.columns.order
        if order in days:
            return days[order]
        likely = {days[order] for order in ("dmy", "mdy") if order in days}
        if order is None and len(likely) == 1:
            return likely.pop()
        shown = " ".join(cells[column] for column in self.columns.date)[:80]
        if not shown.strip():
            raise TimeError("the row has no time")
        if not days:
            raise TimeError(f"the time {shown!r} is not a date in any known form, or names a day that does not exist")
        if order is None:
            raise TimeError(f"the date {shown!r} could have the day or the month first; give --date-order")
        raise TimeError(
            f"the date {shown!r} does not exist in the order {order}, as the file is read; see --date-order"
        )

    def zone(self, clock: str, cells: Sequence[str]) -> str:
        """What a column of zones adds to a time of day that has none of its own."""
        if self.columns.zone is None or any(mark in clock for mark in "+- ") or not cells[self.columns.zone]:
            return ""
        return f" {cells[self.columns.zone]}"
