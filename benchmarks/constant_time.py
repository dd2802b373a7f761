"""Is an update's cost constant? One at reading 1,000,000 beside one at reading 10,000, and two costs that grow.

python benchmarks/constant_time.py [--readings N] [--continuous]
"""

import argparse
import sys
from statistics import median
from time import process_time

import numpy as np
from hmmlearn.hmm import CategoricalHMM
from rich.console import Console
from rich.progress import track

from sigaut_core import Forecaster, ModelSettings, study

YOUNG, ROUNDS, BLOCK, LIMIT = 10_000, 25, 200, 1.2
EDGES = np.linspace(-3, 3, 7)
CHAIN = {"classifiers": [{"kind": "recent", "length": 2}]}
KERNELS = {"classifiers": [{"kind": "edges", "edges": EDGES.tolist()}]}


def simulate(size):
    """A noisy wave, and its classes as letters."""
    values = 2.5 * np.sin(np.arange(size) / 8) + np.random.default_rng(0).normal(0, 0.5, size)
    return values.tolist(), ["abcdefgh"[event] for event in np.searchsorted(EDGES, values)]


def aged(automaton, readings, name):
    forecaster = Forecaster(model=ModelSettings(automata=[automaton] if automaton else []))
    for start in track(range(0, len(readings), YOUNG), name, console=Console(stderr=True), transient=True):
        update_with(forecaster, readings[start : start + YOUNG])
    return forecaster


def update_with(forecaster, readings):
    for reading in readings:
        forecaster.update(reading)


def seconds(work, *arguments):
    start = process_time()
    work(*arguments)
    return process_time() - start


def update_costs(automaton, readings, old, name):
    """Of a young and an old forecaster, timed by turns so that both meet the same machine."""
    ages = {age: aged(automaton, readings[:age], name) for age in (YOUNG, old)}
    costs = {age: [] for age in ages}
    for start in range(0, ROUNDS * BLOCK, BLOCK):
        for age, forecaster in ages.items():
            costs[age].append(seconds(update_with, forecaster, readings[age + start : age + start + BLOCK]) / BLOCK)
    return median(costs[YOUNG]), median(costs[old])


def rebuild_cost(letters):
    return seconds(study.rebuild, aged({**CHAIN, "keep_instants": True}, letters, "keeping instants"))


def refit_cost(letters):
    events = np.array([ord(letter) - ord("a") for letter in letters])[:, None]
    return seconds(CategoricalHMM(8, n_iter=10, tol=0, random_state=0, implementation="scaling").fit, events)


def show(name, young, old):
    print(f"{name:46}{young * 1e6:16,.1f}{old * 1e6:16,.1f}{old / young:8.2f}", flush=True)
    return old / young


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--readings", type=int, default=1_000_000, help="the old forecaster's age")
    parser.add_argument("--continuous", action="store_true", help="add kernel densities, which take minutes to age")
    options = parser.parse_args()
    old = options.readings
    if old <= YOUNG:
        parser.error(f"--readings must be above {YOUNG}")
    values, letters = simulate(old + ROUNDS * BLOCK)
    models = {"default bank": (None, values), "one automaton, discrete events": (CHAIN, letters)}
    if options.continuous:
        models["one automaton, kernel densities"] = (KERNELS, values)
    print(f"{'microseconds of CPU at reading':46}{YOUNG:16,}{old:16,}{'ratio':>8}")
    ratios = [show(f"update: {name}", *update_costs(*model, old, name)) for name, model in models.items()]
    show("rebuild from the instants", rebuild_cost(letters[:YOUNG]), rebuild_cost(letters[:old]))
    show("hmmlearn refit, 8 states, 10 iterations", refit_cost(letters[:YOUNG]), refit_cost(letters[:old]))
    if max(ratios) > LIMIT:
        sys.exit(f"an update grew by more than {LIMIT} times")


if __name__ == "__main__":
    main()
