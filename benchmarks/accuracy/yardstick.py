"""The series, and how a forecaster is scored on one."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

HORIZON = 12
DECILES = tuple(tenths / 10 for tenths in range(1, 10))


class Series(NamedTuple):
    name: str
    values: np.ndarray
    period: int  # in readings, or 0. Only the peers are told.


class Score(NamedTuple):
    loss: float
    coverage: float


def load_series(folder: Path) -> list[Series]:
    """MANIFEST.tsv has the columns `file` and `period_samples`. A file has a header, then a time and a value a row."""
    with (folder / "MANIFEST.tsv").open(newline="") as manifest:
        entries = list(csv.DictReader(manifest, delimiter="\t"))
    return [
        Series(Path(entry["file"]).stem, read_values(folder / entry["file"]), int(entry["period_samples"]))
        for entry in entries
    ]


def read_values(path: Path) -> np.ndarray:
    with path.open(newline="") as file:
        return np.array([float(row[1]) for row in list(csv.reader(file))[1:]])


def first_scored(values: np.ndarray) -> int:
    """The first fifth is for learning alone."""
    return len(values) // 5


def followers(values: np.ndarray) -> np.ndarray:
    """Row t holds the readings that follow reading t, for each t that has a whole horizon of them."""
    return sliding_window_view(values[1:], HORIZON)


def score(values: np.ndarray, deciles: np.ndarray) -> Score:
    """The pinball loss, and the coverage of the 80% band, of `deciles` by reading, step and level."""
    start = first_scored(values)
    truth = followers(values)[start:]
    return score_forecasts(truth, deciles[start : start + len(truth)])


def score_forecasts(truth: np.ndarray, deciles: np.ndarray) -> Score:
    """`deciles` has the shape of `truth`, and one more axis for the levels."""
    truth = truth[..., None]
    losses = (truth - deciles) * (np.array(DECILES) - (truth < deciles))
    inside = (deciles[..., :1] <= truth) & (truth <= deciles[..., -1:])
    return Score(float(losses.mean()), float(inside.mean()))


def geometric_mean(ratios: np.ndarray) -> float:
    return float(np.exp(np.log(ratios).mean()))
