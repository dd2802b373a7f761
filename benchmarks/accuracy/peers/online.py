"""What River's forecasters share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from benchmarks.accuracy.peers.last_value import repeated, with_recent_errors
from benchmarks.accuracy.yardstick import HORIZON, first_scored, score


def best_of(model: Callable[[Any], Any], choices: Sequence[Any], values: np.ndarray, warm_up: int) -> np.ndarray:
    """The deciles of the `model` whose choice of setting has the least loss before the scoring starts."""
    head = values[: first_scored(values)]

    def loss(choice: Any) -> float:
        return np.nan_to_num(score(head, _deciles(model(choice), head, warm_up)).loss, nan=np.inf)

    return _deciles(model(min(choices, key=loss)), values, warm_up)


def _deciles(model: Any, values: np.ndarray, warm_up: int) -> np.ndarray:
    points = repeated(values)
    for now, value in enumerate(values.tolist()):
        model.learn_one(value)
        if now >= warm_up:
            points[now] = model.forecast(HORIZON)
    return with_recent_errors(values, points)
