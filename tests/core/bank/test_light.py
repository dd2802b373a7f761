"""The light preset scores few steps, and interpolates the parameters of the others."""

import numpy as np
import pytest

from tests.support.yardstick import announce, errors_of, walk, wave


@pytest.mark.parametrize("period", [3, 7.3, 12])
def test_an_oscillation_is_foreseen_at_every_step(period):
    values = wave(3000, period)
    errors = errors_of(values, announce(values, preset="light")[0], 1000)[..., 1]
    assert np.abs(errors).mean(axis=0).max() < 0.15


def test_the_band_is_calibrated_at_every_step():
    values = walk(12000)
    errors = errors_of(values, announce(values, preset="light")[0], 2000)
    assert ((errors[..., 0] >= 0) & (errors[..., 2] <= 0)).mean(axis=0) == pytest.approx(0.8, abs=0.04)
