import random
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sigaut_connectors.errors import UsageError
from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_connectors.timestamps import TimeParser
from sigaut_flows.sensors.clock import Clock
from sigaut_flows.settings.clock import ClockSettings

START = 1_772_359_200 * 10**9
DAY = 86_400
YEAR = 365 * DAY


def readings(seconds):
    return [Reading("s", START + round(at * 1e9), 1.0, position=index) for index, at in enumerate(seconds)]


def run(seconds, **settings):
    """The ticks, and the dead letters' reasons by position."""
    clock = Clock(ClockSettings(**settings))
    placed = [item for reading in readings(seconds) for item in clock.place(reading)] + clock.flush()
    letters = {item.position: item.reason for item in placed if isinstance(item, DeadLetter)}
    return [item for item in placed if not isinstance(item, DeadLetter)], letters


def times(ticks):
    return [(tick.ts - START) / 1e9 for tick in ticks]


def minutes(start, stop):
    return [60 * minute for minute in range(start, stop)]


@pytest.mark.parametrize("interval", [1e-6, 2e-5, 0.008, 0.1, 1, 7, 60, 1800, DAY, 7 * DAY, 90 * DAY])
def test_the_interval_is_exact_from_the_second_reading(interval):
    ticks, letters = run([step * interval for step in range(100)])
    assert [tick.interval for tick in ticks] == [0] + [interval] * 99
    assert not letters and not any(tick.skipped for tick in ticks)


def test_a_repeat_and_a_gap():
    ticks, letters = run([0, 60, 60, 240])
    assert [(tick.skipped, tick.interval) for tick in ticks] == [(0, 0), (0, 60), (2, 60)]
    assert letters == {2: "repeated"}


def test_nights_are_gaps_of_whole_hours():
    ticks, letters = run([day * DAY + hour * 3600 for day in range(30) for hour in range(8, 18)])
    assert [tick.skipped for tick in ticks[10:]] == ([14] + [0] * 9) * 29
    assert {tick.interval for tick in ticks[1:]} == {3600} and not letters


@pytest.mark.parametrize("jitter", [0.01, 0.1, 0.2, 0.3])
@pytest.mark.parametrize("seed", range(5))
def test_jitter_is_absorbed_and_a_lost_reading_is_still_seen(jitter, seed):
    noise = random.Random(seed)
    ticks, letters = run([60 * (step + noise.uniform(-jitter, jitter)) for step in range(2000) if step != 1500])
    assert {index: tick.skipped for index, tick in enumerate(ticks) if tick.skipped and index > 20} == {1500: 1}
    assert ticks[-1].interval == 60 and not letters and not any(tick.new_rate for tick in ticks)


def test_a_sleep_loop_that_runs_slow_has_no_gaps():
    noise = random.Random(1)
    ticks, _ = run(accumulate(10 + noise.uniform(0, 0.6) for _ in range(3000)))
    assert not any(tick.skipped for tick in ticks)
    assert ticks[-1].interval == pytest.approx(10.3, abs=0.03)


def test_a_feed_that_loses_half_its_readings_keeps_its_interval():
    noise = random.Random(2)
    kept = [step for step in range(100_000) if noise.random() < 0.5]
    ticks, _ = run([60 * step for step in kept])
    assert {tick.interval for tick in ticks[16:]} == {60}
    assert sum(tick.skipped + 1 for tick in ticks[17:]) == kept[-1] - kept[16]


def test_a_sensor_that_reports_at_random_loses_nothing_and_keeps_a_sane_interval():
    noise = random.Random(3)
    ticks, letters = run(accumulate(noise.expovariate(1 / 60) for _ in range(5000)))
    assert len(ticks) == 5000 and not letters
    assert all(10 < tick.interval < 150 for tick in ticks[16:])


@pytest.mark.parametrize("new", [0.001, 1, 10, 30, 45, 50, 59, 61, 70, 90, 120, 300, 3600, DAY])
def test_a_new_interval_is_noticed(new):
    ticks, letters = run(minutes(0, 200) + [199 * 60 + new * step for step in range(1, 200)])
    assert {tick.interval for tick in ticks[1:200]} == {60}
    assert {(tick.interval, tick.skipped) for tick in ticks[260:]} == {(new, 0)}
    assert len(ticks) == 399 and not letters


def test_with_an_inferred_interval_an_extra_reading_is_a_step():
    ticks, letters = run(sorted([*minutes(0, 60), 1805, 2430]))
    assert len(ticks) == 62 and not letters
    assert {(tick.interval, tick.skipped) for tick in ticks[1:]} == {(60, 0)}


def test_with_a_given_interval_each_step_takes_its_first_reading():
    ticks, letters = run(range(0, 600, 10), interval=60)
    assert times(ticks) == [0, *range(40, 600, 60)]
    assert set(letters.values()) == {"too_fast"} and len(letters) == 60 - len(ticks)
    assert {(tick.interval, tick.skipped) for tick in ticks} == {(60, 0)}


def test_a_given_interval_follows_a_drifting_device():
    ticks, letters = run([59.9 * step for step in range(3000)], interval=60)
    assert not letters and not any(tick.skipped for tick in ticks)


def test_a_replay_is_refused_however_long():
    ticks, letters = run(minutes(0, 500) + minutes(0, 510))
    assert times(ticks) == minutes(0, 510)
    assert list(letters.values()) == ["late"] * 499 + ["repeated"]


