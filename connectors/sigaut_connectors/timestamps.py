"""One parser for every time that comes in: ISO 8601 and epoch numbers, to nanoseconds since 1970 in UTC."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from sigaut_connectors.errors import UsageError
from sigaut_connectors.time_units import LOCAL_UNITS, ORIGINS, UNITS
from sigaut_connectors.zones import ABBREVIATIONS, IANA_NAME, find_zone, utc_offset, zone_named

SECOND = 1_000_000_000
DAY_SECONDS = 86_400
MAX_SECONDS = 9_214_646_400  # the start of 2262, near the end of what 64 bits of nanoseconds hold
NO_MATCH = -9_223_372_036_854_775_807

NUMBER = re.compile(rb"[+-]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,3})?")
MICROSOFT_DATE = re.compile(rb"/Date\((-?\d{1,15})(?:[+-]\d{4})?\)/")  # milliseconds in UTC, whatever the offset
ZONE_NAME = re.compile(rf" ?[(\[]?(?![AP]M)({IANA_NAME}|Z|[A-Z]{{2,5}}|[A-Z]{{3,4}}/[A-Z]{{3,4}})[)\]]?")
# What adds nothing to a time with an offset: a zone's name, as Java and Go write it, or the rest of a period.
REMARK = re.compile(rb"\[.*\]| ?(?![AP]M)[A-Z]{2,5}| ?\([A-Za-z ]+\)|/(P[\dT]\w*|\d[\d:.TZ+-]{4,})")


class TimeError(ValueError):
    """A value that is not a usable time."""


def unfold(ts: int, fold: int, last_ts: int, interval: int) -> int:
    """Choose between the two occurrences of a local time, from where its sensor's clock stands.

    `ts` is the first and `ts + fold` the second; `interval` is 0 while unknown. Taking the one nearer to the next
    expected reading keeps a mere duplicate from moving the sensor an hour on.
    """
    if ts > last_ts:
        return ts
    expected = last_ts + min(interval, fold)
    return ts + fold if interval == 0 or expected - ts >= fold // 2 else ts


def is_digit(character: int) -> bool:
    return ord("0") <= character <= ord("9")


def is_date(year: int, month: int, day: int) -> bool:
    if year < 1 or not 1 <= month <= 12 or day < 1:
        return False
    return day <= 28 or days_since_1970(year, month, day) < days_since_1970(year + month // 12, month % 12 + 1, 1)


def days_since_1970(year: int, month: int, day: int) -> int:
    # Counting years from March puts the leap day last.
    era = year - 1 if month <= 2 else year
    day_of_year = (153 * ((month + 9) % 12) + 2) // 5 + day - 1
    return era * 365 + era // 4 - era // 100 + era // 400 + day_of_year - 719_468


def unreadable(value: object) -> TimeError:
    shown = repr(value.decode(errors="replace") if isinstance(value, bytes) else value)[:80]
    return TimeError(f"the time {shown} is neither ISO 8601, such as 2026-03-01T10:00:00Z, nor a number since 1970")


def out_of_range(value: object) -> TimeError:
    return TimeError(f"the time {value} is outside the years 1678 to 2261; for a number, check --time-unit")


class TimeParser:
    """Reads times. No result depends on an earlier call, so any worker may parse any message.

    A time with no zone is in `timezone`, or else in UTC. One that came twice, as clocks went back, gives its first
    occurrence and leaves the distance to the second in `fold`, for `unfold` to settle.
    """

    def __init__(self, timezone: str | None = None, unit: str | None = "auto") -> None:
        if (unit or "auto") not in UNITS:
            raise UsageError(f"--time-unit is {unit!r}; give one of {', '.join(UNITS)}")
        self.scale = UNITS[unit or "auto"]
        self.origin = ORIGINS.get(unit or "auto", 0)
        self.is_local = unit in LOCAL_UNITS
        self.named = {}  # type: dict[str, TimeParser]
        self.zone = find_zone(timezone) if timezone else None
        self.fold = 0
        self.steady_day = NO_MATCH
        self.steady_offset = 0

    def parse(self, value: Any) -> int:
        """Nanoseconds since 1970 for text or a number, or else TimeError."""
        self.fold = 0
        if isinstance(value, str):
            encoded = value.encode("utf-8", "replace")
        elif isinstance(value, bytes):
            encoded = bytes(value)
        elif isinstance(value, float):
            return self.epoch_float(value)
        elif isinstance(value, int) and not isinstance(value, bool):
            try:
                return self.epoch(value, 0)
            except OverflowError:
                raise out_of_range("of more than 19 digits") from None
        elif isinstance(value, datetime):
            encoded = value.isoformat().encode()
        else:
            raise unreadable(value)
        return self.scan(encoded, 0, len(encoded))

    def scan(self, text: bytes, start: int, end: int) -> int:
        """The same for part of a buffer, with no Python object made."""
        while start < end and text[start] <= ord(" "):
            start += 1
        while start < end and text[end - 1] <= ord(" "):
            end -= 1
        self.text, self.at, self.end, self.fold = text, start, end, 0
        ts = self.iso()
        if ts == NO_MATCH:
            self.at = start
            ts = self.epoch_text()
        return self.epoch_decimal(text[start:end]) if ts == NO_MATCH else ts

    def peek(self) -> int:
        return self.text[self.at] if self.at < self.end else 0

    def take(self, character: int) -> bool:
        if self.peek() != character:
            return False
        self.at += 1
        return True

    def digits(self, fewest: int, most: int) -> int:
        """The number at the cursor, or -1."""
        number, first = 0, self.at
        while self.at - first < most and is_digit(self.peek()):
            number = number * 10 + self.peek() - ord("0")
            self.at += 1
        return number if self.at - first >= fewest else -1

    def fraction(self) -> int:
        nanoseconds, worth = 0, SECOND
        while is_digit(self.peek()):
            worth //= 10
            nanoseconds += worth * (self.peek() - ord("0"))
            self.at += 1
        return nanoseconds

    def date(self) -> int:
        year = self.digits(4, 4)
        mark = self.peek()
        if self.take(ord("-")) or self.take(ord("/")) or self.take(ord(".")):
            month = self.digits(1, 2)
            day = self.digits(1, 2) if self.take(mark) else -1
        else:
            month = self.digits(2, 2)
            day = self.digits(2, 2)
            if self.peek() != ord("T"):  # eight digits alone are a number
                return NO_MATCH
        return days_since_1970(year, month, day) if is_date(year, month, day) else NO_MATCH

    def time_of_day(self) -> int:
        hour = self.digits(1, 2)
        minute = second = part = 0
        if self.take(ord(":")) or is_digit(self.peek()):
            minute = self.digits(2, 2)
            if self.take(ord(":")) or is_digit(self.peek()):
                second = self.digits(2, 2)
                if self.take(ord(".")) or self.take(ord(",")):
                    part = self.fraction()
        if not (0 <= hour <= 24 and 0 <= minute < 60 and 0 <= second <= 60) or (hour == 24 and minute + second + part):
            return NO_MATCH
        return (hour * 3600 + minute * 60 + second) * SECOND + part

    def zone_word(self) -> None:
        self.take(ord(" "))
        if self.end - self.at >= 3 and self.text[self.at : self.at + 3] in (b"UTC", b"GMT"):
            self.at += 3

    def offset(self) -> int:
        """Seconds east of UTC."""
        if self.take(ord("Z")) or self.take(ord("z")):
            return 0
        self.zone_word()
        sign = -1 if self.peek() == ord("-") else 1
        if not (self.take(ord("+")) or self.take(ord("-"))):
            return 0
        hours = self.digits(1, 2)
        minutes = self.digits(2, 2) if self.take(ord(":")) or is_digit(self.peek()) else 0
        self.zone_word()  # Go writes +0000 UTC
        return sign * (hours * 3600 + minutes * 60) if 0 <= hours < 24 and 0 <= minutes < 60 else NO_MATCH

    def iso(self) -> int:
        start = self.at
        day = self.date()
        if day == NO_MATCH:
            return NO_MATCH
        time = self.time_of_day() if self.take(ord("T")) or self.take(ord(" ")) or self.take(ord("t")) else 0
        if time == NO_MATCH:
            return NO_MATCH
        seconds = day * DAY_SECONDS + time // SECOND
        if not -MAX_SECONDS < seconds < MAX_SECONDS:
            raise out_of_range(self.text[start : self.end].decode("utf-8", "replace")[:80])
        offset = self.zone_offset(seconds)
        return NO_MATCH if offset == NO_MATCH else (seconds - offset) * SECOND + time % SECOND

    def zone_offset(self, seconds: int) -> int:
        """Seconds east of UTC, by all that follows the time of day."""
        start = self.at
        if start == self.end:
            return self.local_offset(seconds)
        offset = self.offset()
        if self.at == self.end:
            return offset
        if name := ZONE_NAME.fullmatch(self.text[start : self.end].decode("latin-1")):
            return self.named_offset(seconds, name[1])
        is_remark = REMARK.fullmatch(self.text[self.at : self.end]) is not None
        if self.at - start > 1 or self.text[start] in b"Zz":
            return offset if is_remark else NO_MATCH
        return self.local_offset(seconds) if is_remark and self.text[start] == ord("/") else NO_MATCH

    def named_offset(self, seconds: int, name: str) -> int:
        """An abbreviation means what it does in the user's zone, if it is in use there: CST is China's too."""
        if self.zone is not None:
            wall = datetime(1970, 1, 1, tzinfo=self.zone) + timedelta(seconds=seconds)
            for moment in (wall, wall.replace(fold=1)):
                if moment.tzname() == name:
                    return utc_offset(moment)
        parser = self.named.get(name)
        if parser is None:
            if name in ABBREVIATIONS or ("/" in name and zone_named(name)):
                parser = self.named[name] = TimeParser(ABBREVIATIONS.get(name, name))
            elif self.zone is not None and name.endswith("T") and self.has_no_name(seconds):
                return self.local_offset(seconds)
            else:
                raise TimeError(
                    f"{name!r} after the time is no known zone, or has several meanings; "
                    "give --timezone a place that uses it, such as Asia/Kolkata for IST"
                )
        offset = parser.local_offset(seconds)
        self.fold = parser.fold
        return offset

    def has_no_name(self, seconds: int) -> bool:
        """Whether the user's zone goes by its offset alone, as many do, and so cannot contradict an abbreviation."""
        wall = datetime(1970, 1, 1, tzinfo=self.zone) + timedelta(seconds=seconds)
        return not (wall.tzname() or "").isalpha()

    def local_offset(self, seconds: int) -> int:
        if self.zone is None:
            return 0
        day = (seconds + MAX_SECONDS) // DAY_SECONDS
        if day == self.steady_day:
            return self.steady_offset
        wall = datetime(1970, 1, 1, tzinfo=self.zone) + timedelta(seconds=seconds)
        first, second = utc_offset(wall), utc_offset(wall.replace(fold=1))
        if first < second:
            raise TimeError(
                f"the time {wall:%Y-%m-%d %H:%M:%S} does not exist in {self.zone}, as clocks went forward; "
                "if the logger ignores clock changes, give --timezone its fixed offset, such as +01:00"
            )
        if utc_offset(wall.replace(hour=0, minute=0, second=0)) == utc_offset(
            wall.replace(hour=23, minute=59, second=59, fold=1)
        ):
            self.steady_day, self.steady_offset = day, first
        self.fold = (first - second) * SECOND
        return first

    def epoch_text(self) -> int:
        sign = -1 if self.take(ord("-")) else 1
        whole = self.digits(1, 18)
        if is_digit(self.peek()) and whole < MAX_SECONDS * (SECOND // 10):
            whole = whole * 10 + self.digits(1, 1)
        part = self.fraction() if self.take(ord(".")) else 0
        return self.epoch(sign * whole, sign * part) if whole >= 0 and self.at == self.end else NO_MATCH

    def epoch_float(self, value: float) -> int:
        """Take a float for the decimal that was written, not for its binary neighbour."""
        if 0 <= value < 4e12:
            parts = 1_000_000 if value < 4e9 else 1000  # as fine as a double resolves
            count = int(value * parts + 0.5)
            if count / float(parts) == value:
                return self.epoch(count // parts, count % parts * (SECOND // parts))
        return self.parse(repr(value))

    def epoch_decimal(self, text: bytes) -> int:
        """The rare spellings, such as 1.7e9."""
        if found := MICROSOFT_DATE.fullmatch(text):
            return TimeParser(unit="ms").parse(found[1])
        if not NUMBER.fullmatch(text):
            raise unreadable(text)
        number = Decimal(text.decode())
        if abs(number) >= MAX_SECONDS * SECOND:
            raise out_of_range(number)
        return self.epoch(int(number), int(number % 1 * SECOND))

    def epoch(self, whole: int, billionths: int) -> int:
        scale = self.scale
        if scale > SECOND:
            return self.long_units(whole, billionths)
        if scale == 0:
            # Any moment from 1973 to 2261 has a different number of digits in each unit.
            scale = SECOND
            while scale > 1 and not -100 * SECOND < whole // (SECOND // scale) < 100 * SECOND:
                scale //= 1000
        if not -MAX_SECONDS < whole // (SECOND // scale) - self.origin < MAX_SECONDS:
            raise out_of_range(whole)
        if self.origin:
            return self.since_1970(whole // (SECOND // scale)) + whole % (SECOND // scale) * scale
        return whole * scale + billionths * scale // SECOND

    def long_units(self, whole: int, billionths: int) -> int:
        """Minutes, hours or days. Their decimals are rounded when written, so this rounds to a second."""
        length = self.scale // SECOND
        if not -MAX_SECONDS // length < whole < MAX_SECONDS // length or (self.origin and whole < 1):
            raise out_of_range(whole)
        return self.since_1970(whole * length + (billionths * length + SECOND // 2) // SECOND)

    def since_1970(self, seconds: int) -> int:
        """Nanoseconds, for seconds since the unit's own origin."""
        seconds -= self.origin
        return (seconds - (self.local_offset(seconds) if self.is_local else 0)) * SECOND
