"""The standard profile of the Numenta Anomaly Benchmark (Lavin and Ahmad), at the product's own threshold."""

import csv
import gzip
import json
from collections import defaultdict
from datetime import UTC, datetime
from math import tanh
from pathlib import Path
from typing import NamedTuple

from benchmarks.alerts.openings import anomaly_openings
from benchmarks.markdown import show_table
from sigaut_connectors.messages import Reading

FALSE_ALARM_WEIGHT = 0.11
PROBATION_SHARE, LONGEST_PROBATION = 0.15, 750
SETTINGS: dict[str, dict[str, object]] = {
    "defaults": {},
    "`--sensitivity 0.2`": {"sensitivity": 0.2},
    "`--sensitivity 0.8`": {"sensitivity": 0.8},
    "`--preset light`": {"model.preset": "light"},
}


class Outcome(NamedTuple):
    points: float  # 0 for silence, and 2 a window at best
    windows: int
    caught: int
    false_alarms: int


def show(folder: Path) -> None:
    """The folder has readings.csv.gz (sensor, timestamp, value), and windows.json with each sensor's labelled spans."""
    rows = [[title, *cells(outcomes(folder, settings))] for title, settings in SETTINGS.items()]
    show_table("Labelled anomalies", ["Settings", "Score", "Caught", "False alarms"], rows)


def outcomes(folder: Path, settings: dict[str, object]) -> list[Outcome]:
    labels, series = json.loads((folder / "windows.json").read_text()), _load(folder / "readings.csv.gz")
    return [_outcome(series[name], spans, settings) for name, spans in labels.items()]


def score(found: list[Outcome]) -> float:
    return 50 * sum(each.points for each in found) / sum(each.windows for each in found)


def cells(found: list[Outcome]) -> list[str]:
    _, windows, caught, false_alarms = map(sum, zip(*found, strict=True))
    return [f"{score(found):.1f}", f"{caught} of {windows}", str(false_alarms)]


def judge(length: int, windows: list[range], alarms: list[int]) -> Outcome:
    """Windows and alarms are in rows. Only a window's first alarm counts, and the earlier the more."""
    alarms = [row for row in alarms if row >= min(int(PROBATION_SHARE * length), LONGEST_PROBATION)]
    firsts = [(window, min(hits)) for window in windows if (hits := [row for row in alarms if row in window])]
    points = sum(1 + tanh(2.5 * (window.stop - row) / len(window)) / tanh(2.5) for window, row in firsts)
    strays = [row for row in alarms if not any(row in window for window in windows)]
    for row in strays:
        lateness = min(((row - each[-1]) / (len(each) - 1) for each in windows if each[-1] < row), default=99.0)
        points -= FALSE_ALARM_WEIGHT * (tanh(2.5 * lateness) if lateness <= 3 else 1)
    return Outcome(points, len(windows), len(firsts), len(strays))


def _outcome(readings: list[Reading], spans: list[list[str]], settings: dict[str, object]) -> Outcome:
    rows: dict[int, int] = {}
    for row, reading in enumerate(readings):
        rows.setdefault(reading.ts, row)
    windows = [range(rows[_ts(first)], rows[_ts(last)] + 1) for first, last in spans]
    return judge(len(readings), windows, [rows[_ts(alert.ts)] for alert in anomaly_openings(readings, **settings)])


def _load(path: Path) -> dict[str, list[Reading]]:
    series = defaultdict(list)
    with gzip.open(path, "rt", newline="") as file:
        for row in csv.DictReader(file):
            series[row["sensor"]].append(Reading(row["sensor"], _ts(row["timestamp"]), float(row["value"])))
    return series


def _ts(text: str) -> int:
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()) * 10**9
