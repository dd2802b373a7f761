"""Dates and times of day in the spellings that ISO 8601 was meant to end."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from sigaut_connectors.tables.am_pm import in_english
from sigaut_connectors.zones import ABBREVIATIONS, IANA_NAME

LONGEST_PERIOD = 100
ORDERS = ("dmy", "mdy", "ymd")

# English, German, French, Spanish, Italian, Dutch and Portuguese; any start of three letters or more will do.
MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
WEEKDAY_NAMES = "monday tuesday wednesday thursday friday saturday sunday"
WEEKDAYS = {name for day in WEEKDAY_NAMES.split() for name in (day, day[:3])}

# An unknown abbreviation is taken for a zone too, so that it is refused by name and not passed over.
ZONE = rf"(?-i:{IANA_NAME}|(?!SAT|OCT|SEPT|L[SD]?T)[A-Z]{{2,4}}T(?!/))|{'|'.join(ABBREVIATIONS)}"
HALF = r"\s*(?:(?P<half>[ap])(?:\.?\s?m\b\.?|$)|(?:Uhr|uur|hrs?|hs?|hours|ч|L[SD]?T|local(?: time)?)\b\.?)?\s*"
OFFSET = r"\(?(?:UTC|GMT)?(?P<offset>[+-]\d\d?(?::?\d\d)?)\b\)?(?: \(.*\)| [A-Z]{3,4}$)?"
AFTER_CLOCK = re.compile(rf"{HALF}(?:$|{OFFSET}|\(?(?P<zone>{ZONE})\b\)?)?", re.IGNORECASE)
CLOCKS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?<!\d)(?P<hour>[0-2]?\d)[:hu](?P<minute>\d\d?)(?:[:m](?P<second>\d\d?)s?(?:[.,:](?P<part>\d+))?)?",
        r"(?<=\d[ _T])(?P<hour>\d\d?)[.-](?P<minute>\d\d)(?:[.-](?P<second>\d\d)(?:[.,](?P<part>\d+))?)?(?![\d.-])",
        r"(?<=\d{8}[ _T:-])(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?:\.(?P<part>\d+))?",
        r"(?<=\s)(?P<hour>\d\d?)(?=\s*[ap]m\b)",
    )
]
DURATION = re.compile(r"(\d{1,5}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")  # its hours may go past 24
UNTIL = re.compile(
    r" (?:-+|to|until|till?|through|bis|tot|do|à|au?|al|até|hasta) | ?(?:[\u2013\u2014~→]|\.\.|->) ?|/|-", re.I
)
FROM = re.compile(r"^(?:from|vo[nm]|van|du|del?|dal|od) ", re.IGNORECASE)
ENDS_IN_CLOCK = re.compile(r"\d[:h]\d\d(?:[\d:.]*(?:[+-]\d\d(?::?\d\d)?)?)(?: ?\(?[A-Za-z.]{1,5}\)?){0,2}$")
DASHED_PERIOD = re.compile(r"(?<![\d:])(\d\d?:\d\d)(?::\d\d)? ?-(\d\d?:\d\d)(?::\d\d)?$")  # or a time and its offset
LONG_PERIOD = re.compile(r"([12]\d{3})[- ]?([QMW])(\d\d?)(?:-([1-7]))?")
LONG_PERIOD_FIRST = re.compile(r"^(?:([QW])(\d\d?)[-/ ]|(\d\d)/)([12]\d{3})$")
BEFORE_CLOCK = re.compile(r"(?<=\d)[Tt]$|[_,;:@ -]{1,4}$")
NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])\s?(\d\d?)\2\s?(\d{1,4})\.?")
YEAR_FIRST = re.compile(r"([12]\d{3})(?:(\d\d)(\d\d)|-(\d\d)()|[年년] ?(\d\d?)[月월] ?(\d\d?)[日일])")
WEEKDAY = re.compile(r"^[^\W\d]{2,10}(?:\.?, ?|\.? )(?=\d+[-/.]\d+[-/.]\d{4}$|\d{4}-\d\d-\d\d$)")
WORD_OR_NUMBER = re.compile(r"[a-z]+|\d+")
FILLERS = frozenset({"st", "nd", "rd", "th", "er", "de", "of", "at", "um"})


class Stamp(NamedTuple):
    date: str  # as written, or empty
    clock: str  # as ISO 8601, with its offset or a space and its zone's name; or empty


@lru_cache(maxsize=4096)
def split_stamp(text: str) -> Stamp:
    if text.isascii():
        stamp = split_at_clock(text)
        if not stamp.date or readings_of(stamp.date):
            return stamp
    text = period_start(unicodedata.normalize("NFKC", text))
    return split_at_clock(in_english(text) if any(map(str.isalpha, text)) else text)


def split_at_clock(text: str) -> Stamp:
    for pattern in CLOCKS:
        if (found := pattern.search(text)) and (after := AFTER_CLOCK.match(text, found.end())):
            rest = f"{BEFORE_CLOCK.sub('', text[: found.start()])} {text[after.end() :].lstrip(', -')}"
            return Stamp(rest.strip(), iso_clock(found.groupdict("") | after.groupdict("")))
    return Stamp(text, "")


def period_start(text: str) -> str:
    """The first of two times or dates, if it is a period."""
    for mark in UNTIL.finditer(text[:LONGEST_PERIOD]):
        start, end = FROM.sub("", text[: mark.start()]), text[mark.end() :]
        is_duration = mark[0] == "/" and bool(re.fullmatch(r"P[\dT]\w+", end))
        if ENDS_IN_CLOCK.search(start):
            # After a bare dash, a time of day alone may as well be an offset from UTC.
            if is_duration or (ENDS_IN_CLOCK.search(end) and (mark[0] != "-" or readings_of(split_at_clock(end).date))):
                return start + ("" if split_at_clock(start).clock[-1:].isalpha() else shared_zone(end))
        elif readings_of(start) and (is_duration or readings_of(end)):
            return start
    return text


def shared_zone(end: str) -> str:
    """As in "10:00 - 11:00 CET"."""
    found = re.search(rf" \(?({ZONE})\)?$", end)
    return found[0] if found else ""


def iso_clock(parts: dict[str, str]) -> str:
    hour = int(parts["hour"])
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] in "pP" else 0)
    minute, second = parts.get("minute", "").zfill(2), parts.get("second", "").zfill(2)
    name = parts["zone"].upper() if parts["zone"].upper() in ABBREVIATIONS else parts["zone"]
    zone = parts["offset"] or (name and f" {name}")
    return f"{hour:02}:{minute}:{second}.{parts.get('part') or 0}{zone}"


@lru_cache(maxsize=1024)
def readings_of(text: str) -> dict[str, date]:
    """The day that a date stands for, under each order of its parts in which it is a date at all."""
    text = WEEKDAY.sub("", text)
    if found := NUMERIC_DATE.fullmatch(text):
        first, _, second, third = found.groups()
        if len(first) == 4:
            return in_any_order(day_of(first, second, third))
        days = day_of(third, second, first), day_of(third, first, second), day_of(first, second, third)
        return {order: day for order, day in zip(ORDERS, days, strict=True) if day}
    if found := YEAR_FIRST.fullmatch(text):
        year, month, day = (group or "1" for group in found.groups() if group is not None)
        return in_any_order(day_of(year, month, day))
    if found := LONG_PERIOD.fullmatch(LONG_PERIOD_FIRST.sub(lambda m: f"{m[4]}{m[1] or 'M'}{m[2] or m[3]}", text)):
        return in_any_order(first_day(int(found[1]), found[2], int(found[3]), int(found[4] or 1)))
    return in_any_order(named_month(text)) if len(text) < 50 else {}


def in_any_order(day: date | None) -> dict[str, date]:
    return dict.fromkeys(ORDERS, day) if day else {}


def first_day(year: int, period: str, number: int, weekday: int) -> date | None:
    """Of a quarter, a month or an ISO week."""
    try:
        if period == "W":
            return date.fromisocalendar(year, number, weekday)
        return date(year, 3 * number - 2 if period == "Q" else number, 1)
    except ValueError:
        return None


def named_month(text: str) -> date | None:
    plain = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    tokens = [token for token in WORD_OR_NUMBER.findall(plain) if token not in FILLERS]
    if len(tokens) == 4 and tokens[0].isalpha():
        del tokens[0]  # a weekday
    words, numbers = [token for token in tokens if token.isalpha()], [token for token in tokens if token.isdigit()]
    if len(words) != 1 or words[0] not in MONTHS:
        return None
    month = str(MONTHS[words[0]])
    if len(numbers) == 1:
        return day_of(numbers[0], month, "1") if len(numbers[0]) == 4 else None
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return day_of(year, month, day)


def day_of(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000  # as POSIX has it
    try:
        return date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
