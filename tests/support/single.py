"""Shorthands for tests of configured automata."""

import numpy as np

from sigaut_core import Forecaster, ModelSettings


def single(classifiers, *, horizon=3, quantiles=(0.1, 0.5, 0.9), seed=0, **automaton):
    """A forecaster that is the paper's model."""
    model = ModelSettings(automata=[{"classifiers": classifiers, **automaton}])
    return Forecaster(horizon, quantiles, model=model, seed=seed)


def feed(forecaster, readings):
    return [forecaster.update(reading) for reading in readings]


def wave(size, seed=0):
    """Positive, with a period of 12 and some noise."""
    return (10 + 3 * np.sin(np.arange(size) * np.pi / 6) + np.random.default_rng(seed).normal(0, 0.3, size)).tolist()


def plugin(name, **options):
    return {"kind": "plugin", "name": f"tests.support.plugins:{name}", "options": options}
