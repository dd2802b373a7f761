"""A forecast taken apart by step, for the formats that have a row for each."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec
from msgspec import UNSET

from sigaut_connectors.records.shapes import CorrectionRecord, ForecastRecord
from sigaut_connectors.records.times import nanoseconds
from sigaut_connectors.time_units import SECOND

_decode = msgspec.json.Decoder(ForecastRecord | CorrectionRecord).decode


class Step(NamedTuple):
    number: int  # from 1
    ts: int
    component: int | None  # of a vector
    quantiles: dict[str, float]  # by level
    likeliest: tuple[str, float] | None  # a class and its probability


def forecast_in(record: bytes) -> ForecastRecord | None:
    decoded = _decode(record)
    return decoded if isinstance(decoded, ForecastRecord) else None


def steps_of(forecast: ForecastRecord) -> Iterator[Step]:
    """There are none for an abstention, or while the interval is not known."""
    if forecast.quantiles is not UNSET:
        levels = list(forecast.quantiles)
        rows: list[Any] = list(zip(*forecast.quantiles.values(), strict=True))
        for number, (ts, row) in enumerate(zip(_times(forecast, len(rows)), rows, strict=False), 1):
            parts = enumerate(zip(*row, strict=True)) if isinstance(row[0], list) else [(None, row)]
            for component, numbers in parts:
                yield Step(number, ts, component, dict(zip(levels, numbers, strict=True)), None)
    elif forecast.probabilities is not UNSET:
        labels = list(forecast.probabilities)
        rows = list(zip(*forecast.probabilities.values(), strict=True))
        for number, (ts, row) in enumerate(zip(_times(forecast, len(rows)), rows, strict=False), 1):
            yield Step(number, ts, None, {}, (labels[row.index(max(row))], max(row)))


def _times(forecast: ForecastRecord, count: int) -> list[int]:
    if forecast.times is not UNSET:
        return list(map(nanoseconds, forecast.times))
    start, interval = nanoseconds(forecast.ts), forecast.interval
    return [start + round(step * interval * SECOND) for step in range(1, count + 1)] if interval else []
