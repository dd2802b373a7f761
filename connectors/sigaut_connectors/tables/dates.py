"""Dates and times of day in the spellings that ISO 8601 was meant to end."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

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
# Where an abbreviation has several meanings, this is the one that RFC 2822 or Europe gives it.
ZONE_HOURS = "HST-10 AKST-9 AKDT-8 PST-8 PDT-7 MST-7 MDT-6 CST-6 CDT-5 EST-5 EDT-4 Z+0 UT+0 UTC+0 GMT+0 WET+0 WEST+1 "
ZONE_HOURS += "BST+1 CET+1 MEZ+1 CEST+2 MESZ+2 EET+2 EEST+3 JST+9 KST+9 AEST+10 AEDT+11 NZST+12 NZDT+13"
ZONES = {name: f"{int(hours):+03}:00" for name, hours in re.findall(r"([A-Z]+)(\S+)", ZONE_HOURS)}

AFTER_CLOCK = (
    r"\s*(?:(?P<half>[ap])(?:\.?\s?m\b\.?|$)|Uhr)?"
    rf"\s*(?:(?:UTC|GMT)?(?P<offset>[+-]\d\d?(?::?\d\d)?)\b(?: \(.*\)| [A-Z]{{3,4}}$)?|(?P<zone>{'|'.join(ZONES)})\b)?"
)
CLOCKS = [
    re.compile(pattern + AFTER_CLOCK, re.IGNORECASE)
    for pattern in (
        r"(?<!\d)(?P<hour>[0-2]?\d)[:h](?P<minute>\d\d?)(?:[:m](?P<second>\d\d?)s?(?:[.,:](?P<part>\d+))?)?",
        r"(?<=\d[ _T])(?P<hour>\d\d?)[.-](?P<minute>\d\d)(?:[.-](?P<second>\d\d)(?:[.,](?P<part>\d+))?)?(?![\d.-])",
        r"(?<=\d{8}[ _T:-])(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?:\.(?P<part>\d+))?",
        r"(?<=\s)(?P<hour>\d\d?)(?=\s*[ap]m\b)",
    )
]
DURATION = re.compile(r"(\d{1,5}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")  # its hours may go past 24
INTERVAL = re.compile(r"(.*?\d:\d\d[\d:.Z+-]*)(?: - |/)\d")
BEFORE_CLOCK = re.compile(r"(?<=\d)[Tt]$|[_,;:@ -]{1,4}$")
NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])\s?(\d\d?)\2\s?(\d{1,4})\.?")
YEAR_FIRST = re.compile(r"([12]\d{3})(?:(\d\d)(\d\d)|-(\d\d)()|[年년] ?(\d\d?)[月월] ?(\d\d?)[日일])")
WEEKDAY = re.compile(r"^[^\W\d]{2,10}(?:\.?, ?|\.? )(?=\d+[-/.]\d+[-/.]\d{4}$|\d{4}-\d\d-\d\d$)")
WORD_OR_NUMBER = re.compile(r"[a-z]+|\d+")
FILLERS = frozenset({"st", "nd", "rd", "th", "er", "de", "of", "at", "um"})


class Stamp(NamedTuple):
    date: str  # as written, or empty
    clock: str  # as ISO 8601, with its offset; or empty


@lru_cache(maxsize=4096)
def split_stamp(text: str) -> Stamp:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    if interval := INTERVAL.match(text):
        text = interval[1]
    for pattern in CLOCKS:
        if found := pattern.search(text):
            rest = f"{BEFORE_CLOCK.sub('', text[: found.start()])} {text[found.end() :].lstrip(', ')}"
            return Stamp(rest.strip(), iso_clock(found.groupdict("")))
    return Stamp(text, "")


def iso_clock(parts: dict[str, str]) -> str:
    hour = int(parts["hour"])
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] in "pP" else 0)
    minute, second = parts.get("minute", "").zfill(2), parts.get("second", "").zfill(2)
    zone = parts["offset"] or ZONES.get(parts["zone"].upper(), "")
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
    return in_any_order(named_month(text)) if len(text) < 50 else {}


def in_any_order(day: date | None) -> dict[str, date]:
    return dict.fromkeys(ORDERS, day) if day else {}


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
