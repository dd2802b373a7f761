"""Files that could pass for something else."""

import json
import random
import subprocess
import sys

import pytest

from sigaut_connectors.errors import UsageError
from tests.support.reading_files import items, read, write

START = 1_773_475_200
PROBES = ["north", "south", "roof"]
RECORDS = [{"ts": START + 60 * row, "value": row + 0.5} for row in range(30)]


def labelled(name, labels):
    rows = (f"{START + 20 * row},{label},{row}.5\n" for row, label in enumerate(labels))
    return f"time,{name},value\n" + "".join(rows)


def lines(messages):
    return "".join(json.dumps(message) + "\n" for message in messages)


def sensors(*arguments, **options):
    return {item.sensor for item in items(*arguments, **options)}


def test_probes_that_take_turns_are_sensors_under_any_name(tmp_path):
    assert sensors(tmp_path, labelled("where", PROBES * 9)) == set(PROBES)
    assert sensors(tmp_path, labelled("where", PROBES * 9), sensor_name="all") == {"all"}
    assert sensors(tmp_path, labelled("device,what", ["a,temp", "b,temp", "a,rh"] * 9)) == {"a.temp", "b.temp", "a.rh"}


@pytest.mark.parametrize(
    "labels", [["Mon", "Tue", "Wed", "Thu", "Fri"] * 9, ["ON", "OFF"] * 9, (["heat"] * 7 + ["idle"] * 7) * 3]
)
def test_weekdays_and_modes_are_not_sensors(tmp_path, caplog, labels):
    assert sensors(tmp_path, labelled("x", labels)) == {"log"}
    assert "--sensor" not in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        labelled("x", random.Random(1).choices(PROBES, k=60)),
        labelled("x", [11, 12, 17] * 9),
        lines(record | {"x": PROBES[row % 3]} for row, record in enumerate(RECORDS)),
    ],
    ids=["in no order", "numbers", "json"],
)
def test_labels_that_may_be_sensors_get_a_warning(tmp_path, caplog, content):
    assert len(sensors(tmp_path, content, sensor="x")) == 3
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    assert sensors(tmp_path, content) == {"log"}
    assert "differ in 'x' are read as one sensor" in caplog.text


def test_a_unit_that_changes_gets_a_warning(tmp_path, caplog):
    read(tmp_path, labelled("unit", ["°C"] * 9 + ["°F"] * 9))
    assert "differ in 'unit' are read as one sensor" in caplog.text


def test_columns_with_their_own_times_are_not_given_the_first(tmp_path):
    content = "Time,temp,Time,rh\n2026-03-14 08:00,20,2026-03-14 09:00,40\n2026-03-14 08:01,21,2026-03-14 10:00,41\n"
    with pytest.raises(UsageError, match=r"'rh' seems to have its own times.*--time 3 --value 4"):
        read(tmp_path, content)
    assert read(tmp_path, content, time="3", value=("4",))[1] == ("rh", "2026-03-14 10:00", 41)
    assert read(tmp_path, content, value=("temp",))[1] == ("temp", "2026-03-14 08:01", 21)


def test_times_in_another_unit_get_a_warning(tmp_path, caplog):
    content = "".join(f"air t=1.5 {record['ts']}\n" for record in RECORDS)
    assert read(tmp_path, content, time_unit="s")[0][1] == "2026-03-14 08:00"
    read(tmp_path, "seconds,value\n0,1\n1,2\n2,3\n3,4\n")
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    read(tmp_path, content)
    assert "read as around 1970-01-01 00:00:01" in caplog.text


def test_a_stopwatch_runs_past_a_day_but_a_time_of_day_does_not(tmp_path):
    found = read(tmp_path, "elapsed,value\n0:00:00,1\n24:30:00,2\n59:00:00.5,3\n120:00:00,4\n")
    assert [time[8:] for _, time, _ in found] == ["01 00:00", "02 00:30", "03 11:00:00.500000", "06 00:00"]
    assert read(tmp_path, "date,time,value\n2026-03-14,08:00:00,1\n2026-03-14,59:10:00,2\n")[1] == ("bad_time", 3)


@pytest.mark.parametrize("prefix", ["[2026-03-14 08:00:{:02}.000]", "[Sat Mar 14 08:00:{:02} 2026]", "17734752{:02}:"])
def test_a_time_before_each_line_of_a_console(tmp_path, prefix):
    found = read(tmp_path, "".join(f"{prefix.format(second)} {second}.5\n" for second in range(1, 4)))
    assert found == [("log", f"2026-03-14 08:00:0{second}", second + 0.5) for second in range(1, 4)]


