import numpy as np

from tests.support.yardstick import announce


def test_a_path_of_hundreds_of_typical_moves_is_followed():
    """The history's 16 bits wrap around at 256 of them."""
    turn = np.concatenate([np.zeros(1000), np.arange(20), np.arange(20, 0, -1)])
    values = np.tile(turn, 12) + np.random.default_rng(0).normal(0, 0.001, 12480)
    announced, _ = announce(values, without=("phase", "autoregression", "averages", "regime", "drift", "level"))
    peak = 11 * 1040 + 1022
    assert (
        np.abs(announced[peak, :, 1] - values[peak + 1 : peak + 13]).max() < 8
    )  # of 12, as the history cuts each move short
