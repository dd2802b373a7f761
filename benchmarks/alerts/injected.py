"""Faults of known kinds, put into real series and made-up daily patterns. The labels are model-labelled."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy.yardstick import load_series
from benchmarks.alerts.labelled import Outcome, cells, judge
from benchmarks.alerts.openings import anomaly_openings, each_minute
from benchmarks.markdown import show_table

LENGTH, FAULT, WINDOW = 4000, 150, 400  # readings. A window is a tenth of its series, as in the labelled benchmark.
DAY = 288
SEED = 1  # the defaults were chosen on seed 0

Random = np.random.Generator


class Case(NamedTuple):
    name: str
    fault: str
    values: np.ndarray
    window: range


def _spread(values: np.ndarray) -> float:
    return float(np.ptp(np.quantile(values, [0.01, 0.99])))


def _usual_event(values: np.ndarray, at: int, period: int) -> np.ndarray:
    """A whole turn stays in the lowest third of its range."""
    turn = values[at : at + max(period, 24)]
    low = turn[turn <= np.quantile(turn, 0.33)]
    return np.resize(low, len(turn))


# Each gives the readings that replace those from `at` on. `size` is from 0.5 to 1 of the series' spread, up or down.
FAULTS: dict[str, Callable[[np.ndarray, int, int, float, Random], np.ndarray]] = {
    "Spike": lambda values, at, period, size, random: values[at : at + 1] + 1.5 * size,
    "Shift": lambda values, at, period, size, random: values[at:] + 0.7 * size,
    "Drift": lambda values, at, period, size, random: values[at : at + FAULT] + np.linspace(0, 1.5 * size, FAULT),
    "Louder noise": lambda values, at, period, size, random: random.normal(
        values[at : at + FAULT], 3 * abs(size) / _spread(values) * np.diff(values).std()
    ),
    "Stuck value": lambda values, at, period, size, random: np.full(FAULT, values[at]),
    "Changed rhythm": lambda values, at, period, size, random: np.resize(values[at : at + 2 * period : 2], 2 * period),
    "Missing event": lambda values, at, period, size, random: _usual_event(values, at, period),
}
NEED_A_PERIOD = ("Changed rhythm", "Missing event")


def _daily_patterns(random: Random) -> Iterator[tuple[str, np.ndarray, int]]:
    phase, noise = np.arange(LENGTH) % DAY / DAY, random.normal(size=(3, LENGTH))
    wave, wander = np.sin(np.pi * phase) ** 2, np.convolve(noise[0], 0.97 ** np.arange(200))[:LENGTH] / 4
    yield "shifts", (20 + 60 * (abs(phase - 0.5) < 0.2)) * (1 + 0.04 * noise[1]), DAY
    yield "demand", 50 + 30 * wave + 3 * wander + noise[2], DAY
    yield "counts", random.poisson(2 + 20 * wave).astype(float), DAY
    yield "bursts", np.exp(wave + 0.4 * wander + 0.4 * noise[1]).round(1), DAY
    yield "hourly job", 5 + 0.3 * noise[2] + 10 * (np.arange(LENGTH) % 12 == 0), 12
    yield "latency", 40 + random.standard_t(4, LENGTH) + 0.5 * wander, 0


def cases(folder: Path, seed: int) -> Iterator[Case]:
    """Series that the labelled benchmark has too are left out."""
    real, random = (
        [each for each in load_series(folder) if not each.name.startswith("nab")],
        np.random.default_rng(seed),
    )
    for fault, inject in FAULTS.items():
        for name, whole, period in [*real, *_daily_patterns(random)]:
            if fault not in NEED_A_PERIOD or 0 < period <= DAY:
                start, at = random.integers(len(whole) - LENGTH + 1), int(random.integers(1200, LENGTH - 2 * DAY))
                values = whole[start : start + LENGTH].copy()
                size = random.uniform(0.5, 1) * random.choice([-1, 1]) * _spread(values)
                faulty = inject(values, at, period, size, random)
                values[at : at + len(faulty)] = faulty
                yield Case(name, fault, values, range(at, at + WINDOW))


def show(folder: Path) -> None:
    outcomes: dict[str, list[Outcome]] = {}
    for case in cases(folder, SEED):
        alarms = [alert.seq for alert in anomaly_openings(each_minute(case.values))]
        outcomes.setdefault(case.fault, []).append(judge(LENGTH, [case.window], alarms))
    outcomes["All"] = [one for found in outcomes.values() for one in found]
    rows = [[fault, *cells(found)] for fault, found in outcomes.items()]
    note = f"One fault in each series of {LENGTH:,} readings. A real series' own events count as false alarms."
    show_table("Injected faults", ["Fault", "Score", "Caught", "False alarms"], rows, note)
