import csv
import io
import json
import random

import msgpack
import pytest

from sigaut_connectors.errors import UsageError
from sigaut_connectors.records.formats.csv import Csv
from sigaut_connectors.records.formats.influx import Influx, InfluxWithReadings
from sigaut_connectors.records.times import nanoseconds
from tests.support.jobs import START, records, run_here, simulated, write

TEN = 1_772_359_200 * 10**9  # 2026-03-01T10:00:00Z
MINUTE = 60 * 10**9


def record(**fields):
    usual = {"type": "forecast", "id": "a:7:f", "sensor": "a", "seq": 7, "ts": "2026-03-01T10:00:00Z", "value": 1.5}
    usual |= {"interval": 60.0, "status": "ok", "novelty": 0.0, "surprise": 0.5, "skill": None, "coverage": None}
    usual |= {} if "probabilities" in fields else {"quantiles": {"0.1": [1.0, 2.0], "0.9": [3.0, 4e20]}}
    return json.dumps(usual | fields).encode()


def rows(**fields):
    return Csv([0.1, 0.5, 0.9]).convert(record(**fields)).decode().split("\n")


def test_csv_rows_of_numbers_vectors_and_classes():
    assert Csv([0.1, 0.9]).header == (
        b"sensor,seq,ts,value,step,time,q0.1,q0.9,component,class,probability,anomaly,chance_above,chance_below\n"
    )
    start = "a,7,2026-03-01T10:00:00Z"
    assert rows() == [
        f"{start},1.5,1,2026-03-01T10:01:00Z,1.0,,3.0,,,,,,",
        f"{start},1.5,2,2026-03-01T10:02:00Z,2.0,,4e+20,,,,,,",
    ]
    assert rows(value=[None, 9.0], quantiles={"0.5": [[1.0, 2.0]]}, times=["2026-04-01T00:00:00Z"]) == [
        f"{start},,1,2026-04-01T00:00:00Z,,1.0,,0,,,,,",
        f"{start},9.0,1,2026-04-01T00:00:00Z,,2.0,,1,,,,,",
    ]
    assert rows(
        value=True, probabilities={"true": [0.25], "=1": [0.75]}, interval=1e-9, anomaly=0.5, chance_below=0.0
    ) == [f"{start},true,1,2026-03-01T10:00:00.000000001Z,,,,,'=1,0.75,0.5,,0.0"]


@pytest.mark.parametrize(
    "name", ["=1+1", " =A1", "+a", "-a", "@a", "\ta", "007", "1-2", "1e5", "12:30", "'a", "DEC-2", "(5)"]
)
def test_a_name_that_a_spreadsheet_would_change_is_marked_as_text(name):
    assert next(csv.reader(rows(sensor=name)))[0] == f"'{name}"


@pytest.mark.parametrize("name", ["tank-3", "deck2", "1.level", 'say "a, b"', "a;=1", "a\nb", "é"])
def test_other_names_read_back_from_csv_unchanged(name):
    assert next(csv.reader(io.StringIO("\n".join(rows(sensor=name)))))[0] == name


def test_lines_of_line_protocol():
    assert InfluxWithReadings(()).convert(record(sensor="a b,c=d")).decode().split("\n") == [
        rf"sigaut_reading,sensor=a\ b\,c\=d value=1.5,surprise=0.5,seq=7i {TEN}",
        rf"sigaut_forecast,sensor=a\ b\,c\=d q0.1=1.0,q0.9=3.0,step=1i,seq=7i {TEN + MINUTE}",
        rf"sigaut_forecast,sensor=a\ b\,c\=d q0.1=2.0,q0.9=4e+20,step=2i,seq=7i {TEN + 2 * MINUTE}",
    ]
    assert Influx(()).convert(record(ts="2262-04-11T23:46:00Z")).count(b"sigaut_forecast") == 1


