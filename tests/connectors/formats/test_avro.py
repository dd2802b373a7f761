"""Confluent's own serializer writes the messages; the registry is a small stand-in on loopback."""

import json
import random
import subprocess
import sys
import threading
from datetime import UTC, datetime
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from uuid import UUID

import pytest
from confluent_kafka import Producer
from confluent_kafka.schema_registry import SchemaRegistryClient, header_schema_id_serializer
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from kafka import KafkaProducer

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Message
from tests.support.damage import damaged
from tests.support.jobs import records

NS = 1_772_359_200 * 10**9
GUID = str(UUID(int=7))
READING = {"sensor": "pump", "ts": datetime(2026, 3, 1, 10, tzinfo=UTC), "value": Decimal("21.50")}


def record(name, **fields):
    return {"type": "record", "name": name, "fields": [{"name": key, "type": kind} for key, kind in fields.items()]}


SCHEMA = record(
    "Reading",
    sensor="string",
    ts={"type": "long", "logicalType": "timestamp-millis"},
    value=["null", {"type": "bytes", "logicalType": "decimal", "precision": 6, "scale": 2}],
)
PAGES = {
    "/schemas/ids/1": {"schema": json.dumps(SCHEMA)},
    f"/schemas/guids/{GUID}": {"schema": json.dumps(SCHEMA)},
    "/subjects/t-value/versions": {"id": 1, "guid": GUID, "schema": json.dumps(SCHEMA)},
    "/schemas/ids/2": {
        "schema": json.dumps(record("Outer", inner="Reading")),
        "references": [{"name": "Reading", "subject": "reading", "version": 1}],
    },
    "/subjects/reading/versions/1": {"subject": "reading", "version": 1, "id": 1, "schema": json.dumps(SCHEMA)},
    "/schemas/ids/3": {"schema": json.dumps(record("Chain", next=["null", "Chain"]))},
    "/schemas/ids/4": {"schema": json.dumps({"type": "array", "items": "null"})},
    "/schemas/ids/5": {"schema": json.dumps(record("Endless", next="Endless"))},
    "/schemas/ids/6": {"schema": 'syntax = "proto3";', "schemaType": "PROTOBUF"},
}


