"""The last value with the deciles of its recent errors. Every peer that forecasts points gets the same treatment."""

import numpy as np

from benchmarks.accuracy.yardstick import DECILES, HORIZON, followers

WINDOW, REFRESH = 500, 25


def deciles(values: np.ndarray, period: int) -> np.ndarray:
    return with_recent_errors(values, repeated(values))


def repeated(values: np.ndarray) -> np.ndarray:
    return np.repeat(values[:, None], HORIZON, axis=1)


def with_recent_errors(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Only forecasts whose whole horizon has come to pass have a say."""
    errors = followers(values) - points[:-HORIZON]
    spread = np.zeros((len(values), HORIZON, len(DECILES)))
    for now in range(HORIZON, len(values), REFRESH):
        known = errors[: now - HORIZON + 1][-WINDOW:]
        spread[now : now + REFRESH] = np.quantile(known, DECILES, axis=0).T
    return points[..., None] + spread
