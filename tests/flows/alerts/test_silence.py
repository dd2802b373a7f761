import random

import msgspec
import pytest

from sigaut_flows.alerts.silence import SilenceWatch
from sigaut_flows.settings.sensor import SensorSettings

SECOND, YEAR = 10**9, 31_536_000


def watch(**settings):
    return SilenceWatch(SensorSettings().changed({"alert": True, **settings}))


def overdue(readings, restart_every=0, **settings):
    """(sensor, its last time, the time when that was noticed), from (sensor, time) in the order of arrival."""
    watching, found = watch(**settings), []
    for index, (sensor, seconds) in enumerate(readings):
        if restart_every and index % restart_every == 0:
            saved, watching = msgspec.msgpack.encode(watching.save()), watch(**settings)
            watching.load(msgspec.msgpack.decode(saved))
        late = watching.hear(sensor, round(seconds * SECOND)) or ()
        found += [(name, last / SECOND, now / SECOND) for name, (last, now, _) in late]
    return found


def feed(**times):
    return sorted(((sensor, time) for sensor, own in times.items() for time in own), key=lambda each: each[1])


def test_each_sensor_is_judged_by_its_own_rhythm_and_once():
    readings = feed(clock=range(0, 200_000, 60), minutely=range(0, 3001, 60), hourly=range(0, 72_001, 3600))
    assert overdue(readings) == [("minutely", 3000, 3300), ("hourly", 72_000, 86_460)]


def test_silent_after_overrides_the_rhythm_and_needs_none():
    readings = feed(clock=range(0, 9000, 60), old=range(0, 3001, 60), young=[0])
    assert overdue(readings, silent_after=600.0) == [("young", 0, 720), ("old", 3000, 3660)]
    assert overdue(readings, silent_after=0.0) == []


def test_an_outage_of_the_whole_feed_is_no_sensors_silence():
    times = [*range(0, 3000, 60), *range(90_000, 93_000, 60)]
    assert overdue(feed(a=times, b=times, c=times)) == []


@pytest.mark.parametrize("skew", [50 * YEAR, -50 * YEAR, 3600])
def test_a_wrong_clock_silences_nobody(skew):
    times = range(0, 9000, 60)
    readings = feed(a=times, wrong=times, dying=range(0, 3001, 60))
    found = overdue([(name, time + skew * (name == "wrong" and time > 1500)) for name, time in readings])
    assert [name for name, _, _ in found] == ["dying"]


def test_a_backlog_silences_no_other_sensor():
    live = feed(a=range(90_000, 96_000, 60), b=range(90_000, 96_000, 60))
    found = overdue([*live[:100], *feed(old=range(0, 90_000, 60)), *live[100:]])
    assert [name for name, _, _ in found] == ["old"]  # which does then stop


def test_a_sensor_that_speaks_at_random_is_seldom_overdue():
    rng, time = random.Random(0), 0.0
    times = [time := time + rng.expovariate(1 / 60) for _ in range(5000)]
    assert len(overdue(feed(clock=range(0, int(time), 60), random=times))) <= 1


def test_restarts_change_nothing():
    rng, times = random.Random(1), {}
    for number in range(12):
        gap, time = rng.choice([5, 60, 300]), 0.0
        times[f"s{number}"] = [time := time + gap * rng.choices([1, 0.1, 30], [60, 2, 1])[0] for _ in range(300)]
    readings = feed(**times)
    assert len(overdue(readings)) > 20
    assert overdue(readings, restart_every=1) == overdue(readings, restart_every=37) == overdue(readings)
