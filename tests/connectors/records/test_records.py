import json
import math
import random
import struct
from base64 import b64decode
from datetime import UTC, datetime, timedelta

import msgpack
import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sigaut_connectors.messages import DeadLetter
from sigaut_connectors.records.dead_letters import encode_dead_letter
from sigaut_connectors.records.encoder import RecordEncoder, Subject
from sigaut_connectors.records.formats.base import Msgpack
from sigaut_connectors.records.json_writer import JsonWriter
from sigaut_connectors.records.schema import record_schema
from sigaut_connectors.records.shapes import AnyRecord
from sigaut_core.forecast import make_correction, make_forecast
from tests.support.wire import SCHEMA, checked_record

NS = 1_772_359_200 * 10**9
ENCODER = RecordEncoder(2, (0.1, 0.5, 0.9))
ABOUT = Subject("pump-7", 1041, NS, 60.0)


def written(method, *arguments):
    out = JsonWriter()
    getattr(out, method)(*arguments)
    return out.finish().decode()


def forecast(quantiles=None, probabilities=None, reason=None, surprise=0.4):
    numbers = np.array(quantiles, float)
    packed = None if quantiles is None else numbers.tobytes()
    return make_forecast((packed, numbers.shape, probabilities, None, reason, None), (0.0, surprise, 0.25, None))


def test_numbers_read_back_exactly_and_are_as_short_as_pythons():
    noise = random.Random(1)
    edges = [0.0, 5e-324, 1.7976931348623157e308, 0.1 + 0.2, 6779547060.561772, 99999999999999.9, 0.09999999999999999]
    powers = [near for e in range(-30, 30) for near in (float(f"1e{e}"), math.nextafter(float(f"1e{e}"), 0))]
    decimals = [float(f"{noise.randrange(10 ** noise.randint(1, 17))}e{noise.randint(-24, 4)}") for _ in range(20_000)]
    anything = filter(math.isfinite, struct.unpack("5000d", noise.randbytes(40_000)))
    for size in [*edges, *powers, *decimals, *anything]:
        for x in (size, -size):
            text = written("number", x)
            assert repr(json.loads(text)) == repr(x)
            assert text == repr(x) or abs(x) < 1e-4
    mixed = noise.sample([*edges, *powers, *decimals], 10_000)
    for start in range(0, len(mixed), 5):  # no number's text depends on those before it
        row = mixed[start : start + 5]
        assert written("value", row) == "[" + ",".join(written("number", x) for x in row) + "]"


@pytest.mark.parametrize("x", [math.nan, math.inf, -math.inf])
def test_what_json_cannot_hold_is_null(x):
    assert written("number", x) == "null"


def test_times_agree_with_the_calendar():
    noise = random.Random(2)
    seconds = [0, -1, 951_782_400, 4_107_542_400, *(noise.randint(-(9 * 10**9), 9 * 10**9) for _ in range(5000))]
    for second in seconds:
        whole = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=second)).strftime("%Y-%m-%dT%H:%M:%S")
        for part, text in ((0, ""), (500_000_000, ".500"), (2_778_000, ".002778"), (999_999_999, ".999999999")):
            assert written("time", second * 10**9 + part, 0.0) == f'"{whole}{text}Z"'


def test_a_later_time_carries_and_never_overflows():
    assert written("time", NS + 900_000_000, 3 * 0.1) == '"2026-03-01T10:00:01.200Z"'
    assert written("time", 2**63 - 1, 1e15).startswith('"9999-12-31T23:59:59')


def test_a_forecast():
    assert ENCODER.forecast(ABOUT, 21.5, forecast([[21.2, 21.6, 22.0], [21.0, 21.7, 22.3]])) == (
        b'{"type":"forecast","id":"pump-7:1041:f","sensor":"pump-7","seq":1041,"ts":"2026-03-01T10:00:00Z",'
        b'"value":21.5,"interval":60.0,"status":"ok","novelty":0.0,"surprise":0.4,"skill":0.25,"coverage":null,'
        b'"anomaly":0.0,"quantiles":{"0.1":[21.2,21.0],"0.5":[21.6,21.7],"0.9":[22.0,22.3]}}'
    )


@pytest.mark.parametrize("kept_as", [tuple, lambda medians: np.array(medians).tobytes()])
def test_a_correction(kept_as):
    before, after = kept_as((0.0, 1.0, 21.7)), kept_as((1.0, 24.8, 2.0))
    correction = make_correction(21.6, 25.1, True, ((2, "cc", "ce"), (1, "cc", "ed")), before, after)
    assert ENCODER.correction(ABOUT, correction) == (
        b'{"type":"correction","id":"pump-7:1041:c","sensor":"pump-7","seq":1041,"ts":"2026-03-01T10:00:00Z",'
        b'"corrects":"pump-7:1040:f","estimated":21.6,"observed":25.1,'
        b'"replaced":[{"seq":1039,"was":"cc","now":"ce"},{"seq":1040,"was":"cc","now":"ed"}],'
        b'"revisions":[{"ts":"2026-03-01T10:02:00Z","was":21.7,"now":24.8}]}'
    )
    empty = checked_record(ENCODER.correction(ABOUT, make_correction("open", (1.0, 2.0), True, (), (), ())))
    assert (empty["estimated"], empty["observed"], empty["replaced"], empty["revisions"]) == ("open", [1, 2], [], [])


