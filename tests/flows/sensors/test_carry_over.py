import json

import pytest

from sigaut_flows.sensors.sensor import Sensor
from tests.support.sensors import sensor_settings, timed

DAY_AHEAD = {"horizon": "24h"}


@pytest.mark.parametrize(
    ("spacing", "old", "new", "keeps_model", "interval", "steps"),
    [
        (1800, {}, DAY_AHEAD, True, 1800, 48),
        (1800, {}, {"every": "30m", "aggregate": "max"}, True, 1800, 12),
        (1800, {}, {"interval": "30m", "horizon": "2h"}, True, 1800, 4),
        (1800, {}, {"every": "30m", "aggregate": "increase"}, False, 1800, 12),
        (1800, {}, {"every": "1h"}, False, 3600, 12),
        (300, {}, DAY_AHEAD, False, 900, 96),
        (300, DAY_AHEAD, DAY_AHEAD | {"reorder": "1m"}, True, 900, 96),
        (300, DAY_AHEAD, {"every": "15m", "horizon": 4}, True, 900, 4),
        (300, {"every": "15m"}, DAY_AHEAD, True, 900, 96),
        (300, DAY_AHEAD, {"horizon": "7d"}, False, 7200, 84),
        (300, {"every": "15m"}, {"every": "15m", "aggregate": "sum"}, False, 900, 12),
        (300, {"every": "15m"}, {}, False, 300, 12),
    ],
)
def test_a_model_is_kept_where_the_step_stays_the_same(spacing, old, new, keeps_model, interval, steps):
    light = {"model.preset": "light", "corrections": "off"}
    readings = timed((spacing * at, float(at % 6)) for at in range(400))
    sensor = Sensor("s", sensor_settings(**old, **light))
    sensor.feed(readings[:100])
    sensor, (owed, letters) = sensor.relearn(sensor_settings(**new, **light))
    skipped = []
    sensor.observer = lambda tick, _: skipped.append(tick.skipped)
    made, more_letters = sensor.feed(readings[100:])
    first, *_, last = (json.loads(encoded) for _, encoded in made)
    assert (first.get("reason") != "warming_up", not owed or not keeps_model) == (keeps_model, True)
    assert (last["interval"], len(last["quantiles"]["0.5"])) == (interval, steps)
    assert not letters + more_letters and not any(skipped)
