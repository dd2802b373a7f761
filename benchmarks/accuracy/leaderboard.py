"""Forecasts of 30 to 720 steps on tasks of the GIFT-Eval leaderboard, beside the figures that it publishes.

python -m benchmarks.accuracy.leaderboard FOLDER [WORD ...]
"""

import argparse
import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy.yardstick import DECILES, Score, geometric_mean, score_forecasts
from benchmarks.markdown import show_table
from sigaut_core import Forecaster

REFERENCE = "chronos-2"
PEERS = {
    "seasonal_naive": "Seasonal naive",
    "PatchTST": "PatchTST",
    "chronos_bolt_base": "Chronos-Bolt",
    "TimesFM-2.5": "TimesFM-2.5",
}


class Task(NamedTuple):
    name: str
    file: Path
    horizon: int
    windows: int
    published: dict[str, float]


def load_tasks(folder: Path) -> list[Task]:
    """TASKS.tsv has the columns task, file, horizon and windows, and one of published CRPS for each model."""
    with (folder / "TASKS.tsv").open(newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    return [
        Task(
            row["task"],
            folder / row["file"],
            int(row["horizon"]),
            int(row["windows"]),
            {model: float(row[model]) for model in (*PEERS, REFERENCE)},
        )
        for row in rows
    ]


def forecasts_at(values: np.ndarray, horizon: int, origins: list[int]) -> tuple[np.ndarray, Forecaster]:
    """The deciles announced after the readings at `origins`, with the last value for an abstention."""
    forecaster, wanted, announced = Forecaster(horizon, DECILES), set(origins), []
    for index, value in enumerate(values[: max(origins) + 1].tolist()):
        forecast = forecaster.update(value)
        if index in wanted:
            abstained = forecast.quantiles is None
            announced.append(np.full((horizon, len(DECILES)), value) if abstained else forecast.quantiles)
    return np.array(announced), forecaster


def score_task(task: Task) -> tuple[Score, int]:
    """The leaderboard's CRPS over the last `windows` horizons of every column, and the largest snapshot."""
    table = np.genfromtxt(task.file, delimiter=",", skip_header=1, ndmin=2)
    origins = [len(table) - 1 - task.horizon * back for back in range(task.windows, 0, -1)]
    runs = [forecasts_at(column, task.horizon, origins) for column in table.T]
    truth = table[origins[0] + 1 :].T.ravel()
    known = np.isfinite(truth)
    deciles = np.concatenate([forecasts for forecasts, _ in runs]).reshape(-1, len(DECILES))
    score = score_forecasts(truth[known], deciles[known])
    crps = 2 * score.loss / np.abs(truth[known]).mean()
    return Score(crps, score.coverage), max(len(forecaster.to_bytes()) for _, forecaster in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="TASKS.tsv, and CSV files with a column for each series")
    parser.add_argument("words", nargs="*", help="only the tasks whose names contain one of these")
    options = parser.parse_args()
    try:
        tasks = load_tasks(options.folder)
    except (OSError, LookupError, ValueError) as error:
        parser.error(f"cannot read the tasks ({error!r}). {load_tasks.__doc__}")
    tasks = [task for task in tasks if not options.words or any(word in task.name for word in options.words)]
    if not tasks:
        parser.error("no task has such a name")
    rows, ratios = [], []
    for task in tasks:
        score, size = score_task(task)
        ratios.append([loss / task.published[REFERENCE] for loss in (score.loss, *map(task.published.get, PEERS))])
        losses = [f"{ratio:.2f}" for ratio in ratios[-1]]
        rows.append([task.name, str(task.horizon), *losses, f"{score.coverage:.2f}", f"{size / 1024:.0f}"])
    rows.append(["geometric mean", "", *(f"{geometric_mean(column):.3f}" for column in np.array(ratios).T), "", ""])
    headings = ["Task", "Steps", "sigaut", *PEERS.values(), "Our coverage", "Snapshot, KB"]
    show_table("CRPS relative to Chronos-2's", headings, rows, "The other models' figures are the published ones.")


if __name__ == "__main__":
    main()
