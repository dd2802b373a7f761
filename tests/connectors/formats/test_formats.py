import json
import math
from base64 import b64encode

import msgpack
import pytest

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Reading
from tests.support.decoding import EPOCH, ISO, NS, SENT, decode, found


def plain(**fields):
    return {"sensor": "a", "ts": ISO, "value": 1} | fields


def test_a_plain_reading_keeps_its_bytes_and_its_place():
    payload = json.dumps(plain(value=21.5)).encode()
    assert decode(payload) == [Reading("a", NS, 21.5, payload, "topic/0", 41)]


@pytest.mark.parametrize(
    ("sent", "value"),
    [
        (7, 7.0),
        (6779547060.561772, 6779547060.561772),
        (" -2.5e1 ", -25.0),
        (None, None),
        (math.nan, None),
        ("NaN", None),
        ("", None),
        (True, True),
        ("open", "open"),
        ("1_000", "1_000"),
        ([1, "2.5", None], (1.0, 2.5, None)),
    ],
)
def test_values(sent, value):
    [(_, _, read)] = found(plain(value=sent))
    assert read == value and type(read) is type(value)


@pytest.mark.parametrize("ts", [ISO, "2026-03-01T11:00:00+01:00", EPOCH, EPOCH * 1000, NS, str(EPOCH), float(EPOCH)])
def test_times(ts):
    assert found(plain(ts=ts)) == [("a", NS, 1.0)]


def test_the_zone_and_the_unit_are_settings():
    assert found(plain(ts="2026-03-01 11:00"), timezone="Europe/Paris") == [("a", NS, 1.0)]
    assert found(plain(ts=1500), time_unit="ms") == [("a", 1_500_000_000, 1.0)]
    for value in (1, "1"):
        assert decode(plain(ts="2026-10-25 02:30", value=value), timezone="Europe/Paris")[0].fold == 3600 * 10**9


def test_the_key_and_the_timestamp_stand_in():
    assert found({"value": 2}) == [("key", SENT, 2.0)]
    assert found({"device_id": 17, "timestamp": EPOCH, "value": 2}) == [("17", NS, 2.0)]
    assert found({"value": 2}, key=None) == ["bad_sensor"]
    assert found({"value": 2}, sent=None) == ["bad_time"]


@pytest.mark.parametrize(("payload", "value"), [(b"21.5\n", 21.5), (b'"3"', 3.0), (b"true", True), (b"[1,2]", (1, 2))])
def test_bare_values(payload, value):
    assert found(payload) == [("key", SENT, value)]


def test_bare_text_is_a_class_only_when_asked():
    assert found(b"open") == ["malformed"]
    assert found(b"open", format="bare") == [("key", SENT, "open")]


NESTED = {
    "meta": {"site": "n", "id": 7},
    "at": [EPOCH],
    "data": {"temp": "20.5", "pm2.5": 9, "unit": "C", "x": {"y": 1}},
}


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (("$.data.temp",), [("n.7", 20.5)]),
        (("data.temp", "data.pm2.5", "data.absent"), [("n.7.data.temp", 20.5), ("n.7.data.pm2.5", 9.0)]),
        (("data",), [("n.7.data.temp", 20.5), ("n.7.data.pm2.5", 9.0), ("n.7.data.x.y", 1.0)]),
        (("data.x.*", "data.unit"), [("n.7.data.x.y", 1.0), ("n.7.data.unit", "C")]),
    ],
)
def test_paths(value, expected):
    read = found(NESTED, sensor="meta.site+meta.id", time="at[0]", value=value)
    assert read == [(sensor, NS, number) for sensor, number in expected]


def test_a_star_takes_every_number_but_the_sensor_and_the_time():
    message = {"sensor": 5, "ts": EPOCH, "temp": 1, "on": False, "note": "hi"}
    assert found(message, value=("*",)) == [("5.temp", NS, 1.0), ("5.on", NS, False)]


@pytest.mark.parametrize("flag", ["sensor", "time", "value"])
def test_a_mistyped_path_is_named_and_never_falls_back(flag):
    [letter] = decode(plain(), **{flag: ("tpyo",) if flag == "value" else "tpyo"})
    assert letter.reason == f"bad_{flag}" and "tpyo" in letter.detail and f"--{flag}" in letter.detail


def test_one_bad_item_of_a_list_spoils_no_other():
    assert found([plain(), 5, plain(ts="soon"), plain(sensor="b")]) == [
        ("a", NS, 1),
        "malformed",
        "bad_time",
        ("b", NS, 1),
    ]


