import msgspec
import pytest

from sigaut_connectors.durations import format_duration, parse_duration
from sigaut_connectors.errors import UsageError
from sigaut_flows.settings.fingerprint import fingerprint, learning_settings
from sigaut_flows.settings.load import load_settings
from sigaut_flows.settings.sensor import SensorSettings

RULES = """
every = "15m"
horizon = "24h"
quantiles = [0.2, 0.8]
model.without = ["phase"]

[[sensors]]
match = "tank-*"
every = "5m"
range = [0, inf]

[[sensors]]
match = "*.rssi"
skip = true

[[sensors]]
match = "t*"
interval = "1h"
horizon = 3
model.preset = "light"
"""


@pytest.fixture
def loaded(tmp_path):
    def load(text, encoding="utf-8", **given):
        path = tmp_path / "sigaut.toml"
        path.write_bytes(text.encode(encoding))
        return load_settings(given, path, {}).sensor

    return load


def sensor_settings(**given):
    return load_settings(given, environ={}).sensor


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("1m30s", 90), ("15m", 900), ("1h30m", 5400), ("7d", 604_800), ("0.25s", 0.25), ("3mo", 7_889_238)],
)
def test_a_duration_is_read_and_written(text, seconds):
    assert (parse_duration(text), format_duration(seconds)) == (seconds, text)


def test_every_time_may_be_a_duration_and_a_bare_number_is_seconds():
    given = {"interval": "1.5h", "reorder": "250ms", "snapshot_interval": "1 min", "expire_after": "2w"}
    given |= {"stall_after": "90", "kafka.timeout": "2m", "schema_registry_timeout": 5}
    settings = load_settings(given, environ={})
    clock, job = settings.sensor.clock, settings.job
    assert (clock.interval, clock.reorder, job.snapshot_interval, job.expire_after) == (5400, 0.25, 60, 1_209_600)
    assert (job.stall_after, settings.kafka.timeout, settings.input.schema_registry_timeout) == (90, 120, 5)


@pytest.mark.parametrize(
    ("given", "steps"),
    [
        ({"horizon": "24"}, 24),
        ({"horizon": "24h", "every": "15m"}, 96),
        ({"horizon": "1h", "every": 420}, 9),
        ({"horizon": "0.3s", "interval": "0.1"}, 3),
        ({"horizon": "1y", "every": "1mo"}, 12),
        ({"horizon": "1m", "every": "1d"}, 1),
    ],
)
def test_a_horizon_in_time_is_the_fewest_steps_that_reach_it(given, steps):
    assert sensor_settings(**given).horizon == steps


def test_periods_in_time_follow_each_rules_step(loaded):
    rules = '[[sensors]]\nmatch = "a"\nevery = "1h"\n[[sensors]]\nmatch = "b"\nmodel.periods = [7]'
    settings = loaded(rules, every="30m", **{"model.periods": "1d, 1w"})
    assert [settings.for_sensor(name).model.periods for name in "abc"] == [(24, 168), (7,), (48, 336)]
    assert fingerprint(settings.for_sensor("a")) == fingerprint(
        sensor_settings(every="1h", **{"model.periods": "24,168"})
    )


def test_the_first_rule_wins_and_the_top_level_fills_it_in(loaded):
    settings = loaded(RULES, corrections="off")
    tank, thermostat, pump = map(settings.for_sensor, ("tank-3.rssi", "thermostat", "pump"))
    assert (tank.clock.every, tank.horizon, tank.range, tank.model.preset) == ("5m", 288, (0, float("inf")), "default")
    assert (thermostat.clock.every, thermostat.clock.interval, thermostat.horizon) == (None, 3600, 3)
    assert (thermostat.model.preset, thermostat.model.without) == ("light", ("phase",))
    assert (pump.clock.every, pump.horizon, pump.range) == ("15m", 96, ())
    assert {(own.quantiles, own.corrections) for own in (tank, thermostat, pump)} == {((0.2, 0.8), "off")}
    assert [settings.skips(name) for name in ("tank-3.rssi", "top.rssi", "top.RSSI")] == [False, True, False]
    assert settings.for_sensor("tank-4") is tank
    assert msgspec.msgpack.decode(msgspec.msgpack.encode(tank), type=SensorSettings) == tank


def test_a_changed_rule_changes_only_its_own_sensors_fingerprint(loaded):
    def prints(text):
        return [fingerprint(loaded(text).for_sensor(name)) for name in ("tank-3", "thermostat", "pump")]

    same = [old == new for old, new in zip(prints(RULES), prints(RULES.replace('5m"\nr', '6m"\nr')), strict=True)]
    assert same == [False, True, True]
    free = RULES.replace("0, inf", "0, 9").replace("*.rssi", "*.snr") + '[[sensors]]\nmatch = "x"\nrange = [1, 2]'
    assert learning_settings(loaded(free)) == learning_settings(loaded(RULES))
    assert learning_settings(loaded(RULES.replace('"t*"', '"th*"'))) != learning_settings(loaded(RULES))


def test_spellings_of_one_setting_and_the_zone_alone_need_no_relearning():
    hours = sensor_settings(every="1h", horizon="1d")
    assert fingerprint(hours) == fingerprint(sensor_settings(every="3600", horizon=24))
    assert fingerprint(hours) != fingerprint(sensor_settings(every="1h", horizon=24, timezone="Asia/Kolkata"))
    assert learning_settings(sensor_settings(timezone="Europe/Paris", interval="15m")) == {"interval": 900}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("every = '15 parsecs'", "every is unusable: .* such as 90s"),
        ("every = '0s'", "every is 0s"),
        ("reorder = true", "reorder in .* not a duration"),
        ("horizon = '24H'", "horizon in .* not a duration"),
        ("horizon = 2.5", "whole number of steps, or a duration"),
        ("horizon = '7d'\nevery = '1m'", "10,080 steps of 1m, .* --every 2h"),
        ("every = '1m'\ninterval = 60", "give only one"),
        ("aggregate = 'sum'", "there is no window"),
        ("every = '1m'\nhold_for = '1h'", "only for aggregate held"),
        ("model.periods = ['1d']", "give --every or --interval"),
        ("every = '1h'\nmodel.periods = ['1d', 168]", "all as durations"),
        ("range = [5, 1]", "range is"),
        ("[sensors]\nmatch = 'a'", "double brackets"),
        ("[[sensors]]\nevery = '1m'", "names no sensors"),
        ("[[sensors]]\nmatch = 'a'\nevry = '1m'", "'evry' in the rule for 'a' .* did you mean 'every'"),
        ("[[sensors]]\nmatch = 'a'\npreset = 'light'", "did you mean 'model.preset'"),
        ("[[sensors]]\nmatch = 'a'\noutput = 'x'", "whole job's"),
        ("[[sensors]]\nmatch = 'a'\nskip = 'no'", "true or false"),
        ("[[sensors]]\nmatch = 'a'\nhorizon = 0", "in the rule for 'a': horizon is 0"),
        ("[[sensors]]\nmatch = 'a'\naggregate = 'max'", "there is no window"),
    ],
)
def test_a_mistake_is_explained(loaded, text, message):
    with pytest.raises(UsageError, match=message):
        loaded(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_in_any_unicode_encoding_is_read(loaded, encoding):
    assert loaded('[[sensors]]\r\nmatch = "°C"\r\nskip = true\r\n', encoding).skips("°C")


def test_a_file_in_another_encoding_gets_advice(loaded):
    with pytest.raises(UsageError, match="not UTF-8 text at line 2; save it as UTF-8"):
        loaded('horizon = 3\nvalue = "°C"', "cp1252")
