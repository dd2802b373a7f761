"""Small files in the manner of real exports that are easily misread."""

import json
from pathlib import Path

import pytest

from sigaut_connectors.files.source import read_file
from tests.support.reading_files import brief, read, settings, warnings

CASES = Path(__file__).parent / "cases"
TEN = "2026-03-14 10:00"


def case(name, **options):
    return [brief(item) for item in read_file(CASES / name, *settings(**options))]


@pytest.mark.parametrize(
    ("name", "options", "sensors", "count", "first", "last"),
    [
        (
            "dotted-month-first.csv",
            {},
            1,
            8,
            ("dotted-month-first", "2026-05-06 23:00", 20),
            ("2026-05-07 00:45", 21.5),
        ),
        ("local-am-pm-time-column.csv", {}, 2, 16, ("Temp, C", "2026-05-16 21:00", 20), ("2026-05-16 22:45", 51.5)),
        (
            "local-am-pm-time-column.csv",
            {"time": "2+3"},
            2,
            16,
            ("Temp, C", "2026-05-16 21:00", 20),
            ("2026-05-16 22:45", 51.5),
        ),
        ("influx-field-after-field.csv.gz", {}, 2, 6020, ("co.S1", TEN, 1), None),
        ("two-lists-in-one-object.json", {}, 2, 12, ("temperature", TEN, 20), ("2026-03-14 10:50", 60.5)),
        ("scaled-units.csv", {}, 1, 6, ("scaled-units", TEN, 850), ("2026-03-14 10:50", 760)),
        ("history-with-thermostat.csv", {}, 4, 24, ("climate.hall.state", TEN, "heat"), ("2026-03-14 10:50", 20.5)),
        ("historian-tagid.csv", {}, 2, 12, ("1.floatvalue", TEN, 20), ("2026-03-14 10:50:00.700000", 70.5)),
        ("day-per-row.csv", {}, 1, 72, ("day-per-row", "2026-03-13 00:00", 0.11), ("2026-03-15 23:00", 0.18)),
        ("interval-with-to.csv", {}, 1, 6, ("interval-with-to", TEN, 1), ("2026-03-14 15:00", 1.5)),
    ],
)
def test_read_rightly_and_with_no_doubt(caplog, name, options, sensors, count, first, last):
    found = case(name, **options)
    assert {len(item) for item in found} == {3}
    assert (len({item[0] for item in found}), len(found), found[0]) == (sensors, count, first)
    assert last in (None, found[-1][1:])
    assert len(warnings(caplog)) == (name == "historian-tagid.csv")  # that its quality code is left out


def test_kilowatts_among_watts():
    assert [value for _, _, value in case("scaled-units.csv")] == [850, 920, 1200, 1450, 990, 760]


def test_an_interleaved_autumn_hour():
    found = case("autumn-hour-interleaved.csv", timezone="Europe/Brussels")
    assert [round(100 * value) for _, _, value in found] == [20, 21, 22, 24, 26, 28, 23, 25, 27, 29, 30, 31]
    assert (found[0][1], found[6][1], found[-1][1]) == ("2026-10-24 23:30", "2026-10-25 01:00", "2026-10-25 02:15")


@pytest.mark.parametrize("time", [None, "received_at"])
def test_a_lone_uplink_is_read_as_on_a_line_of_its_own(tmp_path, time):
    name, options = "single-uplink-with-gateway-list", {"value": ("*",), "time": time}
    line = json.dumps(json.loads((CASES / f"{name}.json").read_text()))
    found = case(f"{name}.json", **options)
    assert [item[:1] + item[2:] for item in found] == [
        item[:1] + item[2:] for item in read(tmp_path, line, f"{name}.jsonl", **options)
    ]
    assert not time or (f"{name}.uplink_message.decoded_payload.temperature", TEN, 20) in found
