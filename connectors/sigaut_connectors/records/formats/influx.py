"""A line of InfluxDB's line protocol for each step of each forecast.

The database keeps one point for each set of tags and time. So the step is a field, not a tag, and times are rounded:
a later forecast for a time then replaces the earlier one.
"""

import re
from functools import lru_cache

from msgspec import UNSET

from sigaut_connectors.records.formats.base import OutputFormat
from sigaut_connectors.records.formats.steps import Forecast, forecast_in, rows_of
from sigaut_connectors.records.times import nanoseconds
from sigaut_connectors.time_units import SECOND

LAST_TIME = 2**63 - 2  # in the year 2262; the database refuses a whole request for one time past it
ROUND_TIMES = [round(SECOND * unit) for unit in (60, 30, 15, 10, 5, 1, 0.5, 0.25, 0.1, 0.05, 0.01, 0.005, 0.001)]
SCORES = ("surprise", "anomaly", "skill", "coverage", "chance_above", "chance_below")
JITTER = 0.02  # how far an inferred interval strays from the true one

# Line protocol has no escape for these, or its parsers disagree on it. So that two names never become one, a percent
# sign that would read as a code is itself encoded.
PERCENT_ENCODED = re.compile(r"[\\\x00-\x1f]|%(?=[0-9A-F]{2})")


class Influx(OutputFormat):
    suffixes = (".lp", ".influx")

    def convert(self, record: bytes) -> bytes:
        forecast = forecast_in(record)
        return b"" if forecast is None else "\n".join(self.lines(forecast)).encode()

    def lines(self, forecast: Forecast) -> list[str]:
        if (rows := rows_of(forecast)) is None:
            return []
        is_exact = forecast.count is not UNSET or forecast.times is not UNSET
        unit = 1 if is_exact else _time_unit(forecast.interval or 0.0)
        times = [(ts + unit // 2) // unit * unit for ts in rows.times]
        fields = [f"class={_string(label)},probability={probability}" for label, probability in rows.likeliest]
        if rows.quantiles:
            template = ",".join([f"q{level}=%s" for level in rows.quantiles])
            fields = [template % numbers for numbers in zip(*rows.quantiles.values(), strict=True)]
        sensor, seq = _tag(forecast.sensor), str(forecast.seq)
        starts = {each: f"sigaut_forecast{_component(each)},sensor={sensor}" for each in set(rows.components)}
        return [
            f"{starts[component]} {own},step={step}i,seq={seq}i {ts}"
            for step, ts, component, own in zip(rows.steps, times, rows.components, fields, strict=True)
            if ts <= LAST_TIME
        ]


class InfluxWithReadings(Influx):
    """A dashboard draws the readings too, and only the job knows them by the same names and windows."""

    def lines(self, forecast: Forecast) -> list[str]:
        value, lines = forecast.value, []
        parts = enumerate(value) if isinstance(value, list) else [(None, value)]
        scores = {name: getattr(forecast, name) for name in SCORES}
        shared = [f"{name}={score}" for name, score in scores.items() if isinstance(score, float)]
        for component, part in parts:
            if isinstance(part, bool | str):
                own = [f"class={_string(part if isinstance(part, str) else str(part).lower())}"]
            else:
                own = [] if part is None else [f"value={part}"]
            fields = ",".join([*own, *shared, f"seq={forecast.seq}i"])
            tags = f"{_component(component)},sensor={_tag(forecast.sensor)}"
            lines.append(f"sigaut_reading{tags} {fields} {nanoseconds(forecast.ts)}")
        return lines + super().lines(forecast)


@lru_cache(maxsize=1024)
def _time_unit(interval: float) -> int:
    """The longest round time that goes evenly into the interval, in nanoseconds. It absorbs a sensor's jitter."""
    length = interval * SECOND
    return next((unit for unit in ROUND_TIMES if abs(round(length / unit) * unit - length) <= JITTER * length), 1)


def _component(component: int | None) -> str:
    return "" if component is None else f",component={component}"


@lru_cache(maxsize=4096)
def _tag(text: str) -> str:
    return re.sub(r"([ ,=])", r"\\\1", _percent_encoded(text))


def _string(text: str) -> str:
    return '"' + _percent_encoded(text).replace('"', '\\"') + '"'


def _percent_encoded(text: str) -> str:
    return PERCENT_ENCODED.sub(lambda found: f"%{ord(found[0]):02X}", text)
