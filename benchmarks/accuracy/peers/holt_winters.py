"""River's HoltWinters, with the smoothing constants that do best on the unscored first fifth."""

import numpy as np
from river.time_series import HoltWinters

from benchmarks.accuracy.peers.online import best_of

CONSTANTS = ((0.1, 0.0001, 0.3), (0.3, 0.01, 0.3), (0.6, 0.0001, 0.1), (0.9, 0.01, 0.05), (0.9, 0.3, 0.05))


def deciles(values: np.ndarray, period: int) -> np.ndarray:
    def model(constants: tuple[float, float, float]) -> HoltWinters:
        alpha, beta, gamma = constants
        return HoltWinters(alpha, beta, gamma if period else None, seasonality=period)

    return best_of(model, CONSTANTS, values, warm_up=max(period, 2))
