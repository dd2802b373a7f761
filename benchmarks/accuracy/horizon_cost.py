"""The CPU time of a reading and the size of a snapshot, at long horizons beside 12 steps.

python -m benchmarks.accuracy.horizon_cost [--days N]
"""

import argparse
from time import process_time

import numpy as np

from benchmarks.accuracy.yardstick import DECILES
from benchmarks.markdown import show_table
from sigaut_core import Forecaster

HORIZONS = (12, 48, 96, 288, 720)
DAY = 288


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=int, default=60, help="of simulated five-minute readings")
    steps = np.arange(parser.parse_args().days * DAY)
    noise = np.random.default_rng(0).normal(0, 0.1, len(steps))
    values = np.sin(2 * np.pi * steps / DAY) + (steps // DAY % 7 < 5) + noise
    forecasters = [Forecaster(horizon, DECILES) for horizon in HORIZONS]
    seconds = np.zeros(len(HORIZONS))
    for day in values.reshape(-1, DAY).tolist():  # by turns, so that all meet the same machine
        for index, forecaster in enumerate(forecasters):
            start = process_time()
            for value in day:
                forecaster.update(value)
            seconds[index] += process_time() - start
    rows = [
        [
            str(one.horizon),
            f"{spent / len(values) * 1e6:.1f}",
            f"{spent / seconds[0]:.1f}",
            f"{len(one.to_bytes()) / 1024:.0f}",
        ]
        for one, spent in zip(forecasters, seconds, strict=True)
    ]
    show_table("Cost by horizon, with nine quantiles", ["Steps", "µs a reading", "Over 12 steps", "Snapshot, KB"], rows)


if __name__ == "__main__":
    main()
