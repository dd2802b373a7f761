"""Stores pickles of forecasters and forecasts, once for each format: `python -m tests.release.pickles`."""

import pickle

from sigaut_core import Forecaster, ModelSettings
from sigaut_core.snapshot import VERSION
from tests.release.stored_snapshots import CASES, FOLDER, NUMBERS, forecast_numbers


def with_kernel(kernel):
    return {"automata": [{"classifiers": [{"kind": "word"}], "emissions": kernel}]}, NUMBERS[:60]


PICKLED = {
    **{name: CASES[name] for name in ("default", "classes", "discrete-lookahead", "kernel")},
    "self-consistent": with_kernel({"kind": "self_consistent"}),
    "plugin-kernel": with_kernel({"kind": "plugin", "name": "tests.release.kernel:Logistic"}),
}


def store():
    for name, (model, readings) in PICKLED.items():
        forecaster = Forecaster(model=ModelSettings(**model))
        forecasts = [forecaster.update(value) for value in readings[:-1]]
        forecast = next((each for each in reversed(forecasts) if each.correction and not each.reason), forecasts[-1])
        fixture = {"forecaster": pickle.dumps(forecaster), "forecast": pickle.dumps(forecast), "next": readings[-1]}
        fixture |= {
            "numbers": forecast_numbers(forecast),
            "next_numbers": forecast_numbers(forecaster.update(readings[-1])),
        }
        fixture["revisions"] = forecast.correction and forecast.correction.revisions
        with (FOLDER / f"{VERSION}-{name}.pickle").open("xb") as file:
            pickle.dump(fixture, file)


if __name__ == "__main__":
    store()
