"""Whatever comes in, the decoder gives sound readings and dead letters, and never raises."""

import json
import math
import random

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sigaut_connectors.formats.confluent import NEED_REGISTRY
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.registry import FORMATS
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Message
from sigaut_connectors.records.dead_letters import encode_dead_letter
from tests.support.damage import damaged

DECIMAL = {"field": "value", "name": "org.apache.kafka.connect.data.Decimal", "parameters": {"scale": "2"}}
DATE = {"field": "after", "fields": [{"field": "ts", "name": "io.debezium.time.Date"}]}
POINT = {"attributes": [{"key": "a", "value": {"intValue": "1"}}], "timeUnixNano": "5", "asInt": "1", "flags": 0}
METRIC = {
    "name": "m",
    "gauge": {"dataPoints": [POINT]},
    "summary": {"dataPoints": [{"quantileValues": [{"value": 1}]}]},
}
DOCUMENTS = [
    {"sensor": "a", "ts": "2026-03-01T10:00:00.5+01:00", "value": 21.5, "data": {"x": [1, 2]}},
    [{"device": 1, "time": 1772359200000, "value": [1, "2", None]}, {"value": "open"}],
    {"metrics": [{"name": "m", "tags": {"sensor": "a"}, "fields": {"value": 1, "on": True}, "timestamp": 1772359200}]},
    [{"bn": "d:", "bt": 1772359200.5, "bv": 1, "bver": 5, "n": "a", "v": 1}, {"n": "b", "t": -1, "vs": "x", "s": 1}],
    {"schema": {"fields": [DECIMAL]}, "payload": {"sensor": "a", "ts": 1772359200000, "value": "CGY="}},
    {
        "schema": {"fields": [DATE]},
        "payload": {"op": "c", "after": {"ts": 20513, "value": {"scale": 1, "value": "CGY="}}},
    },
    {
        "Date": "2026-03-01",
        "Time": "10:00",
        "name": "up",
        "labels": {"__name__": "up", "job": "a"},
        "Value": {"N": "1"},
    },
    {
        "device": "d",
        "data": [{"name": "a", "id": 1, "value": 1}, {"name": "b", "id": 2, "value": 2}],
        "b": [{"value": 1}],
    },
    {"ts": {"seconds": 1772359200, "nanos": 5}, "data": '{"x": [1, 2], "id": 7}', "value": "eyJ4IjogMX0="},
    {"ts": [1772359200, 1772359260], "value": [1, 2], "data": [{"list": [{"ts": 1, "value": 1}], "channel": 1}]},
    {"data": {"resultType": "matrix", "result": [{"metric": {"job": "a"}, "values": [[1772359200, "1"]]}]}},
    {"resourceMetrics": [{"resource": POINT, "scopeMetrics": [{"metrics": [METRIC]}]}]},
]
TEXTS = [b'm\\ 1,sensor=a,b=c value=1.5e3,i=2i,s="a \\"b\\"",t=T 1772359200000000000\n# c\nm v=3u', b"-21.5e2"]
TEXTS += [b'# TYPE m gauge\nm{a="b\\n",c="d"} 1.5 1772359200000\nm 2', b"m,a=b\\\\ c,d=e\\\\ id=1i,v=2"]
ODD = [None, True, 0, -1, 2**63, -(2**63), 1e308, math.nan, math.inf, "", "x", "9" * 5000, [], [[]], {}, {"a": {}}]
PATHS = [{}, {"value": ("*",)}, {"sensor": "sensor+data.x.0", "time": "ts+ts", "value": ("value", "data.x[1]", "data")}]


def altered(node, noise):
    """The document with some of its parts swapped for odd ones."""
    if noise.random() < 0.08:
        return noise.choice(ODD)
    if isinstance(node, dict):
        return {key: altered(value, noise) for key, value in node.items() if noise.random() > 0.03}
    return [altered(item, noise) for item in node] if isinstance(node, list) else node


def payloads(noise, rounds):
    for _ in range(rounds):
        document = altered(noise.choice(DOCUMENTS), noise)
        for payload in (json.dumps(document).encode(), msgpack.packb(document), noise.choice(TEXTS)):
            yield payload
            yield damaged(payload, noise)


def check(item):
    if isinstance(item, DeadLetter):
        assert json.loads(encode_dead_letter(item)[1])["detail"]
        return
    assert 0 < len(item.sensor.encode()) <= 512 and -(2**63) < item.ts < 2**63
    for part in item.value if isinstance(item.value, tuple) else [item.value]:
        assert isinstance(part, bool | str) or not math.isinf(part)


@pytest.mark.parametrize("paths", PATHS)
@pytest.mark.parametrize("name", ["auto", *(name for name in FORMATS if name not in NEED_REGISTRY)])
def test_damaged_messages(name, paths):
    noise, rounds = random.Random(f"{name}{paths}"), 600 if name == "auto" else 60
    decoder = Decoder(InputSettings(format=name, **paths))
    keys = [None, b"k", b'"k', b"\xff", b'{"schema":1,"payload":[]}']
    messages = [Message(one, "t/0", 0, noise.choice(keys), noise.choice([None, 5])) for one in payloads(noise, rounds)]
    items = decoder.decode(messages)
    assert len(items) > len(messages) * 0.8
    for item in items:
        check(item)


@given(st.binary(max_size=60) | st.text(' ,="\\\n#a1i{}[]:', max_size=40).map(str.encode))
def test_any_bytes_give_something(payload):
    items = Decoder(InputSettings()).decode([Message(payload, "t/0", 0, b"k", 5)])
    assert items
    for item in items:
        check(item)


def test_the_short_cut_for_plain_json_reads_what_the_long_way_does():
    noise, decoder = random.Random(1), Decoder(InputSettings(max_depth=3))
    for _ in range(6000):
        fields = [*DOCUMENTS[0].items(), ("device", "b"), ("time", 9)]
        payload = json.dumps(altered(dict(noise.sample(fields, noise.randint(1, 6))), noise)).encode()
        message = Message(damaged(payload, noise) if noise.random() < 0.3 else payload, "t/0", 0)
        message.key, message.ts = noise.choice([None, b"", b"k", b"k"]), noise.choice([None, 5, 5, 2**70])
        assert repr(decoder.decode([message])) == repr(decoder.read(message.payload, message))
