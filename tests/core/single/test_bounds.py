"""Limits and thresholds, each tried on both sides: of settings, of stored parts, and of the scores."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sigaut_core import Forecaster, ModelSettings, SnapshotError, study
from sigaut_core.base.readings import NUMBER
from sigaut_core.base.recent_readings import RecentReadings
from sigaut_core.base.scorecard import Scorecard
from sigaut_core.base.warm_up_buffer import WarmUpBuffer
from sigaut_core.densities.points import Points
from sigaut_core.paper.automaton import Automaton
from sigaut_core.paper.clustering import Bins, Names
from sigaut_core.paper.emission import DiscreteEmission
from sigaut_core.paper.hmm import Hmm
from sigaut_core.paper.lookahead import Lookahead
from sigaut_core.paper.states import StateTable
from sigaut_core.paper.statistic import Count
from sigaut_core.paper.statistic_matrix import StatisticMatrix
from tests.support.single import feed, single, wave

ONE_STATE = {"kind": "grid", "width": 1e9}
# A classifier, or with no kind the automaton itself; a key; and its least and greatest value.
RANGES = [
    ({}, "max_states", 2, 65536),
    ({}, "max_successors", 1, 65536),
    ({}, "max_points", 1, 10_000_000),
    ({"kind": "direction"}, "component", 0, 63),
    ({"kind": "bins", "warm_up": 2000}, "count", 2, 1024),
    ({"kind": "bins"}, "warm_up", 8, 100_000),
    ({"kind": "kmeans", "warm_up": 2000}, "count", 2, 1024),
    ({"kind": "kmeans"}, "warm_up", 8, 100_000),
    ({"kind": "classes"}, "count", 1, 1023),
    ({"kind": "scaled_grid"}, "moves", 0.01, 1e6),
    ({"kind": "word"}, "length", 1, 20),
    ({"kind": "trend"}, "fast", 1e-9, 0.999),
    ({"kind": "trend"}, "medium", 1e-9, 0.999),
    ({"kind": "level"}, "rate", 1e-9, 0.999),
    ({"kind": "shape"}, "clusters", 2, 4096),
    ({"kind": "rank", "count": 2}, "window", 2, 100_000),
    ({"kind": "rank"}, "count", 2, 32),
    ({"kind": "phase"}, "period", 2, 1e9),
    ({"kind": "phase", "period": 9}, "count", 2, 9),
    ({"kind": "recent"}, "length", 1, 64),
    ({"kind": "dwell"}, "exact", 1, 65536),
    ({"kind": "lookahead"}, "depth", 1, 1000),
]


@pytest.mark.parametrize(("part", "key", "least", "greatest"), RANGES, ids=str)
def test_each_setting_has_its_range(part, key, least, greatest):
    def settings(value):
        automaton = {"classifiers": [part | {key: value}]} if part else {"classifiers": [ONE_STATE], key: value}
        return ModelSettings(automata=[automaton])

    assert settings(least) != settings(greatest)
    for value in (least - 1, greatest + (1 if greatest > 1 else 0.001)):
        with pytest.raises(ValueError, match=f"{key} is {value}"):
            settings(value)


def test_skill_and_coverage_are_plain_means_from_the_tenth_forecast():
    card = Scorecard()
    for inside in [True] * 7 + [False] * 3:
        assert card.skill() is card.coverage() is None
        card.score(1 if inside else -2, 2, inside)
    assert (card.skill(), card.coverage()) == (0.35, 0.7)
    card.score(1000, 1, False)
    assert card.skill() == -9


def test_surprise_is_interpolated_within_a_class():
    forecaster = single([ONE_STATE], horizon=1, clustering={"kind": "edges", "edges": [0]})
    feed(forecaster, range(100, 132))
    assert forecaster.update(101.5).surprise == round(-np.log10(2 * 1.5 / 31), 3)


def test_far_quantiles_are_as_exact_in_the_upper_tail_as_in_the_lower():
    readings, levels = np.array(wave(200)), (0.001, 0.999)
    ours, mirrored = (feed(single([{"kind": "direction"}], quantiles=levels), sign * readings) for sign in (1, -1))
    assert_allclose(ours[-1].quantiles, -mirrored[-1].quantiles[:, ::-1], atol=0.005)


@pytest.mark.parametrize("gap", [60, 4000, 5000, 200_000, 300_000])
def test_an_old_move_is_discounted_by_its_age(gap):
    forecaster = single([{"kind": "recent"}], transitions={"kind": "discounted", "discount": 0.99999})
    feed(forecaster, "ab")
    forecaster.skip(gap)
    chances = feed(forecaster, "aca")[-1].probabilities
    assert chances["b"][0] / chances["c"][0] == pytest.approx(0.99999 ** (gap + 2), rel=1e-12)


def test_exact_quantiles_reach_into_both_tails():
    distribution = feed(single([ONE_STATE], horizon=1), [1, 2, 3])[-1].distribution
    assert_allclose(distribution.cdf(distribution.quantile([1e-6, 1 - 1e-6])), [1e-6, 1 - 1e-6], atol=1e-12)


def test_a_sensor_of_text_can_change_its_kind_only_before_its_eighth_reading():
    assert feed(Forecaster(), [*"abcdefg", 1.0])[-1].reason == "warming_up"
    with pytest.raises(TypeError):
        feed(Forecaster(), [*"abcdefgh", 1.0])


def test_two_vectors_are_too_few_for_a_correlation():
    distribution = feed(single([ONE_STATE], horizon=1), [(1, 1), (2, 2)])[-1].distribution
    assert distribution.density([1.25, 1.5]) == pytest.approx(distribution.density([1.5, 1.75]))
    assert distribution.density([1.25, 1.75]) > 0.1


@pytest.mark.parametrize("reading", [1e308, (1e308, -1e308)])
def test_the_largest_readings_and_gaps_can_be_stored(reading):
    forecaster = single([ONE_STATE])
    for _ in range(3):
        forecaster.update(reading)
        forecaster.skip(2**62)
    assert Forecaster.from_bytes(forecaster.to_bytes()).update(reading) == forecaster.update(reading)


def test_a_class_that_was_never_met_does_not_spoil_an_expectation():
    forecaster = single([{"kind": "recent"}], clustering={"kind": "edges", "edges": [0, 5]})
    feed(forecaster, [1, 7] * 3)
    assert forecaster._engine.automaton.expect(2).tolist() == [1, 7]


@pytest.mark.parametrize("cell", [(-1, 0), (2, 0), (0, -1), (0, 3)])
def test_a_cell_outside_the_matrix_is_refused(cell):
    with pytest.raises(IndexError):
        StatisticMatrix(Count(), 2, 3, 3).add(*cell, 0, None)


def test_the_least_visited_state_is_retired_but_never_the_current_one():
    def left(readings):
        forecaster = single([{"kind": "recent"}], max_states=4)
        feed(forecaster, readings)
        return "".join(study.export(forecaster).states[:-1])

    assert left("aaabccddde") == "aecd"
    assert left("aaaccdddbe") == "aedb"


def test_a_reading_on_the_edge_of_the_band_is_covered():
    forecast = feed(single([ONE_STATE], clustering={"kind": "classes"}), [5] * 20)[-1]
    assert (forecast.coverage, forecast.skill, repr(forecast.surprise)) == (1, 0, "0.0")


def test_a_point_mass_amid_other_readings_counts_whole_on_either_side():
    forecaster = single([ONE_STATE], horizon=1, clustering={"kind": "edges", "edges": [0]})
    feed(forecaster, [1, 2, 2, 2, *range(3, 31)])
    assert forecaster.update(2).surprise == round(-np.log10(2 * 3 / 31), 3)
    forecaster = single([ONE_STATE], horizon=1, clustering={"kind": "edges", "edges": [0]})
    feed(forecaster, [*range(1, 29), 29, 29, 29, 30])
    assert forecaster.update(29).surprise == round(-np.log10(2 * 3 / 31), 3)


def test_the_self_consistent_estimate_takes_three_components_and_no_more():
    assert single([ONE_STATE], emissions={"kind": "self_consistent"}).update([1, 2, 3]).reason == "new_state"
    with pytest.raises(ValueError, match="at most 3"):
        single([ONE_STATE], emissions={"kind": "self_consistent"}).update([1, 2, 3, 4])


def test_a_singular_bandwidth_is_refused():
    with pytest.raises(ValueError, match="positive definite"):
        single([ONE_STATE], emissions={"kind": "gaussian"}, bandwidth=[[1, 1], [1, 1]])


def test_a_stored_estimate_must_be_a_class_that_exists():
    forecaster = single([{"kind": "lookahead", "depth": 1}])
    feed(forecaster, "ababab")
    automaton = forecaster._engine.automaton
    saved = automaton.save()
    saved[1][2][Lookahead.STORED.index("letters")] = np.array([0, 1, 9], np.intc).tobytes()
    with pytest.raises(SnapshotError, match="no class"):
        automaton.load(saved)


@pytest.mark.parametrize(("place", "value"), [(-1, "5"), (-1, 5.0), (-2, {})])
def test_a_stored_automatons_own_fields_must_have_their_types(place, value):
    forecaster = single([{"kind": "recent"}])
    feed(forecaster, "ababab")
    automaton = forecaster._engine.automaton
    saved = automaton.save()
    saved[1][place] = value
    with pytest.raises(SnapshotError, match="other fields"):
        automaton.load(saved)


def empty_lookahead():
    return Lookahead(Hmm(Automaton(Count(), 4, 4, 1), DiscreteEmission(Count(), 4, 2, 1)), 1, 2, 0)


@pytest.mark.parametrize(
    ("build", "place", "value", "fault"),
    [
        (lambda: Names(3), slice(None), [7], "not text"),
        (lambda: Bins(3, 5, NUMBER, 0), 1, [float("inf")], "not made of numbers"),
        (lambda: Bins(3, 5, NUMBER, 0), 1, [2.0, 1.0], "out of order"),
        (lambda: Points(2, 4, 1, True), 0, [0, 0, 0], "counted wrongly"),
        (lambda: StateTable(4), StateTable.STORED.index("count"), 5, "than the limit"),
        (lambda: RecentReadings(2, NUMBER), 0, "now", "other fields"),
        (WarmUpBuffer, 1, [-1], "gap"),
        (empty_lookahead, Lookahead.STORED.index("filled"), 2, "no settled state"),
    ],
)
def test_a_part_refuses_what_it_could_not_have_stored(build, place, value, fault):
    saved = build().save()
    build().load(saved)
    saved[place] = value
    with pytest.raises(SnapshotError, match=fault):
        build().load(saved)