@pytest.mark.parametrize(
    ("header", "row"), [("Date,Time,Millitm", "2026-03-14,08:00:{:02},{}"), ("sec,nanosec", "17734752{:02},{}000000")]
)
def test_parts_of_a_second_are_time_and_not_sensors(tmp_path, header, row):
    content = f"{header},x\n" + "".join(row.format(step // 4, step % 4 * 250) + ",1.5\n" for step in range(40))
    expected = [("log", START * 10**9 + step * 250_000_000) for step in range(40)]
    assert [(item.sensor, item.ts) for item in items(tmp_path, content)] == expected


def test_a_latency_in_milliseconds_is_no_part_of_the_time(tmp_path):
    assert read(tmp_path, f"time,ms,x\n{START},12,1\n{START + 1},15,2\n")[1] == ("log", "2026-03-14 08:00:01", 2)


@pytest.mark.parametrize("mark", [", ", "; ", " | "])
def test_a_space_after_the_separator_is_not_the_separator(tmp_path, mark):
    content = "sensor,ts,value\n" + "".join(f"a,2026-03-14T08:0{minute}:00,1.5\n" for minute in range(9))
    assert read(tmp_path, content.replace(",", mark)) == read(tmp_path, content)


def test_dates_of_six_digits_are_not_seconds(tmp_path):
    content = "date,time,x\n260314,220000,1\n260314,230000,2\n260315,000000,3\n"
    assert read(tmp_path, content)[2] == ("log", "2026-03-15 00:00", 3)
    assert read(tmp_path, "date,x\n202511,1\n202512,2\n202601,3\n")[2] == ("log", "2026-01-01 00:00", 3)


def test_a_second_table_is_not_read_as_more_of_the_first(tmp_path):
    def joined(header):
        rows = [f"2026-03-14 08:{minute:02},{minute}.5\n" for minute in range(20)]
        return read(tmp_path, "".join(["time,temp (C)\n", *rows[:10], header + "\n", *rows[10:]]))

    with pytest.raises(UsageError, match="line 12 starts a table with other columns or units"):
        joined("time,temp (F)")
    assert joined("time,te")[10] == ("bad_time", 12)


def test_a_flag_for_tables_is_not_silently_ignored(tmp_path, caplog):
    read(tmp_path, lines(RECORDS), decimal=",")
    assert "--decimal has no effect" in caplog.text


@pytest.mark.parametrize("name", ["log.json", "log.jsonl"], ids=["streamed", "as a message"])
def test_a_wrapper_lends_its_sensor_but_not_its_time(tmp_path, name):
    inner = [{"time": record["ts"], "value": record["value"]} for record in RECORDS]
    found = read(tmp_path, json.dumps({"ts": 5, "readings": inner, "device": "well"}), name)
    assert found == read(tmp_path, lines(RECORDS), "well.jsonl")


def test_a_wrapper_may_be_longer_than_a_message(tmp_path):
    assert len(read(tmp_path, json.dumps({"data": RECORDS}), max_bytes=100)) == len(RECORDS)


def test_a_connect_envelope_keeps_its_schema(tmp_path):
    decimal = {"field": "value", "name": "org.apache.kafka.connect.data.Decimal", "parameters": {"scale": "1"}}
    envelope = {"schema": {"items": {"fields": [decimal]}}, "payload": [{"ts": 0, "value": "AQ=="}]}
    assert read(tmp_path, json.dumps(envelope)) == [("log", "1970-01-01 00:00", 0.1)]


def test_rows_as_lists_are_read_by_place(tmp_path):
    rows = json.dumps([list(record.values()) for record in RECORDS])
    assert read(tmp_path, rows, time="0", value=("1",)) == read(tmp_path, lines(RECORDS))


def test_accents_are_composed_in_names_and_classes(tmp_path):
    messages = [{"sensor": "cafe\u0301", "ts": 0, "value": value} for value in (1, "ferme\u0301")]
    assert [(name, value) for name, _, value in read(tmp_path, lines(messages))] == [("café", 1), ("café", "fermé")]
    assert sensors(tmp_path, "ts,value\n0,1\n", "cafe\u0301.csv") == {"café"}


@pytest.mark.parametrize("value", ["20.5 °C", "20.5kWh", "40%", "21 °C", "<0.5"])
def test_a_measurement_in_text_is_no_class(tmp_path, value):
    assert read(tmp_path, lines([{"ts": 0, "value": value}])) == [("bad_value", 1)]


@pytest.mark.parametrize("part", [{"sensor": None}, {}])
def test_a_sensor_path_that_was_given_never_falls_back(tmp_path, part):
    assert read(tmp_path, lines([RECORDS[0] | part]), sensor="sensor") == [("bad_sensor", 1)]


def test_messages_do_not_import_the_table_reader(tmp_path):
    code = (
        "import sys; from sigaut_connectors.files.source import *; "
        "print(len(list(read_file(sys.argv[1], InputSettings(), TableSettings()))), "
        "'sigaut_connectors.tables.dates' in sys.modules)"
    )
    command = [sys.executable, "-c", code, write(tmp_path, lines(RECORDS))]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "30 False\n"
