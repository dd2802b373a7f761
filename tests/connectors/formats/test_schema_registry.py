"""Confluent's own serializers write the messages.

The registry is a stand-in. With SIGAUT_TEST_REGISTRY=apicurio, the tests that take `url` also meet a real one.
"""

import io
import json
import os
import random
import subprocess
import sys
from datetime import UTC, date, datetime, time
from decimal import Decimal
from pathlib import Path
from uuid import uuid4

import fastavro
import pytest
from confluent_kafka import Producer
from confluent_kafka.schema_registry import (
    Schema,
    SchemaReference,
    SchemaRegistryClient,
    header_schema_id_serializer,
)
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from opentelemetry.proto.metrics.v1.metrics_pb2 import NumberDataPoint, SummaryDataPoint

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Message
from tests.support.damage import damaged
from tests.support.registry import apicurio, stand_in

NS = 1_772_359_200 * 10**9
READING = {"sensor": "pump", "ts": datetime(2026, 3, 1, 10, tzinfo=UTC), "value": Decimal("21.50")}
PUMP = ("pump", NS, 21.5)
IN_HEADER = {"schema.id.serializer": header_schema_id_serializer}


def record(name, **fields):
    return {"type": "record", "name": name, "fields": [{"name": key, "type": kind} for key, kind in fields.items()]}


SCHEMA = record(
    "Reading",
    sensor="string",
    ts={"type": "long", "logicalType": "timestamp-millis"},
    value=["null", {"type": "bytes", "logicalType": "decimal", "precision": 6, "scale": 2}],
)
JSON_SCHEMA = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "Reading", "type": "object"}


@pytest.fixture
def registry():
    with stand_in() as server:
        yield server


@pytest.fixture(scope="module")
def real_url(tmp_path_factory):
    with apicurio(tmp_path_factory.mktemp("apicurio")) as url:
        yield url


@pytest.fixture(params=["stand-in", *(["apicurio"] if os.environ.get("SIGAUT_TEST_REGISTRY") == "apicurio" else [])])
def url(request, registry):
    return registry.url if request.param == "stand-in" else request.getfixturevalue("real_url")


def client(url):
    return SchemaRegistryClient({"url": url})


def register(url, schema, kind="AVRO", **references):
    """The schema's id and its subject. `references` are the subjects of the names in it."""
    subject, text = uuid4().hex, schema if isinstance(schema, str) else json.dumps(schema)
    named = [SchemaReference(name, its_subject, 1) for name, its_subject in references.items()]
    return client(url).register_schema(subject, Schema(text, kind, named)), subject


def serialized(url, document=READING, schema=SCHEMA, kind=AvroSerializer, field=MessageField.VALUE, **options):
    subject, context = uuid4().hex, SerializationContext("t", field, [])
    conf = options | {"subject.name.strategy": lambda context, name: subject}
    if kind is ProtobufSerializer:
        serializer = kind(type(document), client(url), conf)
    else:
        serializer = kind(schema_registry_client=client(url), schema_str=json.dumps(schema), conf=conf)
    return Message(serializer(document, context), "t/0", 0, headers=context.headers)


def avro_body(document=READING, schema=SCHEMA):
    stream = io.BytesIO()
    fastavro.schemaless_writer(stream, schema, document)
    return stream.getvalue()


def framed(schema_id, body):
    return Message(b"\0" + schema_id.to_bytes(4) + body, "t/0", 0)


def decoder(url, **settings):
    return Decoder(InputSettings(schema_registry=url, **settings))


def told(items):
    return [item.reason if isinstance(item, DeadLetter) else (item.sensor, item.ts, item.value) for item in items]


def read(url, *messages, **settings):
    return told(decoder(url, **settings).decode(messages))


def test_avro(url):
    assert read(url, serialized(url)) == [PUMP]


@pytest.mark.parametrize("options", [{}, IN_HEADER])
def test_the_schema_is_fetched_once_by_the_id_in_the_body_or_the_header(registry, options):
    message = serialized(registry.url, **options)
    assert bool(message.headers) == bool(options)
    before = registry.requests
    assert read(registry.url, *[message] * 3) == [PUMP] * 3
    assert registry.requests == before + 1


def test_a_schema_may_refer_to_another(url):
    outer, _ = register(url, record("Outer", inner="Reading"), Reading=register(url, SCHEMA)[1])
    assert read(url, framed(outer, avro_body()), sensor="inner.sensor", time="inner.ts", value=("inner.value",)) == [
        PUMP
    ]


def test_a_schema_may_be_a_union_or_an_array_of_references(url):
    level = record("Level", sensor="string", ts="long", value="int")
    subjects = {"Reading": register(url, SCHEMA)[1], "Level": register(url, level)[1]}
    union, _ = register(url, ["Reading", "Level"], **subjects)
    array, _ = register(url, {"type": "array", "items": "Reading"}, Reading=subjects["Reading"])
    second = avro_body({"sensor": "tank", "ts": NS, "value": 3}, level)
    messages = (
        framed(union, b"\0" + avro_body()),
        framed(union, b"\2" + second),
        framed(array, b"\4" + avro_body() * 2 + b"\0"),
    )
    assert read(url, *messages) == [PUMP, ("tank", NS, 3.0), PUMP, PUMP]


