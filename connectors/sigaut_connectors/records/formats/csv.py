"""A row of CSV for each step of each forecast."""

import re
from collections.abc import Sequence
from functools import lru_cache

from sigaut_connectors.records.formats.base import OutputFormat
from sigaut_connectors.records.formats.steps import forecast_in, rows_of
from sigaut_connectors.records.times import record_time

MONTH = "(jan|feb|mar|march|apr|april|may|june?|july?|aug|sept?|oct|nov|dec)"
# What a spreadsheet would run as a formula, or turn into a number or a date. An apostrophe is itself marked, so that a
# reader may always take the first one off.
NOT_TAKEN_AS_TEXT = re.compile(
    rf"\s*[=+\-@']|[\t\r]|[\d\s.,:/%$(-]*\d(e[+-]?\d+| [ap]m)?[\s.%)]*\Z|({MONTH}[ -]?\d+|\d+[ -]?{MONTH})\Z",
    re.IGNORECASE,
)
NEEDS_QUOTES = re.compile(r'[",;\s]')  # where the list separator is a semicolon, it would start a new cell
SCORES = ("anomaly", "chance_above", "chance_below")

_time = lru_cache(maxsize=4096)(record_time)  # a forecast shares all but one of its times with the one before


class Csv(OutputFormat):
    suffixes = (".csv",)

    def __init__(self, levels: Sequence[float]) -> None:
        self.levels = [repr(float(level)) for level in levels]
        quantiles = ",".join(f"q{level}" for level in self.levels)
        self.header = (
            f"sensor,seq,ts,value,step,time,{quantiles},component,class,probability,{','.join(SCORES)}\n".encode()
        )

    def convert(self, record: bytes) -> bytes:
        forecast = forecast_in(record)
        if forecast is None or (rows := rows_of(forecast)) is None:
            return b""
        start, value, count = f"{_text(forecast.sensor)},{forecast.seq},{forecast.ts}", forecast.value, len(rows.steps)
        scores = ",".join([str(x) if isinstance(x := getattr(forecast, name), float) else "" for name in SCORES])
        blank = [""] * count
        columns = (
            [start] * count,
            [_cell(value[each or 0]) for each in rows.components]
            if isinstance(value, list)
            else [_cell(value)] * count,
            map(str, rows.steps),
            map(_time, rows.times),
            *[rows.quantiles.get(level, blank) for level in self.levels],
            blank if rows.components[0] is None else map(str, rows.components),
            [f"{_text(label)},{probability}" for label, probability in rows.likeliest] or [","] * count,
            [scores] * count,
        )
        return "\n".join(map(",".join, zip(*columns, strict=True))).encode()


def _cell(value: float | bool | str | None) -> str:
    if isinstance(value, str):
        return _text(value)
    return "" if value is None else str(value).lower()


@lru_cache(maxsize=4096)
def _text(text: str) -> str:
    if NOT_TAKEN_AS_TEXT.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text
