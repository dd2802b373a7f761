"""What state each built-in classifier gives, read from its label."""

import numpy as np
import pytest

from tests.support.single import feed, single


def labels(classifiers, readings, **automaton):
    forecaster, found = single(classifiers, horizon=1, max_states=4096, **automaton), []
    for reading in readings:
        forecaster.update(reading)
        found.append(forecaster.describe()["automata"][0]["current"])
    return found


def test_recent_is_the_word_of_the_last_classes():
    assert labels([{"kind": "recent", "length": 3}], "abcaab") == [None, None, "a b c", "b c a", "c a a", "a a b"]


def test_recent_tells_apart_what_only_an_older_class_decides():
    forecast = feed(single([{"kind": "recent", "length": 2}], horizon=4), "abac" * 5 + "a")[-1]
    assert forecast.probabilities == {"a": (0, 1, 0, 1), "b": (1, 0, 0, 0), "c": (0, 0, 1, 0)}


def test_dwell_is_exact_at_first_and_then_goes_in_half_octaves():
    found = labels([{"kind": "dwell", "exact": 3}], "a" * 33 + "b")
    began = {label: found.index(label) + 1 for label in found}
    exact = {"a for 1": 1, "a for 2": 2, "a for 3": 3, "b for 1": 34}
    long = {"a for 4+": 4, "a for 6+": 6, "a for 8+": 8, "a for 11+": 12, "a for 16+": 16, "a for 23+": 23}
    assert began == exact | long | {"a for 32+": 32}


def test_dwell_learns_how_long_a_long_spell_lasts():
    """After 200 readings shut, the valve opens. Without long steps, that is as likely after 20 as after 190."""
    forecasts = feed(single([{"kind": "dwell"}], horizon=1), (["shut"] * 200 + ["open"]) * 3)
    assert forecasts[402 + 20].probabilities["open"] == (0,)
    assert forecasts[402 + 190].probabilities["open"][0] > 0.01


def test_direction():
    assert labels([{"kind": "direction"}], [0, 10, 20, 21, 11, 9]) == [
        "steady",
        "rising",
        "rising",
        "steady",
        "falling",
        "steady",
    ]


@pytest.mark.parametrize("unit", [2.0**-30, 1, 2.0**40])
def test_a_scaled_grid_is_a_few_moves_wide_in_any_unit(unit):
    found = labels([{"kind": "scaled_grid", "moves": 4}], unit * np.array([5, 6, 7, 8, 9, 8, 7]))
    assert found[2:4] == [f"[{low * unit:.15g}, {(low + 4) * unit:.15g})" for low in (4, 8)]


def test_a_scaled_grid_keeps_its_width_through_a_glitch_and_follows_a_lasting_change():
    found = labels([{"kind": "scaled_grid", "moves": 4}], [0, 1] * 50 + [1e9] + [0, 1] * 5 + [0, 16] * 200)
    assert found[99] == found[110] == "[0, 4)"
    assert found[-1] == "[0, 32)"


def test_a_word_spells_the_last_moves():
    assert labels([{"kind": "word", "length": 3}], [0, 1, 0, 1, 1, 9, -9])[-4:] == ["dbd", "bdc", "dce", "cea"]


def test_trend_and_level_tell_which_side_of_its_averages_the_reading_is():
    calm = np.random.default_rng(0).normal(size=200).tolist()
    assert labels([{"kind": "trend"}], [*calm, 9, -9])[-2:] == ["fast +3, medium +2", "fast -3, medium -2"]
    assert labels([{"kind": "level"}], [*calm, 9, 9, -9])[-3:] == [
        "level +6, rising",
        "level +6, steady",
        "level -6, falling",
    ]


def test_shape_gives_each_place_in_a_repeating_pattern_its_own_cluster():
    found = labels([{"kind": "shape", "clusters": 16}], [0, 5, 1, 9] * 60)
    assert len(set(found[-4:])) == 4
    assert found[-8:-4] == found[-4:]


def test_a_phase_has_equal_parts_and_goes_on_through_a_gap():
    found = labels([{"kind": "phase", "period": 6, "count": 3}], [1, 1, 1, None, None, 1, 1])
    assert [found[place] for place in (1, 2, 5, 6)] == ["phase 0", "phase 1", "phase 2", "phase 0"]


def test_a_product_names_each_part_and_hashes_what_is_too_large():
    grid, phase = {"kind": "grid", "width": 1}, {"kind": "phase", "period": 2}
    assert labels([grid, phase, grid], [-3, 4]) == ["[-3, -2) & phase 0 & [-3, -2)", "[4, 5) & phase 1 & [4, 5)"]
    first, second, again = labels([grid, grid], [1e15, 2e15, 1e15])
    assert first == again != second
    assert first.startswith("#")


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(("size", "steps"), [(0.38, 0), (0.42, 1), (1.45, 1), (1.55, 2)])
def test_where_a_move_counts_as_one_and_as_a_large_one(sign, size, steps):
    parts = [{"kind": "word", "length": 1}, {"kind": "direction"}, {"kind": "level"}]
    word, direction, level = labels(parts, [1, 0] * 60 + [sign * size])[-1].split(" & ")
    assert word == "abcde"[2 + sign * steps]
    assert direction == level.split(", ")[1] == ("falling", "steady", "rising")[1 + sign * min(steps, 1)]
