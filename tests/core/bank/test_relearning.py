"""A forecaster under other settings keeps what it can."""

import numpy as np
import pytest

from sigaut_core import Forecaster, ModelSettings
from tests.support.single import feed
from tests.support.yardstick import wave

VALUES = (wave(2000, 48) + 20).tolist()
DEFAULT, LIGHT, BAND = ModelSettings(), ModelSettings(preset="light"), (0.1, 0.5, 0.9)


def loss_after(forecaster, start):
    levels, horizon = np.array(forecaster.quantiles), forecaster.horizon
    told = np.array([forecast.quantiles for forecast in feed(forecaster, VALUES[start : start + 100])])
    errors = np.lib.stride_tricks.sliding_window_view(VALUES[start + 1 :], horizon)[:100, :, None] - told
    return np.maximum(levels * errors, (levels - 1) * errors).mean()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ((12, BAND, DEFAULT), (6, BAND, DEFAULT)),
        ((12, BAND, DEFAULT), (12, (0.05, 0.3, 0.95), DEFAULT)),
        ((12, BAND, DEFAULT), (100, BAND, DEFAULT)),
        ((100, BAND, DEFAULT), (60, (0.25, 0.75), DEFAULT)),
        ((100, BAND, DEFAULT), (12, BAND, DEFAULT)),
        ((12, BAND, DEFAULT), (12, BAND, ModelSettings(without=("analogues",)))),
        ((12, BAND, DEFAULT), (12, BAND, LIGHT)),
        ((12, BAND, LIGHT), (8, (0.2, 0.8), LIGHT)),
    ],
)
def test_it_is_at_once_about_as_good_as_if_it_had_always_had_them(old, new):
    changed, unchanged = Forecaster(*old[:2], model=old[2]), Forecaster(*new[:2], model=new[2])
    for forecaster in (changed, unchanged):
        feed(forecaster, VALUES[:1700])
    changed = changed._relearn(*new)
    assert changed.describe()["readings"] == 1700
    assert loss_after(Forecaster.from_bytes(changed.to_bytes()), 1700) < 1.05 * loss_after(unchanged, 1700)


@pytest.mark.parametrize("count", [0, 3, 20])
def test_a_young_sensor_loses_nothing(count):
    changed, unchanged = Forecaster(), Forecaster(5, (0.3,))
    for forecaster in (changed, unchanged):
        feed(forecaster, VALUES[:count])
    assert feed(changed._relearn(5, (0.3,), DEFAULT), VALUES[count:100]) == feed(unchanged, VALUES[count:100])


def test_vectors_and_text_keep_their_models():
    pairs, valve = Forecaster(), Forecaster()
    feed(pairs, [(value, -value) for value in VALUES[:600]])
    feed(valve, ["open", "open", "shut"] * 50)
    medians = pairs._relearn(4, BAND, DEFAULT).update((VALUES[600], -VALUES[600])).quantiles[:, 1]
    assert medians == pytest.approx(np.outer(VALUES[601:605], [1, -1]), abs=0.4)
    assert valve._relearn(4, BAND, DEFAULT).update("open").probabilities["shut"] == pytest.approx((0, 1, 0, 0), abs=0.1)
