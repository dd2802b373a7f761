import logging
from pathlib import Path

import pytest

from sigaut_connectors.errors import UsageError
from sigaut_flows.settings.load import KNOWN, TOP_LEVEL, Settings, load_settings, variable_of


@pytest.fixture
def config(tmp_path):
    def write(text):
        path = tmp_path / "sigaut.toml"
        path.write_text(text)
        return path

    return write


def test_nothing_given_is_the_defaults():
    assert load_settings(environ={}) == Settings()


def test_flags_beat_variables_which_beat_the_file(config):
    path = config('horizon = 1\nreorder = 1\nvalue = "one"\n[model]\npreset = "light"\nperiods = [24]')
    environ = {"SIGAUT_HORIZON": "2", "SIGAUT_REORDER": "2", "SIGAUT_MODEL_PERIODS": "48, 336"}
    settings = load_settings({"horizon": "3"}, path, environ)
    assert (settings.sensor.horizon, settings.sensor.clock.reorder, settings.input.value) == (3, 2, ("one",))
    assert (settings.sensor.model.preset, settings.sensor.model.periods) == ("light", (48, 336))


def test_a_variable_names_the_file(config):
    assert load_settings(environ={"SIGAUT_CONFIG": str(config("horizon = 5"))}).sensor.horizon == 5


def test_text_is_read_as_people_write_it(config):
    environ = {"SIGAUT_QUANTILES": ".05, 0.5", "SIGAUT_UNTIL_END": "yes", "SIGAUT_VALUE": '["T, inside"]'}
    settings = load_settings({}, config("missing = [-999, 'x']"), environ | {"SIGAUT_STATE": ""})
    assert (settings.sensor.quantiles, settings.job.until_end, settings.job.state) == ((0.05, 0.5), True, None)
    assert (settings.input.value, settings.table.missing) == (("T, inside",), ("-999", "x"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("horizn = 3", "did you mean 'horizon'"),
        ("[model]\npresett = 'light'", "did you mean 'model.preset'"),
        ("preset = 'light'", "did you mean 'model.preset'"),
        ("[modle]\npreset = 'light'", "did you mean 'model'"),
        ("[model]\nhorizon = 3", "move horizon to the top"),
        ("[clock]\ninterval = 3", "move interval to the top"),
        ("corrections = 'some'", "give one of 'material', 'all', 'off'"),
        ("horizon = 'far'", "horizon in .*sigaut.toml is unusable"),
        ("horizon = 0", "horizon is 0"),
        ("snapshot_interval = nan", "snapshot_interval is nan"),
        ("listen = 'host'", "not an address"),
        ("process_id = 2\naddresses = ['a:1', 'b:1']", "process_id is 2 with 2 addresses"),
        ("process_id = 1\naddresses = ['a:1']", "process_id is 1 with 1 address;"),
        ("model = 3", r"write a \[model\] table"),
        ("horizon = ", "not valid TOML"),
    ],
)
def test_a_mistake_in_the_file_is_explained(config, text, message):
    with pytest.raises(UsageError, match=message):
        load_settings({}, config(text), {})


def test_a_mistyped_variable_gets_a_suggestion():
    with pytest.raises(UsageError, match="did you mean SIGAUT_HORIZON"):
        load_settings(environ={"SIGAUT_HORIZEN": "3"})


def test_variables_that_belong_to_others_are_left_alone(caplog):
    environ = {"SIGAUT_TEST_BROKERS": "x", "SIGAUT_KAFKA_OPTIONS_SASL_PASSWORD": "x", "SIGAUT_SERVICE_HOST": "x"}
    with caplog.at_level(logging.WARNING):
        assert load_settings(environ=environ) == Settings()
    assert [record.args for record in caplog.records] == [("SIGAUT_SERVICE_HOST",)]


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[3] / "docs" / "settings.md").read_text()
    assert [name for name in KNOWN if f"`{name}`" not in manual] == []


def test_no_two_settings_share_a_name():
    names = [name for group in TOP_LEVEL for name in group.__struct_fields__]
    names.remove("timezone")  # the clock has a copy of the input's
    assert len(set(names)) == len(names)
    assert len({variable_of(name) for name in KNOWN}) == len(KNOWN)