class Registry(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests += 1
        page = PAGES.get(self.path.partition("?")[0])
        status, body = (200, page) if page else (404, {"error_code": 40403, "message": "Schema not found"})
        if self.server.faults:
            status, body = self.server.faults.pop(0), {"error_code": 1, "message": "no"}
        if status is not None:  # None hangs up
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

    do_POST = do_GET

    def log_message(self, *args):
        pass


@pytest.fixture
def registry():
    with HTTPServer(("127.0.0.1", 0), Registry) as server:
        server.faults, server.requests, server.url = [], 0, f"http://user:hunter2@127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def serialized(registry, reading=READING, **options):
    options["subject.name.strategy"] = lambda context, name: "t-value"
    serializer = AvroSerializer(SchemaRegistryClient({"url": registry.url}), json.dumps(SCHEMA), conf=options)
    context = SerializationContext("t", MessageField.VALUE, [])
    return Message(serializer(reading, context), "t/0", 0, headers=context.headers)


def decoder(registry, **settings):
    return Decoder(InputSettings(schema_registry=registry.url, **settings))


def framed(schema_id, body):
    return Message(b"\0" + schema_id.to_bytes(4) + body, "t/0", 0)


def told(items):
    return [item.reason if isinstance(item, DeadLetter) else (item.sensor, item.ts, item.value) for item in items]


@pytest.mark.parametrize("options", [{}, {"schema.id.serializer": header_schema_id_serializer}])
def test_the_schema_is_fetched_once_by_the_id_in_the_body_or_the_header(registry, options):
    message = serialized(registry, **options)
    assert bool(message.headers) == bool(options)
    before = registry.requests
    assert told(decoder(registry).decode([message] * 3)) == [("pump", NS, 21.5)] * 3
    assert registry.requests == before + 1


def test_a_schema_may_refer_to_another(registry):
    inner = decoder(registry, sensor="inner.sensor", time="inner.ts", value=("inner.value",))
    assert told(inner.decode([framed(2, serialized(registry).payload[5:])])) == [("pump", NS, 21.5)]


def test_a_short_outage_is_waited_out(registry):
    message = serialized(registry)
    registry.faults = [None, 503]
    assert told(decoder(registry).decode([message])) == [("pump", NS, 21.5)]


@pytest.mark.parametrize("fault", [None, 500, 401, 404])
def test_a_long_outage_stops_the_job_and_makes_no_dead_letter(registry, fault, caplog):
    message, avro = (
        serialized(registry),
        decoder(registry, schema_registry_timeout=0.25, schema_registry_options={"timeout": 30}),
    )
    registry.faults = [fault] * 100
    with pytest.raises(RunError, match=f"127.0.0.1:{registry.server_port}") as raised:
        avro.decode([message])
    assert "hunter2" not in str(raised.value) + caplog.text
    registry.faults = []
    assert told(avro.decode([message])) == [("pump", NS, 21.5)]


def test_unknown_and_unsafe_schemas_make_dead_letters(registry):
    messages = [
        framed(99, b"x"),
        framed(3, b"\x02" * 500_000 + b"\0"),
        framed(3, b"\x02" * 990 + b"\0"),
        framed(4, b"\xfe" + b"\xff" * 7 + b"\x01"),
        framed(5, b"x"),
        framed(6, b"x"),
    ]
    assert told(decoder(registry).decode(messages)) == ["unknown_schema", *["too_deep"] * 2, *["unknown_schema"] * 3]


def test_damaged_bodies_never_raise(registry):
    noise, body = random.Random(1), serialized(registry).payload[5:]
    items = decoder(registry, format="avro").decode([framed(1, damaged(body, noise)) for _ in range(3000)])
    assert len(items) == 3000 and "malformed" in told(items)


def test_a_real_topic_may_mix_avro_with_other_formats(registry, brokers, new_topic):
    topic, producer = new_topic(config={"retention.ms": "-1"}), KafkaProducer(bootstrap_servers=brokers)
    avro = serialized(registry, **{"schema.id.serializer": header_schema_id_serializer})
    producer.send(topic, avro.payload, headers=avro.headers)
    for payload in (b"1.5", None, b'[{"n": "senml", "t": -1, "v": 2}]', b"line v=3i"):
        producer.send(topic, payload, key=b"key", timestamp_ms=NS // 10**6)
    producer.close()
    command = [Path(sys.executable).with_name("sigaut"), "run", "--input", f"kafka://{brokers}/{topic}", "--until-end"]
    output = subprocess.check_output([*command, "--schema-registry", registry.url], timeout=120)
    assert {(record["sensor"], record["ts"], record["value"]) for record in map(json.loads, output.splitlines())} == {
        ("pump", "2026-03-01T10:00:00Z", 21.5),
        ("key", "2026-03-01T10:00:00Z", 1.5),
        ("senml", "2026-03-01T09:59:59Z", 2),
        ("line.v", "2026-03-01T10:00:00Z", 3),
    }


def test_bad_registry_settings_keep_their_secret():
    with pytest.raises(UsageError, match="http://") as raised:
        Decoder(InputSettings(schema_registry="user:hunter2@127.0.0.1:1"))
    assert "hunter2" not in str(raised.value)


def test_a_job_reads_avro_from_real_kafka(registry, brokers, new_topic, launch, tmp_path):
    topic, producer = new_topic(), Producer({"bootstrap.servers": brokers})
    for sensor, options in ("body", {}), ("header", {"schema.id.serializer": header_schema_id_serializer}):
        message = serialized(registry, READING | {"sensor": sensor}, **options)
        producer.produce(topic, message.payload, headers=message.headers)
    assert producer.flush(60) == 0
    job = launch(
        input=f"kafka://{brokers}/{topic}", output=tmp_path / "out", schema_registry=registry.url, until_end=True
    )
    job.ends_with(0)
    found = sorted((each["sensor"], each["ts"], each["value"]) for each in records(tmp_path / "out"))
    assert found == [("body", "2026-03-01T10:00:00Z", 21.5), ("header", "2026-03-01T10:00:00Z", 21.5)]
