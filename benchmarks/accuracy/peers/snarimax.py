"""River's SNARIMAX, on moves scaled to about 1, with the optimiser that does best on the unscored first fifth.

Its default, plain gradient descent on raw moves, diverges. AdaGrad's steps are bounded and shrink.
"""

import numpy as np
from river import linear_model, optim
from river.time_series import SNARIMAX

from benchmarks.accuracy.peers.online import best_of
from benchmarks.accuracy.yardstick import first_scored

LAGS = 12
RATES = (0.01, 0.05, 0.25)


def deciles(values: np.ndarray, period: int) -> np.ndarray:
    def model(rate: float) -> SNARIMAX:
        regressor = linear_model.LinearRegression(optim.AdaGrad(rate), intercept_lr=0)
        return SNARIMAX(LAGS, 1, 0, m=period or 1, sp=2 if period else 0, regressor=regressor)

    unit = np.diff(values[: first_scored(values)]).std() or 1.0
    return unit * best_of(model, RATES, values / unit, warm_up=LAGS)
