"""Made-up inputs in the shapes of real producers, each of which was once misread or refused."""

import json
from collections import Counter
from pathlib import Path

import pytest

from sigaut_connectors.files.source import read_file
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message
from tests.support.commands import sigaut
from tests.support.decoding import brief, warnings
from tests.support.reading_files import settings

CASES = Path(__file__).with_name("cases")
MARCH, MAY = 1_773_482_400 * 10**9, 1_777_879_800 * 10**9  # 2026-03-14T10:00Z and 2026-05-04T07:30Z
AFTER = {"sensor": "after.sensor", "time": "after.ts", "value": ("after.value",)}
IOT_HUB = {"sensor": "SystemProperties.connectionDeviceId", "time": "EnqueuedTimeUtc", "value": ("Body",)}
ENERGY = "array-under-value-path.ENERGY"
HOST = "temp_celsius,instance={}:9100,job=node".format
CHIP = "temp_celsius,chip={},instance=a:9100".format

# For each sensor: its number of readings, and the time and value of the first.
FILES = {
    "prometheus-two-hosts.jsonl": ({}, {HOST("a"): (6, MARCH, 40), HOST("b"): (6, MARCH + 7 * 10**9, 60)}),
    "prometheus-label-sets.jsonl": (
        {"sensor": "labels"},
        {CHIP("c0"): (6, MARCH, 40), CHIP("c1"): (6, MARCH, 60), "load1,instance=a:9100": (6, MARCH, 1)},
    ),
    "otlp-metrics.jsonl": ({}, {"temp,service.name=plant": (6, MARCH, 20), "flow,service.name=plant": (6, MARCH, 3)}),
    "array-under-value-path.jsonl": (
        {"time": "Time", "value": ("ENERGY",)},
        {
            f"{ENERGY}.Total": (6, MARCH, 100),
            f"{ENERGY}.Power": (6, MARCH, (40, 50, 60)),
            f"{ENERGY}.Voltage": (6, MARCH, 230),
        },
    ),
    "base64-json-body.jsonl": (IOT_HUB, {"dev-a.Body.temperature": (6, MARCH + 123 * 10**6, 20)}),
    "capitalised-time-key.jsonl": ({"value": ("ENERGY.Power",)}, {"capitalised-time-key": (6, MARCH, 40)}),
    "padded-sensor-name.jsonl": ({}, {"boiler": (6, MARCH, 20)}),
    "unavailable-in-json.jsonl": (
        {"sensor": "entity_id", "time": "last_updated", "value": ("state",)},
        {"sensor.attic": (6, MARCH, 20)},
    ),
    "debezium-variable-scale.jsonl": (AFTER, {"tank": (6, MARCH, 20)}),
    "debezium-numeric.jsonl": ({"value": ("temp",)}, {"a": (12, MAY, 64.2)}),
    "debezium-date.jsonl": ({}, {"a": (12, MAY - 27_000 * 10**9, 64.2)}),
    "connect-date-time.jsonl": ({"time": "d+t"}, {"a": (12, MAY, 64.2)}),
    "senml-base-value-only.jsonl": ({}, {"a:t": (2, MAY, 20)}),
    "senml-units.jsonl": (
        {},
        {
            "tracker-7": (12, MAY, 40),
            "tracker-7.lon": (12, MAY, 2.35),
            "tracker-7.lat": (12, MAY, 48.85),
            "tracker-7.%EL": (3, MAY + 210 * 10**9, 98),
        },
    ),
    "backslashes.lp": (
        {},
        {r"smb,share=\\nas\data.used": (1, MAY, 1), r"m,path=a\ b.x": (1, MAY, 1), "m.s": (1, MAY, "a\tb")},
    ),
}


def summary(name, **options):
    items = list(read_file(str(CASES / name), *settings(**options)))
    counts = Counter(item.sensor for item in items)
    return {item.sensor: (counts[item.sensor], *brief(item)[1:]) for item in reversed(items)}


@pytest.mark.parametrize("name", FILES)
def test_files(name, caplog):
    options, sensors = FILES[name]
    assert summary(name, **options) == sensors
    assert warnings(caplog) == []


def test_decimals_with_no_schema_stay_classes_and_get_a_warning(caplog):
    assert summary("base64-decimal-no-schema.jsonl") == {"tank": (6, MARCH, "B9A=")}
    assert "look like base64" in caplog.text


def test_a_change_event_needs_no_flags():
    assert summary("debezium-variable-scale.jsonl") == {"tank": (6, MARCH, 20)}


@pytest.mark.parametrize(
    ("name", "headers", "options", "sensor"),
    [
        ("telegraf-msgpack.bin", None, {}, "cpu,host=a.x"),
        ("telegraf-msgpack.bin", None, {"time": "time"}, "cpu,host=a.x"),
        ("json-schema-framed.bin", None, {}, "a"),
        ("json-with-schema-header.json", [("__value_schema_id", b"\1" + bytes(16))], {}, "a"),
    ],
)
def test_kafka_messages(name, headers, options, sensor):
    message = Message((CASES / name).read_bytes(), "topic/0", 0, b"key", 5, headers)
    assert list(map(brief, Decoder(InputSettings(**options)).decode([message]))) == [(sensor, MAY, 1.5)]


def test_a_job_takes_the_markers_of_a_table_in_json(tmp_path):
    values = [20, "unavailable", "None", -999, "-999.0", "offline", "-", 21]
    lines = [json.dumps({"sensor": "a", "ts": MAY + step * 10**9, "value": each}) for step, each in enumerate(values)]
    (tmp_path / "in.jsonl").write_text("\n".join(lines))
    sigaut("run", "--input", tmp_path / "in.jsonl", "--output", tmp_path / "out", "--missing=-999", "--missing=offline")
    records = map(json.loads, (tmp_path / "out").read_text().splitlines())
    assert [record["value"] for record in records] == [20, *[None] * 6, 21]
