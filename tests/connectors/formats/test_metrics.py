"""OpenTelemetry, Prometheus, the line protocol's escapes and SenML's units."""

import json

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict
from opentelemetry.proto.metrics.v1.metrics_pb2 import MetricsData

from tests.support.decoding import EPOCH, NS, SENT, decode, found
from tests.support.reading_files import items


def attributes(**labels):
    kinds = {str: "stringValue", int: "intValue"}
    return [{"key": key.replace("_", "."), "value": {kinds[type(each)]: str(each)}} for key, each in labels.items()]


def points(*each):
    return {"dataPoints": [point | {"timeUnixNano": str(NS)} for point in each]}


METRICS = [
    {"name": "temp", "gauge": points({"asDouble": 0, "attributes": attributes(core=1)}, {"flags": 1})},
    {"name": "sent", "sum": points({"asInt": "7"})},
    {"name": "wait", "histogram": points({"sum": 0, "bucketCounts": ["0"]})},
    {"name": "size", "summary": points({"count": "2", "sum": 5, "quantileValues": [{"quantile": 0.5, "value": 3}]})},
]
RESOURCE = {"attributes": attributes(host_name="a", telemetry_sdk_version="1.2")}
OTLP = {"resourceMetrics": [{"resource": RESOURCE, "scopeMetrics": [{"metrics": METRICS}]}]}
PARSED = ParseDict(OTLP, MetricsData())


@pytest.mark.parametrize("format", ["auto", "otlp"])
@pytest.mark.parametrize(
    "payload",
    [OTLP, PARSED.SerializeToString(), MessageToDict(PARSED, preserving_proto_field_name=True)],
    ids=["json", "protobuf", "snake case"],
)
def test_otlp(payload, format):
    values = {"temp,core=1,host.name=a": 0, "temp,host.name=a": None, "sent,host.name=a": 7}
    values |= {"wait,host.name=a.count": 0, "wait,host.name=a.sum": 0}
    values |= {"size,host.name=a.count": 2, "size,host.name=a.sum": 5, "size,host.name=a.quantile=0.5": 3}
    assert found(payload, format=format) == [(sensor, NS, value) for sensor, value in values.items()]


def test_otlp_metrics_are_chosen_by_name_and_named_by_attributes():
    assert found(OTLP, sensor="host.name", value=("sent",)) == [("a", NS, 7)]
    assert found(OTLP, sensor="host.name", value=("sent", "other")) == [("a.sent", NS, 7)]
    assert found(OTLP, sensor="rack", value=("sent",)) == ["bad_sensor"]
    [letter] = decode(OTLP, value=("tpyo",))
    assert "'temp', 'sent'" in letter.detail


def test_a_path_into_otlp_is_followed():
    path = "resourceMetrics[0].scopeMetrics[0].metrics[1].sum.dataPoints[0].asInt"
    assert found(OTLP, value=(path,)) == [("key", SENT, 7)]


def test_otlp_logs_are_refused_by_name():
    [letter] = decode({"resourceLogs": []})
    assert "only metrics" in letter.detail


def test_json_after_a_line_end_is_not_taken_for_protobuf():
    assert found(b"\n" + json.dumps({"value": 1}).ljust(ord("{") + 1).encode()) == [("key", SENT, 1)]


def test_prometheus_text():
    text = b'# HELP up Whether.\nup 1\nfs{path="C:\\\\ a=b",dev="\\"x\\"",} NaN %d000\nfs{} 2 # {id="1"} 3\nup{' % EPOCH
    by_labels = [("up", SENT, 1), ('fs,dev="x",path=C:\\ a=b', NS, None), ("fs", SENT, 2), "malformed"]
    assert found(text, sensor="labels") == by_labels
    assert found(b'up{job="a b=c"} 1') == [('up{job="a b=c"}', SENT, 1)]
    assert found(b"up 1") == ["malformed"]
    assert found(b"up 1", format="prometheus") == [("up", SENT, 1)]


LABELS = {"__name__": "up", "job": "a"}


@pytest.mark.parametrize(
    "payload",
    [
        {
            "status": "success",
            "data": {"resultType": "matrix", "result": [{"metric": LABELS, "values": [[EPOCH, "1"]]}]},
        },
        {"status": "success", "data": {"resultType": "vector", "result": [{"metric": LABELS, "value": [EPOCH, "1"]}]}},
        {"metric": LABELS, "values": [1], "timestamps": [EPOCH * 1000]},
    ],
)
def test_prometheus_json(payload):
    assert found(payload) == [("up,job=a", NS, 1)]
    assert found(payload, sensor="job") == [("a.up", NS, 1)]


@pytest.mark.parametrize(
    ("line", "sensor"),
    [
        (rb"disk,path=C:\temp\new x=1", r"disk,path=C:\temp\new.x"),
        (rb"disk,path=C:\\ x=1", "disk,path=C:\\.x"),
        (rb"disk,path=C:\\,host=a x=1", "disk,host=a,path=C:\\.x"),
        (rb"disk,path=a\\,b\\=c x=1", r"disk,path=a\,b\=c.x"),
        (rb"a\\ b \\host\x\ y=1", r"a\ b.\\host\x y"),
    ],
)
def test_backslashes_in_the_line_protocols_names(line, sensor):
    assert found(line + b" 5") == [(sensor, 5, 1)]


def test_backslashes_in_the_line_protocols_strings():
    assert found(rb'm s="a\\tb\nc\d" 5') == [("m.s", 5, "a\\tb\nc\\d")]


def test_a_field_may_name_a_metrics_sensor():
    assert found(b"m,site=a id=7i,x=1 5", sensor="name+tags+id") == [("m.7,site=a.x", 5, 1)]


@pytest.mark.parametrize(
    ("pack", "options", "names"),
    [
        ([{"n": "a", "u": "V"}, {"n": "a", "u": "A"}, {"n": "b", "u": "V"}], {}, ["a.V", "a.A", "b"]),
        ([{"bn": "d:", "bu": "A", "n": "amps"}, {"n": "volts", "u": "V"}], {}, ["d:amps", "d:volts"]),
        ([{"bn": "amps", "bu": "A"}, {"bn": "volts", "u": "V"}], {}, ["amps", "volts"]),
        ([{"n": "a", "u": "V"}], {"sensor": "n+u"}, ["a.V"]),
    ],
)
def test_senml_units_part_only_what_shares_a_name(pack, options, names):
    assert [name for name, *_ in found([record | {"v": 1} for record in pack], **options)] == names


def test_a_file_whose_senml_units_differ_from_pack_to_pack_has_a_sensor_for_each(tmp_path):
    packs = [json.dumps([{"n": "a", "t": EPOCH + step, "u": "VA"[step % 2], "v": 1}]) for step in range(4)]
    assert [item.sensor for item in items(tmp_path, "\n".join(packs), "log.jsonl")] == ["a.V", "a.A"] * 2
