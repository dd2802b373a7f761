"""False alarms on signals in which nothing ever happens."""

from collections.abc import Callable

import numpy as np

from benchmarks.alerts.openings import anomaly_openings, each_minute
from benchmarks.markdown import show_table

RUNS, READINGS = 8, 30_000
FIRST_SEED = 100  # the defaults were chosen on other seeds
PERIODS = (24, 60, 96, 288)  # each run of a cycle takes the next

SIGNALS: dict[str, Callable[[np.random.Generator, np.ndarray], np.ndarray]] = {
    "Gaussian noise": lambda random, phase: random.normal(size=len(phase)),
    "Student's t, 3 degrees": lambda random, phase: random.standard_t(3, len(phase)),
    "Log-normal noise": lambda random, phase: random.lognormal(size=len(phase)),
    "A noisy cycle": lambda random, phase: random.normal(10 * np.sin(2 * np.pi * phase)),
    "A random walk": lambda random, phase: random.normal(size=len(phase)).cumsum(),
    "An on/off load": lambda random, phase: random.normal(10.0 * (phase < 0.4), 0.2),
    "A load that is exact when off": lambda random, phase: (phase < 0.4) * random.normal(10, 0.5, len(phase)),
    "A cycle with noise of 10%": lambda random, phase: random.normal(
        level := 2 + np.sin(2 * np.pi * phase), level / 10
    ),
}


def simulate(name: str, run: int, readings: int, period: int = 0) -> np.ndarray:
    period = period or PERIODS[run % len(PERIODS)]
    return SIGNALS[name](np.random.default_rng(FIRST_SEED + run), np.arange(readings) % period / period)


def alerts_when_old(name: str, readings: int) -> int:
    """In the third stretch of so many readings, with a period of a day at one reading a minute."""
    return sum(
        each.seq >= 2 * readings for each in anomaly_openings(each_minute(simulate(name, 0, 3 * readings, 1440)))
    )


def show(scale: float) -> None:
    readings, rows = max(int(READINGS * scale), 300), []
    for name in SIGNALS:
        counts = [len(anomaly_openings(each_minute(simulate(name, run, readings)))) for run in range(RUNS)]
        figures = np.mean(counts), max(counts), alerts_when_old(name, readings)
        rows.append([name, *(f"{1e4 * count / readings:.2f}" for count in figures)])
    note = f"Anomaly alerts in 10,000 readings, over {RUNS} runs of {readings:,} from a cold start."
    show_table("False alarms", ["Signal", "Mean", "Worst run", "When old"], rows, note)