def test_the_reorder_window_sorts_slightly_late_readings():
    noise = random.Random(4)
    shuffled = sorted(minutes(0, 500), key=lambda at: at + noise.uniform(0, 180))
    assert run(shuffled)[1]
    ticks, letters = run([*shuffled, 600, 499 * 60], reorder=180)
    assert times(ticks) == minutes(0, 500) and not any(tick.skipped for tick in ticks)
    assert letters == {500: "late", 501: "repeated"}


def test_the_reorder_window_is_bounded():
    clock = Clock(ClockSettings(reorder=1e6))
    for reading in readings(range(10_500)):
        clock.place(reading)
    assert clock.held == 10_000


@pytest.mark.parametrize("reorder", [0, 120])
@pytest.mark.parametrize("wrong", [3600 * 5, 3 * DAY, 200 * YEAR, -3 * DAY, -300 * YEAR])
@pytest.mark.parametrize("place", [0, 1, 2, 3, 5, 50])
def test_one_absurd_time_costs_no_other_reading(place, wrong, reorder):
    good = minutes(0, 100)
    ticks, letters = run([*good[:place], wrong, *good[place:]], reorder=reorder)
    assert [at for at in times(ticks) if at != wrong] == good
    assert set(letters) <= {place} and ticks[-1].interval == 60
    if place == 50:
        assert letters == {50: "future" if wrong > 0 else "late"}
        assert not any(tick.skipped for tick in ticks)


@pytest.mark.parametrize("gap", [31, 10_000, 100 * YEAR // 60])
@pytest.mark.parametrize("after", [1, 2, 50])
def test_a_real_gap_loses_nothing(gap, after):
    ticks, letters = run(minutes(0, 50) + minutes(50 + gap, 50 + gap + after))
    assert [tick.skipped for tick in ticks] == [0] * 50 + [gap] + [0] * (after - 1)
    assert not letters


def test_the_first_readings_after_a_gap_may_be_swapped_or_repeated():
    ticks, letters = run([*minutes(0, 50), DAY + 60, DAY + 60, DAY, DAY + 120])
    assert times(ticks)[50:] == [DAY, DAY + 60, DAY + 120] and letters == {51: "repeated"}


@pytest.mark.parametrize("spell", [2, 10, 500])
@pytest.mark.parametrize("error", [70 * YEAR, -56 * YEAR])
def test_a_clock_that_is_wrong_for_a_while_and_then_put_right(spell, error):
    wrong = [at + error for at in minutes(100, 100 + spell)]
    ticks, _ = run(minutes(0, 100) + wrong + minutes(100 + spell, 700))
    assert times(ticks)[spell - 600 :] == minutes(100 + spell, 700)
    assert ticks[-1].interval == 60


def test_a_clock_reset_to_1970_for_good_is_followed():
    seconds = minutes(0, 100) + [at - 56 * YEAR for at in minutes(0, 100)]
    ticks, letters = run(seconds)
    assert times(ticks) == seconds and not letters


def test_a_few_readings_from_before_the_start_are_only_late():
    ticks, letters = run(minutes(0, 100) + minutes(-1000, -990) + minutes(100, 110))
    assert times(ticks) == minutes(0, 110) and list(letters.values()) == ["late"] * 10


def test_an_absurd_time_accepted_at_the_end_of_one_run_does_not_silence_the_next():
    clock = Clock(ClockSettings())
    for reading in readings([*minutes(0, 50), 70 * YEAR]):
        clock.place(reading)
    assert times(clock.flush()) == [70 * YEAR]
    assert times(tick for reading in readings(minutes(50, 60)) for tick in clock.place(reading)) == minutes(50, 60)


def test_the_hour_that_comes_twice_is_two_hours():
    parser, clock, ticks = TimeParser("Europe/Paris"), Clock(ClockSettings()), []
    for hour in (0, 1, 2, 2, 3):
        for minute in range(0, 60, 15):
            ts = parser.parse(f"2026-10-25 {hour:02}:{minute:02}")
            ticks += clock.place(Reading("s", ts, 1.0, fold=parser.fold))
    assert [(tick.ts - ticks[0].ts, tick.skipped) for tick in ticks] == [(step * 900 * 10**9, 0) for step in range(20)]


@given(
    st.lists(st.integers(-20, 200).map(lambda at: at * 10**9) | st.integers(-(2**63), 2**63 - 1), max_size=80),
    st.sampled_from([{}, {"reorder": 5}, {"interval": 3}, {"interval": 1e-9, "reorder": 1e9, "trusted_gap": 2}]),
)
def test_every_reading_comes_out_exactly_once(stamps, settings):
    clock = Clock(ClockSettings(**settings))
    placed = [item for index, ts in enumerate(stamps) for item in clock.place(Reading("s", ts, 1.0, position=index))]
    assert len(placed) + clock.held == len(stamps)
    placed += clock.flush()
    assert sorted(getattr(item, "reading", item).position for item in placed) == list(range(len(stamps)))
    assert all(item.skipped >= 0 for item in placed if not isinstance(item, DeadLetter))


@pytest.mark.parametrize("wrong", [{"interval": 0}, {"interval": float("nan")}, {"reorder": -1}, {"trusted_gap": 1}])
def test_bad_settings_are_named(wrong):
    with pytest.raises(UsageError, match=next(iter(wrong))):
        ClockSettings(**wrong)
