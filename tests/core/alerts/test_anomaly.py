import math

import numpy as np
import pytest

from benchmarks.alerts import labelled
from benchmarks.alerts.noise import SIGNALS, alerts_when_old, simulate
from benchmarks.alerts.openings import anomaly_openings, each_minute
from sigaut_core import Forecaster, ModelSettings
from sigaut_core.alerts.tail import Tail

AT, LENGTH = 2400, 3200
STEPS = np.arange(LENGTH)
NOISE = np.random.default_rng(7).normal(size=LENGTH)
LIGHT, PAPER = ModelSettings(preset="light"), ModelSettings(automata=[{"classifiers": [{"kind": "bins"}]}])


def cycle(phase=STEPS / 48):
    return 10 * np.sin(math.tau * phase) + 0.5 * NOISE


def scores(values, **options):
    forecaster = Forecaster(**options)
    return np.array([forecaster.update(value).anomaly for value in values])


def openings(values, **settings):
    return [(alert.seq, alert.cause) for alert in anomaly_openings(each_minute(values), **settings)]


CHANGES = {
    "a spike": (cycle() + 8 * (STEPS == AT), 0),
    "a spike within the range": (cycle() + 8 * (STEPS == AT + 36), 36),
    "a shift": (NOISE + 4 * (STEPS >= AT), 20),
    "louder noise": (NOISE * np.where(STEPS >= AT, 3, 1), 40),
    "a changed rhythm": (cycle(np.where(STEPS < AT, STEPS / 48, AT / 48 + (STEPS - AT) / 30)), 60),
    "a stuck value": (np.where(STEPS >= AT, NOISE[AT], NOISE), 15),
    "a missing pulse": (0.2 * NOISE + 10 * ((STEPS % 100 < 10) & (STEPS // 100 != AT // 100)), 10),
    "a missing pulse with no noise": (10.0 * ((STEPS % 100 < 10) & (STEPS // 100 != AT // 100)), 10),
    "a level between two known ones": (0.2 * NOISE + np.where(STEPS >= AT, 5, 10 * (STEPS // 37 % 2)), 20),
    "the first move of a constant": (np.where(STEPS >= AT, 5.1, 5.0), 0),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_opens_one_alert_soon(name):
    values, delay = CHANGES[name]
    found = [seq for seq, _ in openings(values) if seq < AT + 100]
    assert len(found) == 1 and AT <= found[0] <= AT + delay


@pytest.mark.parametrize("name", ["a shift", "louder noise", "a changed rhythm"])
def test_a_change_that_lasts_becomes_normal(name):
    assert scores(CHANGES[name][0].tolist())[AT + 500 :].max() < 0.5


@pytest.mark.parametrize("first", [10, 1e9])
def test_a_second_spike_is_seen_soon_after_a_first(first):
    assert scores((NOISE + first * (STEPS == AT) + 10 * (STEPS == AT + 200)).tolist())[[AT, AT + 200]].min() >= 0.5


def test_two_spikes_are_two_episodes():
    assert openings(NOISE + 10 * np.isin(STEPS, [AT, AT + 60])) == [(AT, "jump"), (AT + 60, "jump")]


@pytest.mark.parametrize("seed", range(4))
def test_on_light_noise_a_small_spike_is_seen_and_so_are_a_second_and_a_third(seed):
    values = np.random.default_rng(seed).normal(size=2000)
    values[[1800, 1840, 1880]] = 9
    assert [seq for seq, _ in openings(values) if seq >= 1800] == [1800, 1840, 1880]


def test_a_young_sensor_can_be_stuck():
    assert [cause for _, cause in openings(np.where(STEPS >= 250, 0, NOISE)[:290])] == ["stuck"]


def test_a_sensor_that_sticks_again_for_longer_is_reported_again():
    values = np.where((STEPS // 100 == 15) | (STEPS >= AT), 0, NOISE)
    assert [seq // 100 for seq, cause in openings(values) if cause == "stuck"] == [15, 25]


def test_a_spike_that_keeps_coming_becomes_normal():
    spikes = np.random.default_rng(1).choice(np.arange(1000, LENGTH), 40)
    assert all(seq < 2000 for seq, _ in openings(NOISE + 10 * np.isin(STEPS, spikes)))


@pytest.mark.parametrize("name", SIGNALS)
def test_plain_noise_raises_at_most_one_alert_in_10000_readings(name):
    assert sum(len(openings(simulate(name, run, 20_000))) for run in (1, 2)) <= 4


def test_an_old_sensor_is_as_quiet():
    assert alerts_when_old("An on/off load", 20_000) <= 2


@pytest.mark.parametrize(("first", "second"), [(400, 600), (1000, 1600), (1500, 3000)])
def test_one_early_spike_is_no_rhythm_that_excuses_a_second(first, second):
    assert scores((NOISE + 50 * np.isin(STEPS, [first, second]))[: second + 1].tolist())[second] >= 0.5


def test_a_marker_is_a_missing_reading():
    values = np.where(STEPS % 11 == 5, -999, 20 + NOISE + 15 * (STEPS == AT))[: AT + 1].tolist()
    forecaster = Forecaster(below=0)
    made = [forecaster.update(value) for value in values]
    assert made[AT].anomaly >= 0.5 and made[AT - 1].chance_below < 0.01


@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize(("period", "on"), [(288, 100), (500, 200)])
def test_a_slow_load_is_not_reported_at_each_edge_while_its_period_is_learnt(period, on, noise):
    assert len(openings((STEPS % period < on) * (10 + noise * NOISE))) <= 1
    assert len(openings((STEPS % period < on) * 10 + noise * NOISE)) <= 2


def verdicts(values):
    forecaster = Forecaster()
    for value in values.tolist():
        forecaster.update(value)
    steadiness = forecaster._monitor.detector.steadiness
    return {name for name in ("steady", "heavy", "wandering") if getattr(steadiness, name) > 0.5}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (NOISE, {"steady"}),
        (np.random.default_rng(7).standard_t(3, LENGTH), {"steady", "heavy"}),
        (NOISE.cumsum(), {"steady", "wandering"}),
        (NOISE * np.where(STEPS // 50 % 3, 1, 3), set()),
        ((10 + 5 * np.sin(math.tau * STEPS / 7)) * (1 + 0.1 * NOISE), set()),
    ],
    ids=["noise", "heavy tails", "a walk", "spells", "errors that follow the level"],
)
def test_plain_noise_is_told_from_errors_whose_size_can_be_foreseen(values, expected):
    assert verdicts(values) == expected


def test_a_sensor_with_frequent_gaps_is_still_judged_after_one():
    forecaster, found = Forecaster(), []
    for step, value in enumerate(np.where(STEPS == AT, -9, 10.0 + NOISE - 20 * (STEPS % 2))[: AT + 1].tolist()):
        forecaster.skip(4 * (step % 20 == 0))
        found.append(forecaster.update(value).anomaly)
    assert found[AT] >= 0.5 > max(found[1000:AT])


def test_new_patterns_are_counted_and_the_count_fades():
    forecaster, counts = Forecaster(), []
    for value in (NOISE + 8 * (STEPS >= 1000) - 30 * (STEPS >= 1400)).tolist():
        forecaster.update(value)
        counts.append(forecaster._monitor and forecaster._monitor.detector.episodes)
    assert counts[999] == 0 and counts[1600] > 1.5 and counts[-1] < 0.8 * counts[1600]


def test_the_labelled_benchmark_scores_70(real_data):
    assert labelled.score(labelled.outcomes(real_data / "anomalies", {})) >= 70


def test_the_score_is_0_during_the_warm_up():
    found = scores((NOISE + 1e3 * (STEPS == 140))[:300].tolist())
    assert not found[:149].any() and found[149:].any()


@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e9), (-1, 0)])
def test_neither_unit_nor_offset_matters(unit, offset):
    assert [seq for seq, _ in openings(CHANGES["a spike"][0] * unit + offset)] == [AT]


def test_a_gap_in_a_cycle_is_no_anomaly():
    forecaster = Forecaster()
    for value in cycle().tolist()[:AT]:
        forecaster.update(value)
    forecaster.skip(24)
    found = [forecaster.update(value).anomaly for value in cycle().tolist()[AT + 24 :]]
    assert max(found) < 0.5


@pytest.mark.parametrize("options", [{"model": LIGHT}, {"model": PAPER}, {"horizon": 1, "quantiles": [0.9]}])
def test_every_model_sees_a_spike(options):
    found = scores((NOISE + 20 * (STEPS == 600))[:601].tolist(), **options)
    assert found[600] >= 0.5 > found[:600].max()


def test_a_vector_is_as_unusual_as_its_oddest_component():
    forecaster = Forecaster()
    found = [forecaster.update(pair).anomaly for pair in np.c_[cycle(), NOISE + 15 * (STEPS == 600)][:601].tolist()]
    assert found[600] >= 0.5 > max(found[:600])
    assert forecaster._monitor.finding().component == 1


@pytest.mark.parametrize(
    ("cause", "ending"),
    [("new_class", ["fault"]), ("new_change", ["drain"]), ("stuck", ["idle"] * 60), ("flapping", ["idle", "fill"] * 9)],
)
def test_classes(cause, ending):
    usual = (["idle"] * 10 + ["fill"] * 2 + ["idle"] * 8 + ["fill"] * 9 + ["drain"] * 7) * 20 + ["idle"]
    forecaster = Forecaster(horizon=1)
    assert max(forecaster.update(value).anomaly for value in usual) < 0.5
    forecaster = Forecaster.from_bytes(forecaster.to_bytes())
    assert any(forecaster.update(value).anomaly >= 0.5 for value in ending)
    assert forecaster._monitor.finding().cause == cause


@pytest.mark.parametrize("model", [None, LIGHT, PAPER])
def test_a_snapshot_goes_on_exactly_and_absurd_readings_stay_finite(model):
    values = cycle()[:400].tolist()
    values[200:206] = [1e308, -1e308, math.nan, 1e-320, 0.0, 1e40]
    straight, restored = (Forecaster(model=model, above=8, below=-8) for _ in range(2))
    for step, value in enumerate(values):
        if step % 7 == 0:
            restored = Forecaster.from_bytes(restored.to_bytes())
        if step % 90 == 0:
            straight.skip(5), restored.skip(5)
        forecast = straight.update(value)
        assert restored.update(value) == forecast
        assert 0 <= forecast.anomaly <= 1 and 0 <= (forecast.chance_above or 0) <= 1


def test_a_tail_knows_how_rare_a_size_is():
    sizes, tail, rarities = np.random.default_rng(0).pareto(4, 200_000) + 1, Tail(0.36), []
    for block in sizes.reshape(-1, 16).tolist():
        rarities.append(tail.rarity(max(block)))
        tail.add(max(block))
        tail.close_block(4000)
    assert 0.5e-4 < np.sum(np.array(rarities) >= 4) / len(sizes) < 2.5e-4


def test_the_benchmark_pays_for_early_alarms_and_charges_for_false_ones():
    windows = [range(500, 600)]
    assert labelled.judge(1000, windows, [10]) == (0, 1, 0, 0)
    assert labelled.judge(1000, windows, [500, 550]) == pytest.approx((2, 1, 1, 0))
    assert labelled.judge(1000, windows, [300, 599]) == pytest.approx((1 - 0.11 + 0.025, 1, 1, 1), abs=0.001)


METER = 1000 + np.cumsum(1 + 0.2 * NOISE.clip(-4, 4) + 40 * (STEPS == AT))


@pytest.mark.parametrize(
    "values",
    [METER - METER[1499] * (STEPS >= 1500), METER % 2048, METER * (STEPS != 1500)],
    ids=["reset", "wrap", "false zero"],
)
def test_a_counters_fall_is_no_anomaly_and_hides_no_later_one(values):
    assert openings(values) == [(AT, "jump")]