def test_a_reference_is_read_after_it_is_softly_deleted_and_is_a_dead_letter_once_it_is_gone(registry):
    _, subject = register(registry.url, SCHEMA)
    message = framed(register(registry.url, ["null", "Reading"], Reading=subject)[0], b"\2" + avro_body())
    client(registry.url).delete_subject(subject)
    assert read(registry.url, message) == [PUMP]
    del registry.schemas[0]
    [letter] = decoder(registry.url).decode([message])
    assert letter.reason == "unknown_schema" and subject in letter.detail


def test_avros_dates_and_debeziums_types(url):
    schema = record(
        "Row",
        sensor="string",
        day={"type": "int", "logicalType": "date"},
        clock={"type": "int", "logicalType": "time-millis"},
        d=["null", {"type": "int", "connect.name": "io.debezium.time.Date"}],
        t={"type": "long", "connect.name": "io.debezium.time.MicroTime"},
        value=record("VariableScaleDecimal", scale="int", value="bytes"),
    )
    row = {"sensor": "pump", "day": date(2026, 3, 1), "clock": time(10), "d": 20513, "t": 36_000 * 10**6}
    message = serialized(url, row | {"value": {"scale": 1, "value": (215).to_bytes(2)}}, schema)
    for path in "day+clock", "d+t":
        assert read(url, message, time=path) == [PUMP]
    for path in "day", "d":
        assert read(url, message, time=path) == [("pump", NS - 36_000 * 10**9, 21.5)]


def test_a_key_may_have_a_schema(url):
    message = serialized(url, {"value": 21.5}, record("Bare", value="double"))
    message.ts = NS
    for key, schema, name in (
        ("pump", "string", "pump"),
        ({"id": 7}, record("Key", id="int"), "7"),
        ({"site": "a", "id": 7}, record("Pair", site="string", id="int"), "id=7,site=a"),
    ):
        message.key = serialized(url, key, schema, field=MessageField.KEY).payload
        assert read(url, message) == [(name, NS, 21.5)]


def test_json_schema(url):
    day = {"oneOf": [{"type": "null"}, {"type": "integer", "title": "org.apache.kafka.connect.data.Date"}]}
    schema = JSON_SCHEMA | {"properties": {"ts": day}}
    message = serialized(url, {"sensor": "pump", "ts": 20513, "value": 21.5}, schema, JSONSerializer)
    assert read(url, message) == [("pump", NS - 36_000 * 10**9, 21.5)]


@pytest.mark.parametrize("options", [{}, IN_HEADER])
def test_json_with_a_schema_needs_no_registry(registry, options):
    document = {"sensor": "pump", "timestamp": NS, "value": 21.5}
    message = serialized(registry.url, document, JSON_SCHEMA, JSONSerializer, **options)
    assert read(registry.url, message) == read(None, message) == [PUMP]


POINT = NumberDataPoint(time_unix_nano=NS, as_double=21.5)
POINT_PATHS = {"sensor": "@key", "time": "time_unix_nano", "value": ("as_double",)}


def test_protobuf_with_references(url):
    message = serialized(url, POINT, kind=ProtobufSerializer)
    message.key = b"pump"
    assert read(url, message, **POINT_PATHS) == [PUMP]


def test_protobuf_with_its_id_in_a_header_and_a_nested_type_and_a_zero(registry):
    message = serialized(
        registry.url, SummaryDataPoint.ValueAtQuantile(quantile=1), kind=ProtobufSerializer, **IN_HEADER
    )
    message.key, message.ts = b"pump", NS
    assert read(registry.url, message) == [("pump", NS, 0.0)]


def test_protobuf_from_a_registry_that_gives_the_source(url):
    _, names = register(url, 'syntax = "proto3"; package plant; enum State { OFF = 0; ON = 1; }', "PROTOBUF")
    source = """syntax = "proto3"; import "google/protobuf/timestamp.proto"; import "plant/state.proto";
    message Reading {
        string sensor = 1; google.protobuf.Timestamp ts = 2; optional sint32 value = 3; plant.State state = 4;
    }"""
    schema_id, _ = register(url, source, "PROTOBUF", **{"plant/state.proto": names})
    heading = b"\0" + b"\x0a\4pump" + b"\x12\6\x08\xa0\x9c\x90\xcd\x06"
    full, without_value = framed(schema_id, heading + b"\x18\3"), framed(schema_id, heading)
    first, second, wrong_type = read(url, full, without_value, framed(schema_id, b"\2\2" + heading[1:]))
    assert first == ("pump", NS, -2.0) and second[2] != second[2] and wrong_type == "malformed"
    assert read(url, full, value=("state",)) == [("pump", NS, "OFF")]


def test_an_unknown_id_makes_a_dead_letter(url):
    assert read(url, framed(9999, b"x")) == ["unknown_schema"]


def test_a_short_outage_is_waited_out(registry):
    message = serialized(registry.url)
    registry.faults = [None, 503]
    assert read(registry.url, message) == [PUMP]


