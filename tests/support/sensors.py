"""One sensor, driven with no dataflow around it."""

import json
from datetime import datetime

from sigaut_connectors.messages import Reading
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.load import load_settings

SECOND = 10**9


def nanoseconds(text):
    return round(datetime.fromisoformat(text).timestamp()) * SECOND


def timed(pairs, start="2026-03-02T00:00Z"):
    """Readings from (seconds after `start`, value)."""
    origin = nanoseconds(start)
    return [Reading("s", origin + round(at * SECOND), value, position=place) for place, (at, value) in enumerate(pairs)]


def sensor_settings(**given):
    return load_settings(given, environ={}).sensor


def outputs(readings, restore_every=0, **given):
    """The records' bytes and the dead letters, with the sensor stored and restored after so many readings."""
    settings = sensor_settings(**given)
    sensor, records, letters = Sensor("s", settings), [], []
    for place, reading in enumerate([*readings, None], 1):
        if restore_every and place % restore_every == 0:
            sensor = Sensor.from_bytes(sensor.to_bytes(), settings)
        new_records, new_letters = sensor.flush() if reading is None else sensor.feed([reading])
        records += [encoded for _, encoded in new_records]
        letters += new_letters
    return records, letters


def forecasts(readings, **given):
    """The forecast records, where no reading may be refused."""
    records, letters = outputs(readings, corrections="off", **given)
    assert letters == []
    return list(map(json.loads, records))
