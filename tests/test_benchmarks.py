"""That the benchmarks are fair, as far as that shows without the `bench` extra. Nothing here is timed."""

from contextlib import ExitStack
from importlib import import_module

import numpy as np
import pytest

from benchmarks.accuracy.yardstick import DECILES, HORIZON, score
from benchmarks.speed.jobs import CEILING, OURS
from benchmarks.speed.lab import Lab
from benchmarks.speed.workload import Workload


def test_the_yardstick_on_a_ramp():
    """The last value is short by the step, and the deciles average one half."""
    values = np.arange(100.0)
    assert score(values, values[:, None, None] + np.zeros((HORIZON, len(DECILES)))) == pytest.approx((6.5 / 2, 0))
    ahead = values[:, None, None] + np.arange(1, HORIZON + 1)[:, None] + np.zeros(len(DECILES))
    assert score(values, ahead) == (0, 1)


@pytest.mark.parametrize("peer", ["last_value", "ridge"])
@pytest.mark.parametrize("now", [500, 512])
def test_a_peer_never_sees_the_future(peer, now):
    deciles = import_module(f"benchmarks.accuracy.peers.{peer}").deciles
    values = np.random.default_rng(0).normal(size=700).cumsum()
    changed = values + 100 * (np.arange(700) > now)
    assert np.array_equal(deciles(values, 24)[: now + 1], deciles(changed, 24)[: now + 1])


def test_the_flow_with_no_model_writes_about_as_much_as_ours(tmp_path):
    lab = Lab(tmp_path, 1, ExitStack())
    ours, ceiling = (lab.file_to_file(flow, Workload(10, 1500), recovery=True) for flow in (OURS, CEILING))
    assert ceiling.output_bytes == pytest.approx(ours.output_bytes, rel=0.2)
