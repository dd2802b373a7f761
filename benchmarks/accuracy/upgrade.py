"""The loss over the 500 readings after a format 1 snapshot is opened, over that of the build which stored it.

python -m benchmarks.accuracy.upgrade FOLDER OLD_PYTHON [--stored-after READINGS]
"""

import argparse
import pickle
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.accuracy import upgrade_run
from benchmarks.accuracy.yardstick import geometric_mean, load_series
from benchmarks.markdown import show_table
from sigaut_core import Forecaster

CASES = {
    "12 steps": (12, "default"),
    "12 steps, light": (12, "light"),
    "96 steps": (96, "default"),
    "288 steps": (288, "default"),
}
TARGET = 1.05


def old_results(python: Path, runs: list[upgrade_run.Run]) -> list[tuple[bytes, float]]:
    """Isolated, or the old interpreter would import this folder's build."""
    command = [str(python), "-I", upgrade_run.__file__]
    done = subprocess.run(command, input=pickle.dumps(runs), stdout=subprocess.PIPE, check=True)
    results: list[tuple[bytes, float]] = pickle.loads(done.stdout)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="CSV files of a time and a value, and their MANIFEST.tsv")
    parser.add_argument("python", type=Path, help="an interpreter that has a build of format 1 installed")
    parser.add_argument("--stored-after", type=int, default=3000, help="so many readings")
    options = parser.parse_args()
    all_series, cut, columns = load_series(options.folder), options.stored_after, []
    for horizon, preset in CASES.values():
        end = cut + upgrade_run.SCORED + horizon
        if short := [series.name for series in all_series if len(series.values) < end]:
            parser.error(f"{short[0]} has fewer than {end} readings")
        runs = [
            (horizon, preset, series.values[:cut].tolist(), series.values[cut:end].tolist()) for series in all_series
        ]
        olds = zip(runs, old_results(options.python, runs), strict=True)
        columns.append([upgrade_run.loss(Forecaster.from_bytes(stored), run[3]) / old for run, (stored, old) in olds])
    ratios = np.array(columns)
    rows = [[series.name, *(f"{ratio:.2f}" for ratio in row)] for series, row in zip(all_series, ratios.T, strict=True)]
    rows.append(["geometric mean", *(f"{geometric_mean(column):.3f}" for column in ratios)])
    rows.append(["worst", *(f"{column.max():.3f}" for column in ratios)])
    rows.append([f"series above {TARGET}", *(str((column > TARGET).sum()) for column in ratios)])
    show_table(f"Loss after an upgrade at reading {cut:,}, over the old build's", ["Series", *CASES], rows)


if __name__ == "__main__":
    main()
