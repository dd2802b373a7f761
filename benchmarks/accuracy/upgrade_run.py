"""The part of `upgrade` that the old build runs too. It imports nothing that the old build lacks."""

import pickle
import sys

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sigaut_core import Forecaster, ModelSettings

SCORED = 500
Run = tuple[int, str, list[float], list[float]]
"""The horizon, the preset, and the readings before the snapshot and after it."""


def loss(forecaster: Forecaster, values: list[float]) -> float:
    """The pinball loss of the next SCORED forecasts. An abstention counts as the last value."""
    levels = np.array(forecaster.quantiles)
    forecasts = np.empty((SCORED, forecaster.horizon, len(levels)))
    for row, value in zip(forecasts, values, strict=False):
        quantiles = forecaster.update(value).quantiles
        row[:] = value if quantiles is None else quantiles
    errors = sliding_window_view(values[1:], forecaster.horizon)[:SCORED, :, None] - forecasts
    return float((errors * (levels - (errors < 0))).mean())


def store_and_go_on(run: Run) -> tuple[bytes, float]:
    horizon, preset, before, after = run
    forecaster = Forecaster(horizon, model=ModelSettings(preset=preset))  # type: ignore[arg-type]
    for value in before:
        forecaster.update(value)
    return forecaster.to_bytes(), loss(forecaster, after)


if __name__ == "__main__":
    pickle.dump([store_and_go_on(run) for run in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