def test_a_window_of_a_month():
    april, may = (int(datetime(2026, month, 1, tzinfo=UTC).timestamp()) * 10**9 for month in (4, 5))
    about = Subject("meter", 3, NS, 2_629_800.0, count=0, times=(april, may))
    encoded = ENCODER.forecast(about, 1.0, forecast([[1.0, 2.0, 3.0]] * 2))
    record = checked_record(encoded)
    assert (record["count"], record["times"]) == (0, ["2026-04-01T00:00:00Z", "2026-05-01T00:00:00Z"])
    assert msgspec.json.encode(msgspec.json.decode(encoded, type=AnyRecord)) == encoded
    correction = ENCODER.correction(about, make_correction(1.0, 2.0, True, (), (0.0, 1.0), (2.0, 3.0)))
    assert checked_record(correction)["revisions"] == [{"ts": "2026-04-01T00:00:00Z", "was": 1.0, "now": 2.0}]


def test_the_published_schema_is_that_of_the_shapes():
    assert record_schema() == SCHEMA, "run python -m sigaut_connectors.records.schema"


def test_an_abstention_on_a_missing_first_reading():
    record = checked_record(ENCODER.forecast(Subject("a"), math.nan, forecast(reason="warming_up", surprise=None)))
    assert (record["status"], record["reason"]) == ("abstained", "warming_up")
    assert record["value"] is record["interval"] is record["surprise"] is None


def test_vectors_and_classes():
    vector = checked_record(ENCODER.forecast(ABOUT, (1.0, math.nan), forecast(np.arange(12).reshape(2, 3, 2))))
    assert vector["value"] == [1, None]
    assert vector["quantiles"] == {"0.1": [[0, 1], [6, 7]], "0.5": [[2, 3], [8, 9]], "0.9": [[4, 5], [10, 11]]}
    odds = {'"open"': [0.25, 1.0], "shut": [0.75, 0.0]}
    classes = checked_record(ENCODER.forecast(ABOUT, True, forecast(probabilities=odds)))
    assert classes["value"] is True and classes["probabilities"] == odds


@given(st.text('a "\\\n\x1bé\u2028😀', min_size=1), st.integers(0, 2**62), st.integers(1, 300))
def test_any_name_and_horizon_give_the_same_record_in_json_and_msgpack(name, seq, horizon):
    numbers = np.random.default_rng(horizon).normal(size=(horizon, 1))
    as_json = RecordEncoder(horizon, (0.025,)).forecast(Subject(name, seq, NS, 1 / 360), 1.0, forecast(numbers))
    as_msgpack = Msgpack(()).convert(as_json)
    record = json.loads(as_json)
    assert b"\n" not in as_json and msgpack.unpackb(as_msgpack) == record
    assert (record["id"], record["sensor"], record["interval"]) == (f"{name}:{seq}:f", name, 1 / 360)
    assert record["quantiles"] == {"0.025": numbers[:, 0].tolist()}


@given(st.binary() | st.text('a"\\\0é😀').map(str.encode))
def test_a_dead_letter_gives_back_the_original_bytes(raw):
    key, encoded = encode_dead_letter(DeadLetter("malformed", "why \udcff", raw, "t/3", 17))
    record = checked_record(encoded)
    assert (record["raw"].encode() if "raw" in record else b64decode(record["raw_base64"])) == raw
    assert (key, record["origin"], record["position"], record["size"]) == ("t/3", "t/3", 17, len(raw))


@pytest.mark.parametrize(("size", "kept"), [(1000, 1000), (10_000, 1300)])
def test_a_dead_letter_can_be_made_to_fit_its_sink(size, kept):
    _, encoded = encode_dead_letter(DeadLetter("oversized", "why", b"\1" * size, "t/3", 17), max_bytes=2000)
    record = checked_record(encoded)
    assert len(encoded) <= 2000 and b64decode(record["raw_base64"]).startswith(b"\1" * kept)
    assert (record["size"], record["truncated"]) == (size, kept < size)


def test_a_long_explanation_is_cut_to_fit_too():
    _, encoded = encode_dead_letter(DeadLetter("malformed", "\1" * 2000, b"x" * 2000, "t/3", 17), max_bytes=500)
    assert len(encoded) <= 500 and checked_record(encoded)["truncated"]
