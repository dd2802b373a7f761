"""Simulated readings: noisy, wandering waves with a period of their own for each sensor."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from typing import NamedTuple

import numpy as np

START = datetime(2026, 1, 1, tzinfo=UTC)
HISTORIES, HISTORY_STEPS = 8, 2500


def values(sensors: int) -> Iterator[list[float]]:
    """One for each sensor, step after step."""
    random = np.random.default_rng(0)
    levels, periods = random.uniform(20, 80, sensors), random.uniform(20, 100, sensors)
    wander = np.zeros(sensors)
    for step in count():
        wander = 0.98 * wander + random.normal(0, 0.15, sensors)
        wave = 5 * np.sin(2 * np.pi * step / periods)
        yield (levels + wave + wander + random.normal(0, 0.3, sensors)).round(2).tolist()


class Workload(NamedTuple):
    sensors: int
    steps: int

    def __str__(self) -> str:
        return f"{self.sensors:,} x {self.steps:,}"

    @property
    def readings(self) -> int:
        return self.sensors * self.steps

    def rows(self) -> Iterator[list[float]]:
        return values(self.sensors)

    def messages(self, first_step: int = 0) -> Iterator[tuple[str, str]]:
        """Keys and JSON, interleaved, a minute a step."""
        names = [f"sensor-{number}" for number in range(self.sensors)]
        for step, row in islice(enumerate(self.rows()), first_step, self.steps):
            ts = f"{START + timedelta(minutes=step):%Y-%m-%dT%H:%M:%SZ}"
            for name, value in zip(names, row, strict=True):
                yield name, f'{{"sensor":"{name}","ts":"{ts}","value":{value}}}'

    def lines(self, first_step: int = 0) -> Iterator[str]:
        return (f"{message}\n" for _, message in self.messages(first_step))


class WarmWorkload(Workload):
    """Each sensor goes on from one of `histories`, which warm.py has taught it."""

    def rows(self) -> Iterator[list[float]]:
        for row in islice(values(HISTORIES), HISTORY_STEPS, None):
            yield (row * (self.sensors // HISTORIES + 1))[: self.sensors]


def histories() -> list[tuple[float, ...]]:
    return list(zip(*islice(values(HISTORIES), HISTORY_STEPS), strict=True))
