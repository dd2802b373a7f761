import io
import json
import signal
from subprocess import PIPE

import msgpack
from rich.console import Console

from sigaut_flows.tools.tail import board as boards
from sigaut_flows.tools.tail.board import Board
from sigaut_flows.tools.tail.view import draw
from tests.broker.clients import send
from tests.support.keyed import expected

NOON = "2026-03-01T12:00:00Z"


def forecast(sensor, value=21.5, **fields):
    fields = fields or {"quantiles": {"0.9": [23, 27], "0.1": [20, 21], "0.5": [22, 25]}}
    return {"type": "forecast", "sensor": sensor, "ts": NOON, "value": value, **fields}


def screen(records, width=120, height=None, patterns=()):
    board = Board(patterns)
    for record in records:
        board.add(record if isinstance(record, bytes) else json.dumps(record).encode())
    console = Console(file=io.StringIO(), width=width)
    console.print(draw(board, "topic", width, height))
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_each_kind_of_sensor_has_a_row():
    records = [
        msgpack.packb(forecast("pump")),
        forecast("valve", True, probabilities={"open": [0.2], "shut": [0.8]}),
        forecast("wind", [1, None], quantiles={"0.5": [[1.5, 2]]}),
        forecast("young", None, reason="warming_up"),
    ]
    assert screen(records)[3:] == [
        "pump 2026-03-01 12:00:00 21.5 22 20 to 23 ▃▆ 0",
        "valve 2026-03-01 12:00:00 true shut 80% likely 0",
        "wind 2026-03-01 12:00:00 (1, -) (1.5, 2) 0",
        "young 2026-03-01 12:00:00 - - warming up 0",
    ]


def test_a_row_says_how_far_the_forecast_goes():
    record = forecast("pump", quantiles={"0.5": [22] * 95 + [25]}, interval=900, count=15)
    assert " 25 in 1d " in screen([record])[3]


def test_a_replayed_correction_counts_once():
    correction = {"type": "correction", "sensor": "pump", "seq": 7, "ts": NOON, "estimated": 21.6, "observed": 25.1}
    lines = screen([correction, forecast("pump")] * 2)
    assert lines[3].endswith(" 1")
    assert lines[-2:] == ["Latest corrections", "2026-03-01 12:00:00 pump estimated 21.6, observed 25.1"]


def test_names_stay_text():
    text = "\n".join(screen([forecast("\x1b[2J[/red]:smile:\n\u202e", "\x07")], width=200))
    assert r"\x1b[2J[/red]:smile:\n\u202e" in text
    assert not {"\x1b", "\x07", "\u202e"} & set(text)


def test_a_long_name_gives_way_to_the_numbers():
    assert screen([forecast("x" * 300)], width=80)[3].endswith("… 12:00:00 21.5 22 20 to 23 0")


def test_other_messages_are_counted():
    unreadable = [
        b"",
        b"\xff",
        b'{"sensor": "a", "value": 1}',
        b"[" * 100_000,
        forecast("a", quantiles={"half": [1]}),
    ]
    assert screen(unreadable)[1].startswith("Cannot read 5 messages.")


def test_line_protocol_is_told_which_formats_are_read():
    line = b"sigaut_reading,sensor=boiler value=64.2 1777879800000000000"
    assert screen([line])[1].rstrip() == "Cannot read 1 message. Is this a job's output, in JSON or msgpack?"


def test_many_sensors_fit_the_screen_and_the_memory(monkeypatch):
    monkeypatch.setattr(boards, "MOST_SENSORS", 50)
    records = [forecast(f"s{number:02}") for number in range(99)]
    lines = screen(records, height=20)
    assert len(lines) <= 20
    assert lines[3].startswith("s49 ")
    assert lines[-1].startswith("and 37 more")
    assert [line[:3] for line in screen(records, patterns=["s1[12]", "s?0*x"])[3:]] == ["s11", "s12"]


def test_the_table_follows_a_topic(brokers, new_topic, launch, tmp_path):
    topic, terminal = new_topic(3), tmp_path / "terminal"
    command = "tail", f"kafka://{brokers}/{topic}"
    with terminal.open("w") as file:
        live = launch(command=command, env={"TTY_COMPATIBLE": "1", "TERM": "xterm"}, popen={"stdout": file})
    live.until(lambda: b"No forecasts yet" in terminal.read_bytes(), "the empty table")
    send(brokers, topic, [(name.encode(), record) for name, records in expected().items() for record in records])
    live.until(lambda: b"sensors: 6" in terminal.read_bytes(), "six sensors")
    live.send_signal(signal.SIGINT)
    live.ends_with(0)

    piped = launch(command=command, popen={"stdout": PIPE})
    piped.ends_with(0)
    rows = {words[0]: words for words in map(str.split, piped.stdout.read().decode().splitlines()) if words}
    for name, records in expected().items():
        assert rows[name][3] == f"{json.loads(records[-1])['value']:.4g}"
        assert rows[name][-1] == str(len(records) - 120)
