import numpy as np
import pytest

from tests.support.yardstick import announce, loss, relative_loss, walk, wave


def spikes(share, sizes):
    rng = np.random.default_rng(0)
    return np.where(rng.random(4000) < share, sizes(rng), 0.0)


@pytest.mark.parametrize(("preset", "limit"), [("default", 0.95), ("light", 1.01)])
@pytest.mark.parametrize("share", [0.002, 0.02])
@pytest.mark.parametrize("sizes", [lambda rng: 1, lambda rng: rng.lognormal(0, 3, 4000)])
def test_a_series_of_almost_all_zeros_is_not_lost_to_the_last_value(share, sizes, preset, limit):
    assert relative_loss(spikes(share, sizes), 800, preset=preset) < limit


@pytest.mark.parametrize("rest", [4, 15, 49])
def test_it_gives_way_where_the_other_members_foresee_the_bursts(rest):
    assert relative_loss(np.resize([0.0] * rest + [5.0], 1500), 1000) < 0.05


def test_it_earns_its_place_on_bursts():
    rng = np.random.default_rng(0)
    busy = np.repeat(np.resize([False, True], 400), rng.integers(3, 40, 400))[:5000]
    values = np.where(busy & (rng.random(5000) < 0.4), rng.exponential(100, 5000), 0)
    assert loss(values, announce(values)[0], 1000) < 0.95 * loss(values, announce(values, without="regime")[0], 1000)


def test_it_keeps_out_of_the_way_where_there_are_no_regimes():
    values = walk(3000)
    assert loss(values, announce(values)[0], 500) < 1.002 * loss(values, announce(values, without="regime")[0], 500)


def test_its_transitions_tell_how_long_a_regime_lasts():
    _, forecaster = announce(([0.0] * 20 + [5.0] * 3) * 100)
    (regime,) = [one for one in forecaster.describe()["automata"] if one["name"] == "regime"]
    chances = {(move["from"], move["to"]): move["probability"] for move in regime["transitions"]}
    assert chances["far above for 1", "far above for 2-3"] == pytest.approx(1, abs=0.02)
    assert chances["far above for 2-3", "at rest for 1"] == pytest.approx(0.5, abs=0.03)
    assert ("at rest for 4-11", "far above for 1") not in chances


def test_it_does_not_disturb_a_young_forecast_of_a_smooth_signal():
    values = wave(700, 90, noise=0.01)
    assert loss(values, announce(values)[0], 100) < 1.015 * loss(values, announce(values, without="regime")[0], 100)
