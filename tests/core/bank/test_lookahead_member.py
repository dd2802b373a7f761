"""The default bank's automaton with lookahead, which gives its corrections."""

import random

import msgpack
import numpy as np
import pytest

from sigaut_core import Forecaster, ModelSettings, SnapshotError
from sigaut_core.bank.members.lookahead import LookaheadMember
from sigaut_core.bank.presets import build_bank
from tests.support.damaged_state import damage
from tests.support.single import feed

WALK = np.random.default_rng(0).normal(0, 1, 1500).cumsum().tolist()


def member_of(forecaster):
    return forecaster._engine.lookahead


def test_the_seed_chooses_the_estimates_and_nothing_that_is_settled():
    forecasters = [Forecaster(seed=seed) for seed in ("a", "b")]
    first, second = (feed(forecaster, WALK) for forecaster in forecasters)
    assert [forecast.correction for forecast in first] != [forecast.correction for forecast in second]
    assert [forecast.packed for forecast in first[500:]] == [forecast.packed for forecast in second[500:]]
    settled = [member_of(forecaster).lookahead.hmm.save() for forecaster in forecasters]
    assert settled[0] == settled[1]


def test_a_correction_replaces_the_estimated_letter_in_both_provisional_words():
    corrections = [forecast.correction for forecast in feed(Forecaster(), WALK)[500:]]
    assert 0.5 < np.mean([correction is not None for correction in corrections]) < 0.9
    for last, correction in zip(WALK[499:], corrections, strict=False):
        if correction:
            (two, older_was, older_now), (one, newer_was, newer_now) = correction.replaced
            assert (two, one) == (2, 1)
            assert older_was[0] == older_now[0]
            assert newer_was[0] == older_was[1] != older_now[1] == newer_now[0]
            for letter, reading in ((older_was[1], correction.estimated), (older_now[1], correction.observed)):
                assert letter == "c" or (letter > "c") == (reading > last)


def test_a_regular_signal_needs_few_corrections_until_it_breaks():
    forecaster = Forecaster()
    assert sum(bool(forecast.correction) for forecast in feed(forecaster, [0.0, 1.0] * 200)[50:]) < 10
    correction = forecaster.update(9.0).correction
    assert correction.estimated == pytest.approx(0, abs=0.1)
    assert correction.material


@pytest.mark.parametrize(("letters", "outputs", "limit"), [(5, 1, 3000), (3, 0, 600)])
def test_its_snapshot_is_small(letters, outputs, limit):
    member = LookaheadMember(12, 0, letters, outputs)
    feed(build_bank(12, (0.5,), ModelSettings(), 0, lambda: [member]), WALK * 10)
    assert len(msgpack.packb(member.save())) < limit


def test_a_damaged_member_is_refused_or_harmless():
    forecaster = Forecaster(2)
    feed(forecaster, WALK[:200])
    member, chance, refused = member_of(forecaster), random.Random(0), 0
    saved = member.save()
    for _ in range(1000):
        try:
            member.load(damage(saved, chance))
        except (SnapshotError, OverflowError):
            refused += 1
        else:
            feed(forecaster, WALK[200:205])
            member.describe()
    assert 300 < refused < 900
