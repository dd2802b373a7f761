import gzip
import json
import os
import tracemalloc

import bytewax.operators as op
import msgspec
import pytest
from bytewax.dataflow import Dataflow
from bytewax.testing import TestingSink, run_main

from sigaut_connectors.errors import UsageError
from sigaut_connectors.files import reader
from sigaut_connectors.files.source import file_source, read_file
from sigaut_connectors.text import blocks
from tests.support.reading_files import brief, drain, flat, items, partition, poll, read, settings, write

RECORDS = [{"sensor": f"s{row % 3}", "ts": 60 * (row // 3), "value": row + 0.5} for row in range(300)]
HEADER = "sensor,ts,value\n"
ROWS = ["{sensor},{ts},{value}\n".format(**record) for record in RECORDS]
LINES = [json.dumps(record) + "\n" for record in RECORDS]
FORMS = {
    "csv": HEADER + "".join(ROWS),
    "csv with Windows line ends": (HEADER + "".join(ROWS)).replace("\n", "\r\n"),
    "csv with cells over two lines": "note," + HEADER + "".join(f'"a\nb",{row}' for row in ROWS),
    "csv newest first": HEADER + "".join(reversed(ROWS)),
    "csv in utf-16 and gzip": gzip.compress((HEADER + "".join(ROWS)).encode("utf-16")),
    "json lines": "".join(LINES),
    "json lines newest first": "".join(reversed(LINES)),
    "json array": json.dumps(RECORDS),
    "json array indented": json.dumps(RECORDS, indent=2),
    "json array after a comment": "// exported [today]\r\n" + json.dumps(RECORDS),
    "json array newest first": json.dumps(RECORDS[::-1]),
    "json array with an object a line": "[\n" + ",\n".join(map(json.dumps, RECORDS)) + "\n]\n",
    "json wrapper": json.dumps({"tags": ["[a]"], "timestamp": 9, "data": RECORDS, "next": {"page": [2]}}),
    "json wrapper nested, newest first": json.dumps({"a": {"b": RECORDS[::-1]}}, indent=1).replace("\n", "\r\n"),
    "json objects indented": "\n".join(json.dumps(record, indent=2) for record in RECORDS),
}


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 700)
    monkeypatch.setattr(reader, "SAMPLE_BYTES", 2000)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_records(tmp_path, small_blocks, form):
    found = [(item.sensor, item.ts // 10**9, item.value) for item in items(tmp_path, FORMS[form], "data")]
    assert found == [tuple(record.values()) for record in RECORDS]


@pytest.mark.parametrize("form", FORMS)
def test_any_snapshot_resumes_with_the_same_batches(tmp_path, small_blocks, form):
    path = write(tmp_path, FORMS[form])
    steps = drain(partition(path))
    assert len(steps) > 3
    assert drain(partition(path, partition(path).snapshot())) == steps
    for done in (0, len(steps) // 2, len(steps) - 1):
        assert drain(partition(path, steps[done][1])) == steps[done + 1 :]


@pytest.mark.parametrize("lines", [[HEADER, *ROWS], LINES], ids=["csv", "json"])
@pytest.mark.parametrize("line_end", ["", "\r", "\r\n"])
def test_a_file_that_grew_goes_on(tmp_path, lines, line_end):
    whole = "".join(lines).replace("\n", "\r\n")
    path = write(tmp_path, "".join(lines[:10]).replace("\n", "\r\n").rstrip() + line_end)
    before = drain(partition(path))
    write(tmp_path, whole)
    assert flat(before) + flat(drain(partition(path, before[-1][1]))) == flat(drain(partition(path)))


@pytest.mark.parametrize("lines", [[HEADER, *ROWS], LINES], ids=["csv", "json"])
@pytest.mark.parametrize("written", [1, 5, -3])
def test_a_half_written_line_is_read_again_once_it_is_whole(tmp_path, caplog, lines, written):
    path = write(tmp_path, "".join(lines[:9]) + lines[9][:written])
    state = drain(partition(path))[-1][1]
    write(tmp_path, "".join(lines))
    assert flat(drain(partition(path, state))) == [item for item in flat(drain(partition(path))) if item.position > 9]
    assert "line 10 was half written" in caplog.text


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (FORMS["csv"], FORMS["csv"][:-40]),
        (FORMS["csv"], FORMS["csv"].replace("150.5", "151.5")),
        (FORMS["csv"], FORMS["json lines"]),
        (FORMS["csv newest first"], FORMS["csv newest first"].replace(HEADER, HEADER + "s0,9000,1\n")),
        (FORMS["csv newest first"], FORMS["csv newest first"] + "s0,-60,1\n"),
    ],
    ids=["truncated", "edited", "replaced", "newer on top", "older below"],
)
def test_another_file_under_the_same_name_is_refused(tmp_path, before, after):
    path = write(tmp_path, before)
    state = drain(partition(path))[-1][1]
    write(tmp_path, after)
    with pytest.raises(UsageError, match="was replaced, edited or cut short"):
        drain(partition(path, state))


def test_stored_positions_of_the_first_version_still_load(tmp_path):
    path = write(tmp_path, "ts,value\n0,1\n60,2\n")
    stored = {
        "version": 1,
        "sampled": 13,
        "position": {"offset": 13, "line": 3, "checksum": 3595377413},
        "blocks_reversed": 0,
    }
    assert [item.value for item in flat(drain(partition(path, msgspec.msgpack.encode(stored))))] == [2]
    with pytest.raises(UsageError, match="newer"):
        partition(path, msgspec.msgpack.encode(stored | {"version": 2}))
    with pytest.raises(UsageError, match="damaged"):
        partition(path, b"\xc1")


def test_a_missing_file_is_refused_before_the_flow_starts(tmp_path):
    with pytest.raises(UsageError, match="No such file"):
        file_source(str(tmp_path / "absent.csv"), *settings())
    with pytest.raises(UsageError, match="is a folder"):
        file_source(str(tmp_path), *settings())


def test_in_a_dataflow(tmp_path):
    flow, found = Dataflow("test"), []
    op.output("out", op.input("in", flow, file_source(write(tmp_path, FORMS["csv"]), *settings())), TestingSink(found))
    run_main(flow)
    assert [item.value for item in found] == [record["value"] for record in RECORDS]


@pytest.mark.parametrize("lines", [[HEADER, *ROWS], ["", *LINES]], ids=["csv", "json"])
def test_a_slow_pipe_neither_blocks_nor_is_held_back(tmp_path, lines):
    os.mkfifo(tmp_path / "pipe")
    part = partition(str(tmp_path / "pipe"))
    assert part.next_batch() == []  # nobody has even opened it
    with open(tmp_path / "pipe", "w") as pipe:
        for number, line in enumerate(lines[1:4]):
            pipe.write(line if number else lines[0] + line)
            pipe.flush()
            batch = poll(part, until=bool)
            assert [item.position for item in batch] == [number + 1 + bool(lines[0])]
        pipe.write(lines[4].rstrip())
    assert len(flat(drain(part))) == 1
    assert part.snapshot() is None


def test_a_slow_pipe_in_doubt_says_so_and_waits_for_the_row_that_settles_it(tmp_path, caplog):
    os.mkfifo(tmp_path / "pipe")
    part = partition(str(tmp_path / "pipe"))
    assert part.next_batch() == []
    with open(tmp_path / "pipe", "w", buffering=1) as pipe:
        pipe.write("ts,value\n03/04/2026 23:00,1\n")
        assert poll(part, until=lambda _: "--date-order; waiting" in caplog.text) == []
        pipe.write("13/04/2026 00:00,2\n")
    assert [brief(item)[1] for item in flat(drain(part))] == ["2026-04-03 23:00", "2026-04-13 00:00"]


def test_messages_that_name_no_sensor_take_the_name_of_the_file(tmp_path):
    content = gzip.compress(b'{"ts": 0, "value": 1}\n\nnot json\n{"ts": 60, "value": 2}')
    expected = [("well", "1970-01-01 00:00", 1), ("malformed", 3), ("well", "1970-01-01 00:01", 2)]
    assert read(tmp_path, content, "well.jsonl.gz") == expected


def test_line_protocol_and_senml_files(tmp_path):
    assert [item.value for item in items(tmp_path, "air,room=a t=1.5,rh=40i 1773529200000000000\n")] == [1.5, 40]
    pack = json.dumps([{"bn": "a", "bt": 1773529200, "v": 1}, {"t": 60, "v": 2}], indent=1)
    assert read(tmp_path, pack) == [("a", "2026-03-14 23:00", 1), ("a", "2026-03-14 23:01", 2)]


def test_a_broken_first_line_or_last_element_spoils_only_itself(tmp_path):
    assert [len(item) for item in read(tmp_path, LINES[0][:20] + "\n" + "".join(LINES[1:4]))] == [2, 3, 3, 3]
    assert read(tmp_path, json.dumps(RECORDS[:3], indent=1)[:-9])[2:] == [("malformed", 12)]


def test_an_endless_line_is_cut_and_the_next_is_read(tmp_path, small_blocks):
    found = items(tmp_path, "".join(LINES[:99]) + "x" * 300_000 + "\n" + LINES[99], max_bytes=1000)
    assert (found[99].reason, found[99].raw, found[99].position) == ("oversized", b"x" * 1000, 100)
    assert (len(found), found[100].position) == (101, 101)


def test_a_large_newest_first_file_takes_bounded_memory(tmp_path):
    padding = "x" * 500
    path = write(tmp_path, "ts,value,note\n" + "".join(f"{ts},1,{padding}\n" for ts in range(20_000, 0, -1)))
    tracemalloc.start()
    try:
        assert all(item.ts == ts * 10**9 for ts, item in enumerate(read_file(path, *settings(sensor="note")), 1))
        assert tracemalloc.get_traced_memory()[1] < os.path.getsize(path) / 2
    finally:
        tracemalloc.stop()
