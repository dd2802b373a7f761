"""A user's classifier with lookahead."""

from itertools import pairwise

import numpy as np
import pytest

from sigaut_core import PluginError, plugins, study
from sigaut_core.single.build_parts import check_plugins
from tests.reference import paper
from tests.support.single import feed, plugin, single, wave

EDGES = {"kind": "edges", "edges": [9, 11]}
EVENTS = [{"clustering": EDGES}, {"emissions": {"kind": "gaussian"}}]
every_kind_of_event = pytest.mark.parametrize("events", EVENTS, ids=["discrete", "continuous"])


class Letters(plugins.LookaheadClassifier):
    """What the built-in lookahead does on EDGES."""

    depth = 2

    def classify(self, past, future):
        return "".join("abc"[(reading >= 9) + (reading >= 11)] for reading in future)


def moves(past, future):
    return "".join("u" if reading > past[-1] else "d" for reading in future)


@pytest.mark.parametrize("emissions", ["count", "gaussian"])
def test_it_can_be_the_built_in_lookahead(emissions):
    ours, theirs = (
        single([{"kind": "direction"}, part], clustering=EDGES, emissions={"kind": emissions})
        for part in ({"kind": "lookahead", "depth": 2}, {"kind": "plugin", "name": f"{__name__}:Letters"})
    )
    corrections = 0
    for expected, found in zip(feed(ours, wave(150)), feed(theirs, wave(150)), strict=True):
        assert (found.packed, found.reason) == (expected.packed, expected.reason)
        assert (found.correction and found.correction.replaced) == (
            expected.correction and expected.correction.replaced
        )
        corrections += found.correction is not None
    assert corrections > 5


@every_kind_of_event
def test_the_settled_automaton_is_the_one_that_hindsight_builds(events):
    forecaster, signal = single([plugin("NextMoves")], keep_instants=True, **events), wave(100)
    feed(forecaster, signal)
    expected = paper.settled_isa(moves, signal, 2).instants
    found = {(p or paper.START, q): set(instants) for (p, q), instants in study.instants(forecaster).items()}
    assert found == {pair: instants for pair, instants in expected.items() if instants}


@every_kind_of_event
def test_a_reading_corrects_exactly_when_it_changes_a_state(events):
    forecaster, signal = single([plugin("NextMoves", depth=1)], **events), wave(120)
    feed(forecaster, signal[:40])
    outcomes = set()
    for last, reading in pairwise(signal[39:]):
        (was,), now = study.provisional_states(forecaster), moves([last], [reading])
        correction = forecaster.update(reading).correction
        assert (correction and correction.replaced) == (None if was == now else ((1, was, now),))
        assert correction is None or moves([last], [correction.estimated]) == was
        outcomes.add(was == now)
    assert outcomes == {True, False}


def test_it_sees_the_past_as_it_was_at_each_instant():
    forecaster, signal = single([plugin("AboveRecent")], keep_instants=True), wave(40)
    feed(forecaster, signal)
    states = {instant: int(q) for (_, q), instants in study.instants(forecaster).items() for instant in instants}
    assert states == {at: np.less(signal[at - 2 : at + 1], signal[at + 1]).sum() for at in range(2, 39)}


def test_its_estimates_of_text_are_text():
    forecast = feed(single([plugin("NextMoves", depth=1), {"kind": "recent"}]), "abc" * 5 + "aa")[-1]
    assert (forecast.correction.estimated, forecast.correction.replaced) == ("b", ((1, "a > u", "a > d"),))


@pytest.mark.parametrize(
    ("classifiers", "fault"),
    [
        ([plugin("NextMoves"), {"kind": "lookahead"}], "2 classifiers with lookahead"),
        ([plugin("NextMoves", depth=0)], "depth 0"),
    ],
)
def test_one_that_cannot_serve_is_found_before_any_reading(classifiers, fault):
    with pytest.raises(PluginError, match=fault):
        check_plugins(single(classifiers).model)