def test_influxdb_keeps_any_name_and_class_apart(influx):
    names = {"a b,c=d": "a b,c=d", '"é"': '"é"', "a\\": "a%5C", "a%5C": "a%255C", "a\\ b": "a%5C b", "a\nb": "a%0Ab"}
    names |= {"#50% x": "#50% x"}
    for name in names:
        influx.write(InfluxWithReadings(()).convert(record(sensor=name, value=name, probabilities={name: [1.0]})))
    for measurement in ("sigaut_forecast", "sigaut_reading"):
        points = influx.query(f"SELECT * FROM {measurement}")
        assert sorted((point["sensor"], point["class"]) for point in points) == sorted((x, x) for x in names.values())


def test_in_influxdb_later_forecasts_replace_earlier_ones_despite_jitter(influx, tmp_path):
    noise = random.Random(0)
    readings = [
        {"sensor": "a", "ts": START + 60 * n + round(noise.uniform(0, 0.8), 3), "value": n % 7} for n in range(300)
    ]
    source = write(tmp_path / "in.jsonl", map(json.dumps, readings))
    run_here(input=source, output=tmp_path / "out.jsonl")
    run_here(input=source, output=tmp_path / "out.lp", output_format="influx")
    influx.write((tmp_path / "out.lp").read_bytes())
    medians = {}
    for forecast in records(tmp_path / "out.jsonl"):
        for step, median in enumerate(forecast.get("quantiles", {}).get("0.5", ()), 1):
            medians[START * 10**9 + (forecast["seq"] + step) * MINUTE] = median
    assert len(medians) > 290
    assert {point["time"]: point["q0.5"] for point in influx.query("SELECT * FROM sigaut_forecast")} == medians


def test_a_job_writes_the_same_forecasts_in_each_format(tmp_path):
    source = write(tmp_path / "in.jsonl", simulated(sensors=3, steps=60))
    for name in ("json", "msgpack", "csv"):
        run_here(input=source, output=tmp_path / f"out.{name}", output_format=name, horizon=2)
    expected = records(tmp_path / "out.json")
    assert list(msgpack.Unpacker(io.BytesIO((tmp_path / "out.msgpack").read_bytes()))) == expected
    table = csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text()))
    assert [(row["sensor"], nanoseconds(row["time"]), float(row["q0.9"])) for row in table] == [
        (each["sensor"], nanoseconds(each["ts"]) + step * MINUTE, high)
        for each in expected
        for step, high in enumerate(each.get("quantiles", {}).get("0.9", ()), 1)
    ]


def test_a_resumed_csv_file_has_one_header_and_keeps_its_columns(tmp_path):
    lines, source, output = simulated(sensors=2, steps=40), tmp_path / "in.jsonl", tmp_path / "out.csv"
    job = {"input": source, "output": output, "output_format": "csv", "state": tmp_path / "state"}
    for part in (lines[:40], lines[40:]):
        write(source, part)
        run_here(**job)
    run_here(input=source, output=tmp_path / "whole.csv", output_format="csv")
    assert output.read_text() == (tmp_path / "whole.csv").read_text()
    with pytest.raises(UsageError, match="other columns"):
        run_here(**job, quantiles=[0.5], relearn=True)


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ({"output": "a.CSV"}, "--output-format csv"),
        ({"output": "a.jsonl", "output_format": "influx"}, "--output-format json"),
        ({"output": "a.parquet"}, "another name"),
        ({"output": "a.txt", "dead_letter": "b.csv"}, "another name"),
        ({"output": "a.lp", "output_format": "influx-with-readings", "dead_letter": "b.jsonl"}, None),
    ],
)
def test_a_name_that_suggests_another_format_gets_a_warning(flags, advice, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    run_here(input=write(tmp_path / "in.jsonl", simulated(sensors=1, steps=3)), **flags)
    warnings = [line for line in caplog.messages if "does not suggest" in line]
    assert [advice in line for line in warnings] == [True] if advice else not warnings
