"""The warnings about messages: each names a flag that mends the reading, and sound input gets none."""

import json
import random
import re
from base64 import b64encode

import pytest

from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message
from tests.support.decoding import EPOCH, NS, decode_all, warnings


def reading(step, which=0, delay=0, **fields):
    """Of one of two devices, whose levels differ."""
    return {"ts": EPOCH + 60 * step + delay * which, "value": 20 + 30 * which + step % 7 / 10} | fields


def two(fields, delay=0, steps=range(12)):
    return [reading(step, which, delay, **fields(which)) for step in steps for which in (0, 1)]


def one(steps, **fields):
    return [reading(step, **fields) for step in steps]


LATE = range(3000, 3020)
MERGED = {
    "labels": (two(lambda i: {"name": "t", "labels": {"instance": "ab"[i]}}, 7), {}, "name+labels.instance"),
    "part of the labels": (two(lambda i: {"name": "t", "labels": {"cpu": i}}), {"sensor": "name"}, "name+labels.cpu"),
    "numeric id": (two(lambda i: {"model": "X", "id": 71 + i}, 13), {}, "@key+id"),
    "any word": (two(lambda i: {"sensor": "a", "probe": ["in", "out"][i]}, 13), {}, "sensor+probe"),
    "any number": (two(lambda i: {"sensor": "a", "x": i}), {}, "sensor+x"),
    "in turn at one level": (
        [reading(n, sensor="a", phase=f"L{n % 3}", ts=EPOCH + n // 3 * 60 + n % 3) for n in range(24)],
        {},
        "sensor+phase",
    ),
    "nested": (two(lambda i: {"meta": {"mac": "ab"[i]}}, 13), {}, "meta.mac"),
    "unit": (one(range(1000), sensor="a", unit="W") + one(range(1000, 1400), sensor="a", unit="kW"), {}, "sensor+unit"),
    "one after the other": (
        one(range(3000), sensor="a", gas="co") + [reading(step, 1, sensor="a", gas="no") for step in range(30)],
        {},
        "sensor+gas",
    ),
    "a late device": (
        one(range(3000), sensor="a", line="in") + two(lambda i: {"sensor": "a", "line": ["in", "out"][i]}, 20, LATE),
        {},
        "sensor+line",
    ),
    "a field": (
        [b"m,s=a id=%di,x=%d %d" % (i, 20 * i, NS + s) for s in range(9) for i in (1, 2)],
        {},
        "name+tags+fields.id",
    ),
    "a tag": (
        [b"m,s=a,c=%d x=%d %d" % (i, 20 * i, NS + s) for s in range(9) for i in (1, 2)],
        {"sensor": "s"},
        "s+tags.c",
    ),
    "senml": ([[{"n": "a", "u": unit, "v": 1}] for unit in ("V", "A")], {}, "n+u"),
}


@pytest.mark.parametrize("case", MERGED)
def test_merged_series_get_the_flag_that_parts_them(case, caplog):
    payloads, options, flag = MERGED[case]
    before = {item.sensor for item in decode_all(payloads, **options)}
    [warning] = [text for text in warnings(caplog) if "one sensor" in text]
    assert warning.endswith(f"--sensor {flag}")
    caplog.clear()
    after = {item.sensor for item in decode_all(payloads, sensor=flag)}
    assert len(after) >= 2 and not after & {None} and after != before and not warnings(caplog)


def test_a_field_that_only_a_late_device_sends(caplog):
    late = two(lambda i: {"sensor": "a", "channel": 2} if i else {"sensor": "a"}, 20, LATE)
    decode_all(one(range(3000), sensor="a") + late)
    assert "--sensor 'sensor+channel?'" in caplog.text
    assert {item.sensor for item in decode_all(late, sensor="sensor+channel?")} == {"a", "a.2"}


def test_lists_that_come_one_at_a_time(caplog):
    payloads = [{["temp", "rh"][step % 2]: [reading(step)]} for step in range(8)]
    decode_all(payloads)
    paths = re.findall(r"--value (\w+)", caplog.text)
    assert {item.sensor for item in decode_all(payloads, value=tuple(paths))} == {"key.temp", "key.rh"}


def test_a_series_that_is_named_one_way_alone_and_another_in_company(caplog):
    both, alone = ([reading(0, name=name) for name in names] for names in (["t", "rh"], ["t"]))
    assert {item.sensor for item in decode_all([both, alone, alone])} == {"key.t", "key.rh", "key"}
    assert "--sensor @key+name" in caplog.text


NOISE = random.Random(1)
SOUND = {
    "a status": [reading(step, sensor="a", status=NOISE.choice(["ok", "low"])) for step in range(300)],
    "gateways": [reading(step, sensor="a", gateway_id=NOISE.choice("abc"), channel=step % 3) for step in range(300)],
    "copies": [reading(step, sensor="a", via=via) for step in range(100) for via in "ab"],
    "message ids": [reading(step, id=step, uuid=f"u{NOISE.random()}", sent=f"T{step}") for step in range(300)],
    "an upgrade": [reading(step, firmware=f"v{step // 10}") for step in range(300)],
    "other measurements": [reading(step, rssi=-NOISE.randint(70, 72), battery="99") for step in range(300)],
    "late readings": [reading(step + NOISE.randint(0, 3), sensor="a", rssi=step % 2) for step in range(300)],
    "words": [reading(step, value=NOISE.choice(["heat", "Cool", "IDLE", "E101", "ERR2"])) for step in range(300)],
    "text fields": [b'm state="%b",x=%d %d' % (b"ab"[step % 2 :], step % 2, NS + step) for step in range(300)],
}


@pytest.mark.parametrize("case", SOUND)
def test_sound_input_gets_no_warning(case, caplog):
    decode_all(SOUND[case])
    assert warnings(caplog) == []


@pytest.mark.parametrize(
    ("value", "said"),
    [
        (lambda step: b64encode((200_000 + 77 * step).to_bytes(3)).decode(), "base64"),
        (lambda step: b64encode(b"%d.5" % (20 + step % 2)).decode(), "base64"),
        (lambda step: f"{800 + step % 5} W", "with a unit"),
        (lambda step: hex(26 + step % 5), "hexadecimal"),
        (lambda step: f"2026-03-01T10:00:{step:02}Z", "never repeat"),
        (lambda step: (EPOCH + 60 * step) * 1000 + 40, "look like times"),
    ],
)
def test_values_that_are_not_what_they_are_taken_for(value, said, caplog):
    decode_all([reading(step, sensor="a", value=value(step), more=1) for step in range(12)])
    assert said in warnings(caplog)[0] and len(warnings(caplog)) == 1


def test_a_message_counter_among_all_fields(caplog):
    decode_all([{"f_cnt": step, "temp": 1} for step in range(6)], value=("*",))
    [warning] = warnings(caplog)
    assert "'key.f_cnt'" in warning


def test_a_topics_first_readings_are_judged_as_a_files_are_however_slowly_they_come(caplog):
    decoder = Decoder(InputSettings())
    for offset, payload in enumerate(two(lambda _: {}, 20, range(50))):
        decoder.decode([Message(json.dumps(payload).encode(), "t/0", offset, b"k", 5)])
    [warning] = warnings(caplog)
    assert warning.startswith("t/0: 'k' alternates")


def test_warnings_are_few_and_can_be_turned_off(caplog):
    messages = [Message(json.dumps({"x": 1, f"n{step}_imei": 1}).encode(), "t/0", 0, b"k", 5) for step in range(99)]
    Decoder(InputSettings(value=("*",)), warn=False).decode(messages)
    assert not warnings(caplog)
    Decoder(InputSettings(value=("*",))).decode(messages)
    assert len(warnings(caplog)) == 20


@pytest.mark.parametrize(("scale", "count"), [(-2, 1), (0, 0)])
def test_a_power_of_ten_beside_the_value_is_not_passed_over_in_silence(scale, count, caplog):
    decode_all(one(range(6), sensor="a", scaler=scale))
    assert sum("without their 'scaler'" in text for text in warnings(caplog)) == count
