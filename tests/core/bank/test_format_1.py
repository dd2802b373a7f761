"""A bank of format 1 goes on about as it did. 2584fb2 made the fixture, and measured the loss in it."""

import gzip
from pathlib import Path

import msgpack
import pytest

from benchmarks.accuracy.upgrade_run import loss
from sigaut_core import Forecaster, ModelSettings
from tests.support.single import feed

CASES = msgpack.unpackb(gzip.decompress((Path(__file__).parent / "format_1.msgpack.gz").read_bytes()))


def automata(forecaster):
    return [automaton["name"] for automaton in forecaster.describe()["automata"]]


@pytest.mark.parametrize("name", CASES)
def test_its_next_500_forecasts_are_within_5_percent_of_the_old_loss(name):
    case = CASES[name]
    assert loss(Forecaster.from_bytes(case["snapshot"]), case["next"]) < 1.05 * case["loss"]


@pytest.mark.parametrize("name", CASES)
def test_it_goes_on_exactly_when_stored_again(name):
    case = CASES[name]
    opened = Forecaster.from_bytes(case["snapshot"])
    feed(opened, case["next"][:50])
    again = Forecaster.from_bytes(opened.to_bytes())
    assert feed(again, case["next"][50:99]) == feed(opened, case["next"][50:99])


def test_it_keeps_its_members_until_it_relearns():
    opened = Forecaster.from_bytes(CASES["default, 16 steps"]["snapshot"])
    assert automata(opened) == ["lookahead", "trend", "level", "regime"]
    assert automata(opened._relearn(12, (0.5,), ModelSettings())) == ["lookahead", "drift", "level", "regime"]


def test_its_far_model_has_no_say_at_first():
    """So the first steps of its next forecast are those of a bank too short to have one."""
    case = CASES["default, 16 steps"]
    opened, short = (Forecaster.from_bytes(case["snapshot"]) for _ in range(2))
    short = short._relearn(12, short.quantiles, ModelSettings())
    ours, near = (one.update(case["next"][0]).quantiles[:12, 1] for one in (opened, short))
    assert ours == pytest.approx(near, abs=0.03)
