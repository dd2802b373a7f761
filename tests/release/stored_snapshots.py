"""Makes the snapshots kept for the present format version: `python -m tests.release.stored_snapshots`.

Run it once for a new version. Those of a released version are never made again.
"""

from pathlib import Path

import msgpack
import numpy as np

from sigaut_core import Forecaster, ModelSettings
from sigaut_core.snapshot import VERSION
from tests.support.yardstick import wave

FOLDER = Path(__file__).parent / "snapshots"
NUMBERS = wave(700, 24).round(3).tolist()
AHEAD = [{"kind": "word"}, {"kind": "lookahead", "depth": 2}]
CASES = {
    "default": ({}, NUMBERS),
    "light-vector": ({"preset": "light", "periods": (24,)}, [[value, 1 - value] for value in NUMBERS]),
    "far": ({}, NUMBERS),
    "classes": ({}, [("shut", "open")[step % 7 < 3] for step in range(200)]),
    "discrete-lookahead": ({"automata": [{"classifiers": AHEAD[1:], "keep_instants": True}]}, NUMBERS[:300]),
    "kernel": ({"automata": [{"classifiers": AHEAD[:1], "emissions": {"kind": "gaussian"}}]}, NUMBERS[:200]),
    "combined": ({"preset": "light", "combine": True, "automata": [{"classifiers": [{"kind": "trend"}]}]}, NUMBERS),
}
HORIZONS = {"far": 100}


def forecast_numbers(forecast):
    """A forecast's numbers, flat."""
    if forecast.quantiles is not None:
        return forecast.quantiles.ravel().tolist()
    return np.ravel([forecast.probabilities[name] for name in sorted(forecast.probabilities)]).tolist()


def store():
    FOLDER.mkdir(exist_ok=True)
    for name, (model, readings) in CASES.items():
        forecaster = Forecaster(HORIZONS.get(name, 12), model=ModelSettings(**model))
        for value in readings[:-5]:
            forecaster.update(value)
        snapshot = forecaster.to_bytes()
        last = [forecaster.update(value) for value in readings[-5:]][-1]
        fixture = {"snapshot": snapshot, "next": readings[-5:], "count": len(readings), "told": forecast_numbers(last)}
        (FOLDER / f"{VERSION}-{name}.msgpack").write_bytes(msgpack.packb(fixture))


if __name__ == "__main__":
    store()
