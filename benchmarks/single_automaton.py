"""What one automaton costs beside the default bank, and how the parts of the paper preset were chosen.

python -m benchmarks.single_automaton cost [FOLDER] [--readings N]
python -m benchmarks.single_automaton parts FOLDER [--readings N]
"""

import argparse
import sys
from pathlib import Path
from statistics import geometric_mean, median
from time import process_time

import msgspec
import numpy as np

from benchmarks.accuracy.peers.last_value import deciles
from benchmarks.accuracy.runs import our_score
from benchmarks.accuracy.yardstick import load_series, score
from benchmarks.markdown import show_table
from sigaut_core import Forecaster, ModelSettings
from sigaut_core.single.presets import PAPER_AUTOMATON

BLOCK = 200
DISCRETE_LIMIT, KERNEL_LIMIT = 5, 15
BINS, COUNT, GAUSSIAN = {"kind": "bins"}, {"kind": "count"}, {"kind": "gaussian"}


def lookahead(depth):
    return {"kind": "lookahead", "depth": depth}


def alone(*classifiers, **keys):
    return {"automata": [{"classifiers": classifiers, **keys}]}


# Each model's settings, and the most that it may cost, in banks.
COSTED = {
    "default bank": ({}, None),
    "bins, discrete events": (alone(BINS, emissions=COUNT), DISCRETE_LIMIT),
    "lookahead of 2, discrete events": (alone(lookahead(2), emissions=COUNT), DISCRETE_LIMIT),
    "bins and lookahead of 2, discrete events": (alone(BINS, lookahead(2), emissions=COUNT), DISCRETE_LIMIT),
    "bins, normal kernel": (alone(BINS, emissions=GAUSSIAN), KERNEL_LIMIT),
    "lookahead of 2, normal kernel": (alone(lookahead(2), emissions=GAUSSIAN), KERNEL_LIMIT),
    "preset paper": ({"preset": "paper"}, KERNEL_LIMIT),
}


def costs_on(values):
    """Seconds of CPU a reading, over the second half. The models take turns, so that all meet the same machine."""
    forecasters = [Forecaster(model=ModelSettings(**model)) for model, _ in COSTED.values()]
    blocks = [values[start : start + BLOCK] for start in range(0, len(values) - BLOCK + 1, BLOCK)]
    seconds = np.zeros((len(blocks), len(forecasters)))
    for row, block in zip(seconds, blocks, strict=True):
        for column, forecaster in enumerate(forecasters):
            start = process_time()
            for value in block:
                forecaster.update(value)
            row[column] = process_time() - start
    return seconds[len(blocks) // 2 :].mean(axis=0) / BLOCK


def show_costs(signals):
    costs = np.array([costs_on(values.tolist()) for values in signals])
    ratios = costs / costs[:, :1]
    rows = [
        [name, f"{median(cost) * 1e6:.1f}", f"{median(ratio):.1f}", f"{max(ratio):.1f}", str(limit or "")]
        for (name, (_, limit)), cost, ratio in zip(COSTED.items(), costs.T, ratios.T, strict=True)
    ]
    headings = ["Model", "Microseconds", "Times the bank", "On the dearest series", "Limit"]
    show_table(f"CPU a reading, the median of {len(signals)} series", headings, rows)
    for (name, (_, limit)), ratio in zip(COSTED.items(), ratios.T, strict=True):
        if limit and median(ratio) > limit:
            sys.exit(f"{name} costs more than {limit} times the bank")


def variants():
    """The preset, and the preset with one thing changed."""
    preset = msgspec.to_builtins(PAPER_AUTOMATON)
    grid, direction, ahead = preset["classifiers"]
    changes = {
        "preset paper": {},
        "no lookahead": {"classifiers": [grid, direction]},
        "lookahead of 2": {"classifiers": [grid, direction, lookahead(2)]},
        "8 letters": {"clustering": preset["clustering"] | {"count": 8}},
        "no direction": {"classifiers": [grid, ahead]},
        "16 bins for the scaled grid": {"classifiers": [BINS | {"count": 16}, direction, ahead]},
        "grid of 2 moves": {"classifiers": [grid | {"moves": 2}, direction, ahead]},
        "grid of 6 moves": {"classifiers": [grid | {"moves": 6}, direction, ahead]},
        "64 points, sampled": {"max_points": 64, "keep_points": "sample"},
        "discounted transitions": {"transitions": {"kind": "discounted"}},
        "discrete events, 16 bins": {"emissions": COUNT, "clustering": BINS | {"count": 16}},
    }
    only_ahead = {"lookahead of 2 alone": alone(lookahead(2), emissions=COUNT)}
    return {name: {"automata": [preset | change]} for name, change in changes.items()} | only_ahead


def show_parts(all_series):
    unit = np.array([score(series.values, deciles(series.values, 0)).loss for series in all_series])
    rows = []
    for name, model in variants().items():
        losses, coverages = np.array([our_score(series, **model) for series in all_series]).T
        figures = geometric_mean(losses / unit), max(losses / unit), median(coverages)
        rows.append([name, *(f"{figure:.3f}" for figure in figures)])
    show_table("Loss relative to the last value", ["Model", "Loss", "Worst series", "Median coverage"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=["cost", "parts"])
    parser.add_argument("folder", type=Path, nargs="?", help="real series, as for the accuracy benchmark")
    parser.add_argument("--readings", type=int, help="use each series' first so many")
    options = parser.parse_args()
    if options.readings is not None and options.readings < 4 * BLOCK:
        parser.error(f"--readings must be at least {4 * BLOCK}")
    if options.folder is None:
        if options.measure == "parts":
            parser.error("parts needs a folder of series")
        size = options.readings or 10_000
        show_costs([2.5 * np.sin(np.arange(size) / 8) + np.random.default_rng(0).normal(0, 0.5, size)])
        return
    all_series = [each._replace(values=each.values[: options.readings]) for each in load_series(options.folder)]
    if options.measure == "cost":
        show_costs([series.values for series in all_series])
    else:
        show_parts(all_series)


if __name__ == "__main__":
    main()
