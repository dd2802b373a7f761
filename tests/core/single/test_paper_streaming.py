"""Every kind of configured automaton streams, snapshots and survives ugly readings and damaged snapshots."""

import math
import pickle
import random

import numpy as np
import pytest

from sigaut_core import Forecaster, ModelSettings, SnapshotError, snapshot
from tests.support.damaged_state import damage
from tests.support.single import feed, plugin, wave

pytestmark = pytest.mark.filterwarnings("error")

BINS = {"kind": "bins", "count": 4, "warm_up": 12}
KMEANS = {"kind": "kmeans", "count": 3, "warm_up": 12}
AHEAD = {"kind": "lookahead", "depth": 2}
PHASE = {"kind": "phase", "period": 4}
SMOOTH = {"kind": "self_consistent"}
HMM = {"states": ["a", "b"], "transitions": [[0.8, 0.2], [0.2, 0.8]], "means": [[8], [12]], "deviations": [[1], [1]]}

NUMBERS = wave(110)
VECTORS = list(zip(NUMBERS, wave(110, seed=1), strict=True))
TEXTS = ["open" if value > 11 else "ajar" if value > 9 else "shut" for value in NUMBERS]


def alone(*classifiers, **automaton):
    return ModelSettings(automata=[{"classifiers": classifiers, "max_points": 12, **automaton}])


MODELS = {
    "bins": (NUMBERS, alone(BINS, transitions={"kind": "discounted"}, keep_instants=True)),
    "retiring": (NUMBERS, alone({"kind": "grid", "width": 1}, max_states=4, max_successors=2, keep_points="recent")),
    "signal": (NUMBERS, alone({"kind": "word", "length": 1}, {"kind": "rank", "window": 4, "count": 2})),
    "self-consistent": (NUMBERS, alone(PHASE, emissions=SMOOTH)),
    "discrete lookahead": (NUMBERS, alone(AHEAD, clustering=BINS, max_states=9, emissions={"kind": "latest"})),
    "continuous lookahead": (NUMBERS, alone(AHEAD, clustering=BINS, emissions={"kind": "epanechnikov"})),
    "vectors": (VECTORS, alone(KMEANS)),
    "self-consistent vectors": (VECTORS, alone(PHASE, emissions=SMOOTH)),
    "vector lookahead": (VECTORS, alone(AHEAD, clustering=KMEANS, emissions={"kind": "gaussian"})),
    "vector classes": (VECTORS, alone({"kind": "recent", "length": 2}, clustering=KMEANS)),
    "default classes": (TEXTS, ModelSettings()),
    "class lookahead": (TEXTS, alone({"kind": "recent"}, AHEAD, transitions={"kind": "region", "classes": TEXTS[:9]})),
    "plugins": (NUMBERS, alone(plugin("Direction"), plugin("Above"), emissions=plugin("Logistic"))),
    "plugin lookahead": (NUMBERS, alone(plugin("AboveRecent"), PHASE, clustering=BINS)),
    "continuous plugin lookahead": (NUMBERS, alone(plugin("NextMoves"))),
    "paper preset": (wave(260), ModelSettings(preset="paper")),
    "fixed hmm": (NUMBERS, ModelSettings(hmm=HMM)),
    "set statistic": (NUMBERS, alone(plugin("Peaks"), transitions=plugin("MedianReading"), keep_instants=True)),
    "combined": (
        NUMBERS,
        ModelSettings(
            combine=True,
            automata=[
                {"name": "values", "classifiers": [BINS], "max_points": 12},
                {"name": "moves", "classifiers": [PHASE, AHEAD], "clustering": BINS, "emits": "move"},
            ],
        ),
    ),
}
every_model = pytest.mark.parametrize(("readings", "model"), MODELS.values(), ids=MODELS)


def assert_sound(forecast):
    if forecast.quantiles is not None:
        assert np.isfinite(forecast.quantiles).all()
        assert (forecast.quantiles[:, 1:] >= forecast.quantiles[:, :-1]).all()
    if forecast.probabilities is not None:
        assert np.allclose(np.sum(list(forecast.probabilities.values()), axis=0), 1)
    assert (forecast.reason is None) == (forecast.quantiles is not None or forecast.probabilities is not None)
    assert forecast.surprise is None or 0 <= forecast.surprise < math.inf


@every_model
def test_a_restored_forecaster_goes_on_exactly_as_an_unbroken_one(readings, model):
    unbroken, restored = Forecaster(3, model=model, seed="a"), Forecaster(3, model=model, seed="a")
    forecasts = []
    for place, reading in enumerate([*readings[:60], None, None, *readings[62:]]):
        if place == 80:
            unbroken.skip(4)
            restored.skip(4)
        if place % 5 == 0 or place in (1, 61, 62, 63):
            restored = Forecaster.from_bytes(restored.to_bytes(), model=model)
        forecasts.append(unbroken.update(reading))
        assert restored.update(reading) == forecasts[-1]
        assert_sound(forecasts[-1])
    assert restored.to_bytes() == unbroken.to_bytes()
    assert sum(forecast.reason is None for forecast in forecasts) > 25
    assert pickle.loads(pickle.dumps(forecasts)) == forecasts


@pytest.mark.parametrize("name", [name for name, (readings, _) in MODELS.items() if readings is not TEXTS])
def test_ugly_numbers_give_finite_ordered_forecasts(name):
    readings, model = MODELS[name]
    huge = [1e308, 0.0, 5e-324] if name == "set statistic" else [1e308, -1e308, 1.0, 5e-324]
    for ugly in ([7.0] * 40 + [8.0] * 5, [6779547060.561772 + 1e-6 * (i % 3) for i in range(45)], huge * 9):
        forecaster = Forecaster(2, model=model)
        if name == "set statistic":
            ugly = [min(value, 1e299) for value in ugly]
        for value in [*ugly, *NUMBERS[:15]]:
            assert_sound(forecaster.update((value, -value) if readings is VECTORS else value))
        Forecaster.from_bytes(forecaster.to_bytes(), model=model)


def fuzz(readings, model, rounds, seed):
    """Damage is sealed again with a right checksum. What loads must then run: a bad index would crash or raise."""
    forecaster = Forecaster(2, model=model)
    feed(forecaster, readings[:45])
    settings, state = snapshot.unseal(forecaster.to_bytes())
    chance, refused = random.Random(seed), 0
    for _ in range(rounds):
        changed = [*state[:-1], damage(state[-1], chance)]
        try:
            loaded = Forecaster.from_bytes(snapshot.seal(settings, changed), model=model)
        except SnapshotError:
            refused += 1
            continue
        feed(loaded, readings[45:49])
        loaded.describe()
        loaded.to_bytes()
    return refused


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "name", sorted(set(MODELS) - {"plugins", "plugin lookahead", "continuous plugin lookahead", "combined"})
)
def test_a_damaged_snapshot_is_refused_or_harmless(name):
    assert fuzz(*MODELS[name], rounds=100, seed=0) > 25