METRIC = {"name": "cpu", "tags": {"host": "h", "cpu": "0"}, "fields": {"idle": 90.5, "user": 3}, "timestamp": EPOCH}
BOTH_FIELDS = [("cpu,cpu=0,host=h.idle", NS, 90.5), ("cpu,cpu=0,host=h.user", NS, 3.0)]
LINE = b"cpu,host=h,cpu=0 idle=90.5,user=3i %d" % NS


@pytest.mark.parametrize("payload", [METRIC, {"metrics": [METRIC]}, METRIC | {"timestamp": EPOCH * 1000}, LINE])
def test_a_metric_is_named_by_its_tags_in_either_of_telegrafs_formats(payload):
    assert found(payload) == BOTH_FIELDS
    assert found(payload, sensor="tags.host", value=("fields.idle",)) == [("h", NS, 90.5)]
    assert found(payload, sensor="host+name") == [("h.cpu.idle", NS, 90.5), ("h.cpu.user", NS, 3.0)]
    assert found(payload, sensor="rack") == ["bad_sensor"]
    assert found(payload, value=("nice",)) == ["bad_value"]


def test_line_protocol_types_and_escapes():
    line = rb'my\ pump\,1,a\=b=c\ d f\ 1=-1.5e3,i=-2i,u=3u,t=T,f=false,s="say \"a, b=c\" \\" 5'
    values = {"f 1": -1500.0, "i": -2.0, "u": 3.0, "t": True, "f": False, "s": 'say "a, b=c" \\'}
    assert found(line) == [(f"my pump,1,a=b=c d.{field}", 5, value) for field, value in values.items()]


def test_line_protocol_lines_stand_alone():
    payload = b'# note\r\nbroken\nm v=1\r\n\nm v=1x 2\nm s="two\nlines" 3\nm v=4 4\n'
    assert found(payload) == ["malformed", ("m.v", SENT, 1.0), "malformed", ("m.s", 3, "two\nlines"), ("m.v", 4, 4.0)]
    assert [item.raw for item in decode(payload)][:3] == [b"broken", b"m v=1\r", b"m v=1x 2"]
    assert found(b"m v=1 %d" % EPOCH, time_unit="s") == [("m.v", NS, 1.0)]


def test_senml_bases_persist_and_add():
    pack = [
        {"bn": "dev:", "bt": EPOCH + 0.001, "bv": 0.1, "bver": 10},
        {"n": "volts", "t": -5, "v": 0.2, "u": "V"},
        {"n": "door", "vb": True},
        {"bn": "other:", "n": "state", "t": 0.002, "vs": "idle"},
        {"n": "energy", "bs": 10, "s": 2},
        {"n": "photo", "vd": "aGk"},
    ]
    at = NS + 1_000_000
    assert found(pack, time_unit="ms") == [
        ("dev:volts", at - 5 * 10**9, 0.3),
        ("dev:door", at, True),
        ("other:state", at + 2_000_000, "idle"),
        ("other:energy", at, 12.0),
        "bad_value",
    ]


def test_senml_relative_times_count_from_the_kafka_timestamp():
    pack = [{"n": "a", "v": 1, "t": -2}, {"n": "a", "v": 2}]
    assert found(pack) == [("a", SENT - 2 * 10**9, 1.0), ("a", SENT, 2.0)]
    assert found(pack, sent=None) == ["bad_time"] * 2


@pytest.mark.parametrize("extra", [{"crit_": 1}, {"bver": 11}])
def test_a_senml_pack_that_cannot_be_understood_is_refused_whole(extra):
    assert found([{"n": "a", "v": 1}, {"n": "b", "v": 1} | extra]) == ["malformed"]


def test_the_connect_envelope():
    logical = "org.apache.kafka.connect.data."
    fields = [
        {"field": "at", "type": "int64", "name": logical + "Timestamp"},
        {"field": "flow", "type": "bytes", "name": logical + "Decimal", "parameters": {"scale": "2"}},
    ]
    payload = {"at": 60_000, "flow": b64encode((-2150).to_bytes(2, signed=True)).decode()}
    envelope = {"schema": {"type": "struct", "fields": fields}, "payload": payload}
    key = b'{"schema":{"type":"string"},"payload":"pump"}'
    assert found(envelope, key=key, time="at", value=("payload.flow",)) == [("pump", 60 * 10**9, -21.5)]
    assert found({"schema": None, "payload": plain(ts=EPOCH * 1000)}) == [("a", NS, 1.0)]
    assert found({"value": 1}, key=b'"pump"', format="connect") == [("pump", SENT, 1.0)]


