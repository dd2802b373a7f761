"""Ridge autoregression: one for each step, on recent and seasonal lags, refitted as the readings come."""

import numpy as np

from benchmarks.accuracy.peers.last_value import repeated, with_recent_errors
from benchmarks.accuracy.yardstick import HORIZON, followers

LAGS, REFIT, WINDOW = 48, 250, 4000
PENALTY = 1e-3  # as a share of the mean square of the inputs, so that it suits any unit


def deciles(values: np.ndarray, period: int) -> np.ndarray:
    lags = np.array(_lags(period))
    # Distances from the last value, so that the penalty pulls towards repeating it.
    inputs = values[np.maximum(np.arange(len(values))[:, None] - lags, 0)] - values[:, None]
    moves = followers(values) - values[:-HORIZON, None]
    points = repeated(values)
    for now in range(REFIT, len(values), REFIT):
        known = slice(max(now - WINDOW, 0), now - HORIZON + 1)
        gram = inputs[known].T @ inputs[known]
        penalty = PENALTY * gram.diagonal().mean() or 1.0
        weights = np.linalg.solve(gram + penalty * np.eye(len(lags)), inputs[known].T @ moves[known])
        points[now : now + REFIT] += inputs[now : now + REFIT] @ weights
    return with_recent_errors(values, points)


def _lags(period: int) -> list[int]:
    """The seasonal ones are the present and each forecast step, one and two periods ago."""
    seasonal = {turns * period - step for turns in (1, 2) for step in range(HORIZON + 1)}
    return sorted(lag for lag in {*range(LAGS + 1), *seasonal} if lag > 0)
