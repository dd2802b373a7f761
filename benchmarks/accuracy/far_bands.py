"""How often the 80% band of a day-ahead forecast holds, by the sensor's age, on simulated and real series.

python -m benchmarks.accuracy.far_bands [FOLDER]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.accuracy.day_ahead import FOLDER_HELP, long_series
from benchmarks.accuracy.leaderboard import forecasts_at
from benchmarks.accuracy.yardstick import score_forecasts
from benchmarks.markdown import show_table

AGES = {"Day 1": (0, 1), "Day 2": (1, 2), "Days 3 to 5": (2, 5), "Days 6 to 13": (5, 13)}
DAYS = 14
FORECASTS_A_DAY = 7
SENSORS = 8
MINUTES_A_DAY = 1440


def office_room(days: int, seed: int) -> np.ndarray:
    """One-minute temperatures: a daily wave, weather that wanders, people on working days, and a sensor's noise."""
    rng = np.random.default_rng(seed)
    times = np.arange(days * MINUTES_A_DAY) / MINUTES_A_DAY + 7 * rng.random()
    occupied = (times % 1 > 0.35) & (times % 1 < 0.72) & (times % 7 < 5)
    warmth = np.convolve(1.5 * occupied, np.exp(-np.arange(300) / 60) / 60)[: len(times)]
    weather = np.convolve(rng.normal(0, 0.02, len(times)), np.exp(-np.arange(len(times)) / 4000))[: len(times)]
    return np.round(21 - 1.2 * np.cos(2 * np.pi * times) + warmth + weather + rng.normal(0, 0.03, len(times)), 2)


def smooth_room(days: int, seed: int) -> np.ndarray:
    """Half-hourly temperatures that are a sum of waves, and so far easier to foresee than their spread suggests."""
    rng = np.random.default_rng(seed)
    angle = 2 * np.pi * (np.arange(days * 48) / 48 + 9 * rng.random())
    return np.asarray(rng.normal(21 - 2.5 * np.cos(angle) + 0.8 * np.sin(2 * angle) + 0.5 * np.sin(angle / 9.3), 0.07))


def coverage_by_age(values: np.ndarray, day: int, ages: Sequence[tuple[int, int]]) -> list[float]:
    """An age is the span of days in which the forecasts are made."""
    spans = [np.arange(start + 0.5 / FORECASTS_A_DAY, stop, 1 / FORECASTS_A_DAY) * day for start, stop in ages]
    origins = np.concatenate(spans).astype(int)
    deciles, truth = forecasts_at(values, day, origins.tolist())[0], values[origins[:, None] + np.arange(1, day + 1)]
    parts = np.split(np.arange(len(origins)), np.cumsum([len(span) for span in spans])[:-1])
    return [score_forecasts(truth[part], deciles[part]).coverage for part in parts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", help=FOLDER_HELP)
    folder, seeds = parser.parse_args().folder, range(SENSORS)
    groups = {
        "Office room, each minute": [(office_room(DAYS, seed), MINUTES_A_DAY) for seed in seeds],
        "Smooth room, each half hour": [(smooth_room(DAYS, seed), 48) for seed in seeds],
        "Random walk, each five minutes": [
            (np.random.default_rng(seed).normal(size=DAYS * 288).cumsum(), 288) for seed in seeds
        ],
    }
    if folder:
        groups["Real series"] = [(values, day) for _, values, day in long_series(folder, DAYS)]
    rows = []
    for name, group in groups.items():
        covered = np.mean([coverage_by_age(values, day, list(AGES.values())) for values, day in group], axis=0)
        rows.append([name, str(len(group)), *(f"{share:.2f}" for share in covered)])
    show_table("Coverage of the 80% band, a day ahead", ["Signal", "Sensors", *AGES], rows)


if __name__ == "__main__":
    main()