@pytest.mark.parametrize("answered", [0, 1], ids=["the schema", "its reference"])
@pytest.mark.parametrize("fault", [None, 500, 401, 404])
def test_a_long_outage_stops_the_job_and_makes_no_dead_letter(registry, fault, answered, caplog):
    schema_id, _ = register(registry.url, ["null", "Reading"], Reading=register(registry.url, SCHEMA)[1])
    message = framed(schema_id, b"\2" + avro_body())
    avro = decoder(registry.url, schema_registry_timeout=0.15, schema_registry_options={"timeout": 30})
    registry.faults = [200] * answered + [fault] * 100
    with pytest.raises(RunError, match=f"127.0.0.1:{registry.server_port}") as raised:
        avro.decode([message])
    assert "hunter2" not in str(raised.value) + caplog.text
    registry.faults = []
    assert told(avro.decode([message])) == [PUMP]


def test_unsafe_and_unusable_schemas_make_dead_letters(registry):
    def message(body, *schema):
        return framed(register(registry.url, *schema)[0], body)

    chain = record("Chain", next=["null", "Chain"])
    messages = [
        message(b"\x02" * 500_000 + b"\0", chain),
        message(b"\x02" * 990 + b"\0", chain),
        message(b"\xfe" + b"\xff" * 7 + b"\x01", {"type": "array", "items": "null"}),
        message(b"x", record("Endless", next="Endless")),
        message(b"x", "message {", "PROTOBUF"),
        message(b"x", "<schema/>", "XSD"),
        message(avro_body() + b"x", SCHEMA),
    ]
    assert read(registry.url, *messages) == [*["too_deep"] * 2, *["unknown_schema"] * 4, "malformed"]


@pytest.mark.parametrize("kind", ["avro", "protobuf"])
def test_damaged_bodies_never_raise(registry, kind):
    options = {"document": POINT, "kind": ProtobufSerializer} if kind == "protobuf" else {}
    noise, payload = random.Random(1), serialized(registry.url, **options).payload
    messages = [Message(payload[:5] + damaged(payload[5:], noise), "t/0", 0) for _ in range(2000)]
    items = read(registry.url, *messages, format=kind)
    assert len(items) > 1990 and "malformed" in items


def test_bad_registry_settings_keep_their_secret():
    with pytest.raises(UsageError, match="http://") as raised:
        Decoder(InputSettings(schema_registry="user:hunter2@127.0.0.1:1"))
    assert "hunter2" not in str(raised.value)


def test_a_job_reads_a_real_topic_of_every_format_and_warns_there(registry, brokers, new_topic):
    topic, producer = new_topic(config={"retention.ms": "-1"}), Producer({"bootstrap.servers": brokers})
    quantile = SummaryDataPoint.ValueAtQuantile(value=4)
    messages = {
        "avro": serialized(registry.url, {"value": 1}, record("Bare", value="int")),
        "avro-header": serialized(registry.url, {"value": 2}, record("Bare", value="int"), **IN_HEADER),
        "json": serialized(registry.url, {"value": 3}, JSON_SCHEMA, JSONSerializer, **IN_HEADER),
        "protobuf": serialized(registry.url, quantile, kind=ProtobufSerializer, **IN_HEADER),
    }
    for key, message in messages.items():
        producer.produce(topic, message.payload, key, headers=message.headers, timestamp=NS // 10**6)
    hosts = [json.dumps({"ts": NS, "value": 8 + index, "labels": {"host": host}}) for index, host in enumerate("ab")]
    for payload in (b"-999", None, b'[{"n": "senml", "t": -1, "v": 6}]', b"line v=7i"):
        producer.produce(topic, payload, "key", timestamp=NS // 10**6)
    for payload in hosts:
        producer.produce(topic, payload, "hosts")
    assert producer.flush(60) == 0
    command = [Path(sys.executable).with_name("sigaut"), "run", "--input", f"kafka://{brokers}/{topic}", "--until-end"]
    flags = ["--schema-registry", registry.url, "--missing=-999"]
    job = subprocess.run([*command, *flags], capture_output=True, text=True, timeout=300, check=True)
    found = {each["sensor"]: (each["ts"], each["value"]) for each in map(json.loads, job.stdout.splitlines())}
    values = {"avro": 1, "avro-header": 2, "json": 3, "protobuf": 4, "key": None, "line.v": 7, "hosts": 8}
    expected = {sensor: ("2026-03-01T10:00:00Z", value) for sensor, value in values.items()}
    assert found == expected | {"senml": ("2026-03-01T09:59:59Z", 6)}
    assert "--sensor labels.host" in job.stderr


def test_protobuf_without_its_extra_names_it(registry, monkeypatch):
    message = serialized(registry.url, POINT, kind=ProtobufSerializer)
    monkeypatch.setitem(sys.modules, "sigaut_connectors.formats.protobuf", None)
    assert "sigaut[protobuf]" in decoder(registry.url).decode([message])[0].detail
    with pytest.raises(UsageError, match=r"sigaut\[protobuf\]"):
        decoder(registry.url, format="protobuf")