def test_msgpack_takes_any_layout_and_its_own_timestamps():
    assert found(msgpack.packb(plain(ts=msgpack.Timestamp(EPOCH, 5000)))) == [("a", NS + 5000, 1.0)]
    assert found(msgpack.packb(METRIC)) == BOTH_FIELDS


@pytest.mark.parametrize("comment", [b"# DML", b"// exported today", b"```"])
def test_a_comment_is_skipped_in_a_file_and_refused_on_a_topic(comment):
    assert found(comment, sent=None) == []
    assert found(comment) == ["malformed"]


@pytest.mark.parametrize("text", ['{"sensor": "котёл", "value": 1}', "котёл x=1"])
def test_another_encoding_is_named(text):
    assert "--encoding" in decode(text.encode("cp1251"))[0].detail


def test_a_tombstone_is_no_error():
    assert decode(None) == decode({"schema": None, "payload": None}) == []


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "malformed"),
        (b"null", "malformed"),
        (b'{"sensor": "a", "ts"', "malformed"),
        (b'{"sensor": "\xff", "ts": 1, "value": 1}', "malformed"),
        (b"\xff\xfe\x00", "malformed"),
        (b"\x00\x00\x00\x00\x01avro", "malformed"),
        (b"\xdd\xff\xff\xff\xff", "malformed"),
        (plain(note="x" * 2**20), "oversized"),
        (b'{"sensor":"a","ts":1,"value":1,"x":' + b"[" * 32 + b"]" * 32 + b"}", "too_deep"),
        (b"[" * 500_000, "too_deep"),
        (b"[NaN," + b"[" * 500_000, "too_deep"),
        (b"\x91" * 500_000, "too_deep"),
        *[(plain(sensor=name), "bad_sensor") for name in ("", " ", "a\0", "é" * 257, 1.5, True, ["a"])],
        (plain(sensor="\ud800", value=math.nan), "bad_sensor"),
        *[
            (plain(ts=ts), "bad_time")
            for ts in ("soon", "2026-02-30", "9999-01-01", " " * 200 + "5", True, [], 10**30, math.nan)
        ],
        *[(plain(value=value), "bad_value") for value in (math.inf, "inf", "1e999", "21,5", "x" * 513, {"a": 1})],
        *[(plain(value=value), "bad_value") for value in ([], [[1]], ["x"], [1] * 65)],
        ({"sensor": "a", "ts": ISO, "temp": 1}, "bad_value"),
    ],
    ids=lambda case: repr(case)[:40],
)
def test_bad_messages_become_dead_letters(payload, reason):
    payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    [letter] = decode(payload)
    assert (letter.reason, letter.raw, letter.origin, letter.position) == (reason, payload, "topic/0", 41)
    assert 20 < len(letter.detail) < 400


def test_a_message_at_each_limit_is_read():
    payload = b'{"sensor":"%b","ts":1,"value":1,"x":%b}' % (b"n" * 512, b"[" * 31 + b"]" * 31)
    assert found(payload, max_bytes=len(payload)) == [("n" * 512, 10**9, 1.0)]
    assert found(payload, max_bytes=len(payload) - 1) == ["oversized"]


def test_a_huge_batch_is_not_multiplied_by_its_dead_letters():
    batch = [plain(ts=step) for step in range(20_000)]
    readings = decode(batch)
    assert [reading.ts for reading in readings] == [step * 10**9 for step in range(20_000)]
    assert sum(len(reading.raw) for reading in readings) < 20 << 20
    letters = decode([plain(ts="soon")] * 20_000)
    assert len(letters) == 1002 and sum(len(letter.raw) for letter in letters) < 20 << 20
    assert json.loads(letters[-1].raw) == [plain(ts="soon")] * 20_000


def test_a_tables_items_pass_through_with_their_names_checked():
    items = [Reading("a", 1, 1.0), DeadLetter("malformed", "why", b"", "f", 2), Reading("x" * 600, 1, 1.0, b"row")]
    *same, letter = Decoder(InputSettings()).decode(items)
    assert same == items[:2] and (letter.reason, letter.raw) == ("bad_sensor", b"row")


@pytest.mark.parametrize(
    ("settings", "advice"),
    [({"format": "senlm"}, "mean senml"), ({"format": "avro"}, "--schema-registry"), ({"max_depth": 0}, "max_depth")],
)
def test_bad_settings_get_advice(settings, advice):
    with pytest.raises(UsageError, match=advice):
        Decoder(InputSettings(**settings))
