import numpy as np
import pytest

from benchmarks.alerts.openings import each_minute
from sigaut_connectors.errors import UsageError
from sigaut_connectors.messages import Reading
from sigaut_connectors.records.alerts import encode_alert
from sigaut_connectors.records.times import record_time
from sigaut_core.alerts.finding import Finding
from sigaut_flows.alerts import wording
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.sensor import SensorSettings
from tests.support.wire import checked_record

STEPS = np.arange(900)
NOISE = np.random.default_rng(5).normal(size=len(STEPS))
HOUR = 3600 * 10**9


def settings(**given):
    return SensorSettings().changed({"alert": True, **given})


def alerts_of(readings, restart_every=0, **given):
    sensor, alerts = Sensor("s", settings(**given)), []
    for index, reading in enumerate(readings):
        if restart_every and index % restart_every == 0:
            sensor = Sensor.from_bytes(sensor.to_bytes(), settings(**given))
        alerts += [checked_record(encode_alert(alert)[1]) for alert in sensor.feed([reading])[1]]
    return alerts


def opened(values, **given):
    return [alert["seq"] for alert in alerts_of(each_minute(values), **given) if alert["state"] == "open"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, [500, 800]),
        ({"direction": "up"}, [800]),  # and not on the way back from the dip
        ({"direction": "down"}, [500]),
        ({"least_deviation": 30.0}, [800]),
        ({"sensitivity": 0.0}, []),
    ],
)
def test_which_anomalies_are_wanted(given, expected):
    values = NOISE - 20 * (STEPS == 500) + 40 * (STEPS == 800)
    assert opened(values, **given) == opened(values, restart_every=3, **given) == expected


def test_a_higher_sensitivity_opens_more():
    assert len(opened(NOISE)) == 0 < len(opened(NOISE, sensitivity=0.99))


def test_a_sensor_that_hovers_at_its_limit_has_one_episode():
    assert len(opened(NOISE, above=1.6, sensitivity=0.0)) == 1


def test_no_limit_alert_opens_during_the_warm_up():
    first, *_ = alerts_of(each_minute(NOISE + 100), above=95.0)
    assert first["seq"] == 31 and first["message"].startswith("is above 95 already")


def test_the_two_limits_take_turns():
    values = 10 * np.sin(STEPS / 20) + 0.1 * NOISE
    alerts = alerts_of(each_minute(values), above=8.0, below=-8.0, sensitivity=0.0)
    turn = [("open", "above"), ("closed", "above"), ("open", "below"), ("closed", "below")]
    assert [(alert["state"], alert["side"]) for alert in alerts][:12] == turn * 3
    assert len({alert["id"] for alert in alerts}) == len(alerts)


def test_an_alert_closes_when_its_limit_is_taken_away():
    sensor, readings = Sensor("s", settings(above=-9.0)), each_minute(NOISE)
    (alert,) = sensor.feed(readings[:50])[1]
    (closing,) = Sensor.from_bytes(sensor.to_bytes(), settings()).feed(readings[50:99])[1]
    assert (closing.closes, closing.seq) == (alert.id, 50)


def test_a_sensor_that_is_warming_up_or_has_spoken_since_is_not_silent():
    sensor, readings = Sensor("s", settings()), each_minute(NOISE)
    sensor.feed(readings[:5])
    assert sensor.fall_silent(readings[4].ts, HOUR, 1) == ([], [])
    sensor.feed(readings[5:20])
    assert sensor.fall_silent(readings[10].ts, HOUR, 1) == ([], [])
    assert [len(sensor.fall_silent(readings[19].ts, HOUR, 1)[1]) for _ in range(2)] == [1, 0]


@pytest.mark.parametrize("clock", [{"every": "5m"}, {"every": "5m", "aggregate": "held"}, {"reorder": 180.0}])
def test_what_was_held_over_from_before_a_silence_does_not_end_it(clock):
    readings = each_minute(NOISE[:220])
    dead, back = sensors = [Sensor("s", settings(**clock)) for _ in range(2)]
    for sensor in sensors:
        sensor.feed(readings[:81])
        assert len(sensor.fall_silent(readings[80].ts, readings[85].ts, 1)[1]) == 1
    assert dead.flush()[1] == []
    (closing,) = Sensor.from_bytes(back.to_bytes(), settings(**clock)).feed(readings[200:])[1]
    assert closing.message == "is back after 2 h"


def test_a_boolean_that_changes_at_last():
    (alert,) = alerts_of([Reading("s", step * HOUR, step == 200) for step in range(201)], horizon=1)
    assert alert["message"] == "read 'true' for the first time, after 'false'"


def test_a_message_shows_the_difference_however_large_the_offset():
    said = wording.anomaly(Finding("jump", 101325.75, 101325.1234567, component=2), 0.9)
    assert said["message"] == "component 2 read 101325.75 where 101325.12 was expected"


def test_a_limits_message():
    said = wording.limit("above", 95.0, 0.7, 80.0, 10 * HOUR, 40 * HOUR // 3, 16 * HOUR)
    assert said["message"] == "70% likely to pass 95 within 6 h, around 13:20 UTC"


@pytest.mark.parametrize(("ts", "end"), [(0, "00Z"), (10**6, "00.001Z"), (1000, "00.000001Z"), (-1, "59.999999999Z")])
def test_times_are_written_as_in_other_records(ts, end):
    assert record_time(ts).endswith(f":{end}")


@pytest.mark.parametrize(
    "given",
    [
        {"above": float("nan")},
        {"above": 1.0, "below": 2.0},
        {"chance": 70.0},
        {"sensitivity": 1.0},
        {"direction": "north"},
        {"least_deviation": -1.0},
        {"silent_after": -1.0},
    ],
)
def test_unusable_settings_are_refused(given):
    with pytest.raises(UsageError, match=f"{next(iter(given))} is"):
        settings(**given)
