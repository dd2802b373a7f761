"""A forecast taken apart by step, for the formats that have a row for each."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import msgspec
from msgspec import UNSET, Raw, UnsetType

from sigaut_connectors.records.shapes import CorrectionRecord, ForecastRecord
from sigaut_connectors.records.times import nanoseconds
from sigaut_connectors.time_units import SECOND


class Forecast(ForecastRecord, tag="forecast", kw_only=True):
    """Its quantiles stay text, as parsing and printing them again would take longer than making the forecast."""

    quantiles: dict[str, Raw] | UnsetType = UNSET  # type: ignore[assignment]


class Rows(NamedTuple):
    """Columns. There is a row for each step, or for each component of each step of a vector."""

    steps: Sequence[int]  # from 1
    times: Sequence[int]
    components: Sequence[int | None]
    quantiles: dict[str, list[str]]  # by level
    likeliest: list[tuple[str, float]]  # a class and its probability; empty for numbers


_decode = msgspec.json.Decoder(Forecast | CorrectionRecord).decode


def forecast_in(record: bytes) -> Forecast | None:
    decoded = _decode(record)
    return decoded if isinstance(decoded, Forecast) else None


def rows_of(forecast: Forecast) -> Rows | None:
    """None for an abstention, or while the interval is not known."""
    quantiles, likeliest, dimension = {}, [], 0
    if forecast.quantiles is not UNSET:
        for level, raw in forecast.quantiles.items():
            text = bytes(raw)
            quantiles[level] = numbers = text.translate(None, b"[ ]").decode().split(",")
        vectors = text.count(b"[") - 1
        count, dimension = (vectors, len(numbers) // vectors) if vectors else (len(numbers), 0)
    elif forecast.probabilities is not UNSET and forecast.probabilities:
        labels, by_step = list(forecast.probabilities), zip(*forecast.probabilities.values(), strict=True)
        likeliest = [(labels[row.index(max(row))], max(row)) for row in by_step]
        count = len(likeliest)
    else:
        return None
    if forecast.times is not UNSET:
        times = tuple(map(nanoseconds, forecast.times))
    elif forecast.interval:
        times = _even_times(forecast.ts, forecast.interval, count)
    else:
        return None
    if not dimension:
        return Rows(range(1, count + 1), times, [None] * count, quantiles, likeliest)
    steps = [step for step in range(1, count + 1) for _ in range(dimension)]
    return Rows(steps, [times[step - 1] for step in steps], [*range(dimension)] * count, quantiles, likeliest)


@lru_cache(maxsize=64)  # sensors often share their times
def _even_times(ts: str, interval: float, count: int) -> tuple[int, ...]:
    start = nanoseconds(ts)
    return tuple([start + round(step * interval * SECOND) for step in range(1, count + 1)])
