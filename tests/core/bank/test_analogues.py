import numpy as np

from sigaut_core import ModelSettings
from tests.support.yardstick import far_errors


def test_a_path_of_hundreds_of_typical_moves_is_followed():
    """The history's 16 bits wrap around at 256 of them."""
    turn = np.concatenate([np.zeros(580), np.arange(60), np.arange(60, 0, -1)])
    values = np.tile(turn, 6) + np.random.default_rng(0).normal(0, 0.01, 4200)
    errors, _ = far_errors(values, 80, 2800, model=ModelSettings(without=("phase", "autoregression")))
    falling = errors[(np.arange(2800, 4120, 7) % 700 // 15 == 43)]
    assert np.abs(falling[:, 50:, 1]).mean() < 10
