import json
import math
import os
import random

import pytest

from sigaut_connectors.files.source import read_file
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Reading
from sigaut_connectors.misread_warnings import misread_warnings
from tests.support.reading_files import drain, partition, poll, read, settings, warnings

START = 1_773_446_400
NOISE = [random.Random(step).gauss(0, 0.2) for step in range(120)]


def rows(value, time=lambda step: 600 * step):
    return [(START + time(step), round(value(step), 2)) for step in range(120)]


DOUBTFUL = {
    "alternates between values near": rows(lambda step: 20 + 40 * (step % 2) + NOISE[step]),
    "in groups of 4": rows(lambda step: 20 + step % 4 + NOISE[step] / 9, lambda step: step // 4 * 600 + step % 4),
    "only every 10 readings; --every 600s": rows(lambda step: 20 + NOISE[step // 10], lambda step: 60 * step),
    "values that look like times": rows(lambda step: 1000 * (START + 600 * step + 3)),
    "step back by 12 hours": rows(NOISE.__getitem__, lambda step: 3600 + 600 * step % 43_200),
    "--missing=-999": rows(lambda step: -999 if step == 70 else NOISE[step]),
}
SOUND = {
    "noise": rows(NOISE.__getitem__),
    "a switch": rows(lambda step: step % 2),
    "a sawtooth": rows(lambda step: 20 + step % 4 / 2),
    "four readings a day": rows(
        lambda step: 9 * math.sin(step * math.pi / 2) + NOISE[step], lambda step: 21_600 * step
    ),
    "a pump": rows(lambda step: 900 * (step // 10 % 2) + NOISE[step]),
    "a set point": rows(lambda step: 18 + 3 * (step // 12 % 2)),
    "each sent twice": rows(lambda step: NOISE[step // 2], lambda step: step // 2 * 50 + step % 2),
    "a counter through 9999": rows(lambda step: 9950 + step),
}


@pytest.mark.parametrize("form", ["{},{}\n", '{{"ts": {}, "value": {}}}\n'], ids=["table", "json"])
@pytest.mark.parametrize("doubt", DOUBTFUL)
def test_tables_and_messages_raise_the_same_doubts(tmp_path, caplog, form, doubt):
    header = "" if "ts" in form else "ts,value\n"
    read(tmp_path, header + "".join(form.format(*row) for row in DOUBTFUL[doubt]))
    assert [doubt in warning for warning in warnings(caplog)] == [True]


@pytest.mark.parametrize("name", SOUND)
def test_sound_series_raise_none(name):
    readings = [Reading("a", ts * 10**9, float(value)) for ts, value in SOUND[name]]
    assert not list(misread_warnings(readings, InputSettings()))


def test_real_series_raise_none(real_data, caplog):
    paths = sorted((real_data / "series").glob("*.csv"))
    for path in paths:
        next(read_file(path, *settings()))
    assert paths and not warnings(caplog)


def test_times_of_day_that_pass_for_sensors(tmp_path, caplog):
    content = "".join(f"2026-03-1{day},{block},{block}.5\n" for day in range(4) for block in range(1, 49))
    read(tmp_path, "date,block,value\n" + content)
    assert "may be times of day; if so, give --time DATE+TIME" in caplog.text


def test_a_slow_pipe_is_checked_once_enough_has_come(tmp_path, caplog):
    lines = [json.dumps({"ts": ts, "value": value}) + "\n" for ts, value in next(iter(DOUBTFUL.values()))]
    os.mkfifo(tmp_path / "pipe")
    part = partition(str(tmp_path / "pipe"))
    assert part.next_batch() == []
    with open(tmp_path / "pipe", "w", buffering=1) as pipe:
        pipe.write(lines[0])
        poll(part, until=bool)
        pipe.writelines(lines[1:])
    drain(part)
    assert "alternates between" in caplog.text
