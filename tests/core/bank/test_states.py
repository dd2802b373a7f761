"""The automata whose states learn the width, the skew and the bias of the errors."""

import numpy as np
import pytest

from tests.support.yardstick import announce, loss, walk


def gain(values, name, **model):
    """How much lower the loss is than without a member."""
    with_it, without = (loss(values, announce(values, **model, without=left)[0], 2000) for left in ((), (name,)))
    return 1 - with_it / without


def climbs_after_a_shock():
    """A large move either way is followed by a climb, which no linear forecast can tell."""
    rng = np.random.default_rng(0)
    shocks = np.where(rng.random(8000) < 0.02, rng.choice([-6.0, 6.0], 8000), 0)
    return (rng.normal(size=8000) + shocks + np.convolve(np.abs(shocks), np.r_[0, np.full(8, 0.25)])[:8000]).cumsum()


@pytest.mark.parametrize(("name", "preset"), [("drift", "default"), ("word", "light")])
def test_a_state_learns_the_bias_that_follows_it(name, preset):
    assert gain(climbs_after_a_shock(), name, preset=preset) > 0.005


def test_level_learns_that_a_signal_is_noisy_only_while_it_is_high():
    rng = np.random.default_rng(0)
    level = np.sin(walk(8000) / 6)
    assert gain(3 * level + np.maximum(level, 0.02) * rng.normal(size=8000), "level") > 0.01


@pytest.mark.parametrize("name", ["drift", "level"])
def test_they_cost_little_where_there_is_nothing_to_learn(name):
    assert gain(walk(6000), name) > -0.004
