"""JSON files that are one object with several lists."""

import json
import os
import zlib

import msgspec
import pytest

from sigaut_connectors.errors import UsageError
from sigaut_connectors.files import json_lists, reader
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from tests.support.reading_files import drain, flat, items, partition, poll, read, write

WARM, DAMP = ([{"ts": 60 * row, "value": level + row} for row in range(40)] for level in (20.5, 60.5))


def series(tmp_path, document, indent=None, **options):
    found = {}
    for item in items(tmp_path, json.dumps(document, indent=indent), "log.json", **options):
        found.setdefault(item.sensor, []).append({"ts": item.ts // 10**9, "value": item.value})
    return found


@pytest.mark.parametrize(
    ("document", "names"),
    [
        ({"t": WARM, "rh": DAMP}, ["t", "rh"]),
        ({"t": WARM[::-1], "empty": [], "rh": DAMP, "count": 80}, ["t", "rh"]),
        ({"result": {"t": {"unit": "C", "data": WARM}, "rh": {"unit": "%", "data": DAMP}}}, ["t", "rh"]),
        ({"t": WARM, "rh": DAMP, "device": "well"}, ["well.t", "well.rh"]),
        ({"a": {"t": WARM}, "b": {"rh": DAMP}}, ["a.t", "b.rh"]),
        ({"series": [{"name": "t", "points": WARM}, {"name": "rh", "points": DAMP}]}, ["t", "rh"]),
        ({"x": [{"sensor": "a", "data": WARM}, {"sensor": "b", "data": DAMP}]}, ["a", "b"]),
    ],
    ids=["plain", "newest first", "nested", "of one device", "of two devices", "named", "with sensors"],
)
def test_each_list_is_a_sensor_whatever_the_size(tmp_path, monkeypatch, document, names):
    expected = dict(zip(names, (WARM, DAMP), strict=True))
    assert series(tmp_path, document) == expected
    monkeypatch.setattr(reader, "SAMPLE_BYTES", 500)
    assert series(tmp_path, document, indent=1, max_bytes=200) == expected


def test_a_wrapper_with_a_count_and_a_time_is_still_a_wrapper(tmp_path):
    document = {"last_updated": "2026-03-14T10:00:00Z", "count": 40, "data": WARM}
    assert series(tmp_path, document, value=("*",)) == {"log.value": WARM}


def test_a_pipe_that_stays_open_gives_every_list(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    part = partition(str(tmp_path / "pipe"))
    assert part.next_batch() == []
    with open(tmp_path / "pipe", "w", buffering=1) as pipe:
        pipe.write(json.dumps({"t": WARM, "rh": DAMP}) + "\n")
        found = Decoder(InputSettings()).decode(poll(part, until=bool))
    assert [item.sensor for item in found] == ["pipe.t"] * 40 + ["pipe.rh"] * 40


def test_comments_around_the_object(tmp_path):
    text = json.dumps({"t": WARM, "rh": DAMP})
    assert read(tmp_path, f"// exported\n```json\n{text}\n```\n") == read(tmp_path, text)


def test_the_only_list_of_readings_is_named_after_the_file(tmp_path):
    found = read(tmp_path, json.dumps({"data": WARM[:2], "alarms": [{"ts": 0, "text": "low"}]}), "well.json")
    assert [item[0] for item in found] == ["well", "well", "bad_value"]


def test_a_bad_item_is_a_dead_letter_with_its_line(tmp_path):
    document = {"t": [*WARM[:2], {"ts": "noon", "value": 1}, 7], "rh": [{"ts": 0, "value": float("nan")}]}
    found = read(tmp_path, json.dumps(document, indent=1), "log.json")
    assert [item[0] for item in found] == ["t", "t", "bad_time", "bad_time", "rh"]
    assert (found[2][1], found[4][2]) == (11, None)


def test_any_snapshot_resumes_and_a_changed_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(json_lists, "BATCH_ITEMS", 15)
    path = write(tmp_path, json.dumps({"t": WARM, "rh": DAMP}))
    steps = drain(partition(path))
    assert len(steps) == 6
    for done, (_, state) in enumerate(steps):
        assert drain(partition(path, state)) == steps[done + 1 :]
    write(tmp_path, json.dumps({"t": DAMP, "rh": WARM}))
    with pytest.raises(UsageError, match="was replaced"):
        drain(partition(path, state))


def test_a_position_of_format_1_goes_on_in_the_first_list(tmp_path):
    text = json.dumps({"t": WARM, "rh": DAMP}).encode()
    offset = text.index(b"}") + 1
    position = {"offset": offset, "line": 1, "checksum": zlib.crc32(text[:offset])}
    state = msgspec.msgpack.encode({"version": 1, "sampled": len(text), "position": position, "blocks_reversed": 0})
    assert [json.loads(item.payload) for item in flat(drain(partition(write(tmp_path, text), state)))[:39]] == WARM[1:]


def test_lists_that_cannot_be_held_are_not_dropped_in_silence(tmp_path, monkeypatch):
    monkeypatch.setattr(json_lists, "MOST_BYTES", 100)
    *readings, letter = items(tmp_path, json.dumps({"t": WARM, "rh": DAMP}))
    assert (len(readings), letter.reason) == (len(WARM), "malformed")
    assert "more lists" in letter.detail
