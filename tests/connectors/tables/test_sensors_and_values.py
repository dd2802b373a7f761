"""What tells sensors apart, and numbers that are not what they seem."""

import random

import pytest

from sigaut_connectors.files import reader
from sigaut_connectors.files.source import read_file
from sigaut_connectors.text import blocks
from tests.support.reading_files import drain, flat, items, partition, read, settings, warnings, write

START = 1_773_475_200


@pytest.fixture
def small_sample(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 700)
    monkeypatch.setattr(reader, "SAMPLE_BYTES", 2000)


def sensors(*arguments, **options):
    return sorted({item.sensor for item in items(*arguments, **options)})


def run(labels, count=150, start=0):
    return "".join(f"{START + start + 60 * row},{labels},{row % 17}.5\n" for row in range(count))


def values(tmp_path, cells, header="value", **options):
    content = f"ts;{header}\n" + "".join(f"{row};{cell}\n" for row, cell in enumerate(cells))
    return [item[-1] if len(item) == 3 else item[0] for item in read(tmp_path, content, **options)]


@pytest.mark.parametrize(
    ("header", "runs", "expected"),
    [
        ("device,field", [run("a,co"), run("a,rh")], ["a.co", "a.rh"]),
        ("device,field", [run("a,co"), run("a,rh", start=7)], ["a.co", "a.rh"]),
        ("device,unit", [run("a,kW"), run("b,kW"), run("a,V")], ["a.V", "a.kW", "b.kW"]),
        ("what,where", [run("co,n"), run("rh,n"), run("co,s"), run("rh,s")], ["co.n", "co.s", "rh.n", "rh.s"]),
        ("device,register_id", [run("a,40001"), run("a,40003")], ["a.40001", "a.40003"]),
        ("device,mode", [run("a,heat"), run("a,cool", start=9000)], ["a"]),
        ("device,season", [run("a,summer"), run("a,winter", start=8400)], ["a"]),
    ],
)
def test_what_tells_series_apart_may_first_change_after_the_start(tmp_path, small_sample, header, runs, expected):
    assert sensors(tmp_path, f"ts,{header},value\n" + "".join(runs)) == expected


def test_a_short_series_at_the_end_of_a_long_file(tmp_path):
    assert sensors(tmp_path, "ts,device,field,value\n" + run("a,co", 30_000) + run("a,rh", 200)) == ["a.co", "a.rh"]


def test_a_label_that_is_empty_at_first_gets_a_warning(tmp_path, small_sample, caplog):
    assert sensors(tmp_path, "ts,device,x,value\n" + run("a,") + run("a,spare")) == ["a"]
    assert "give --sensor 'device+x'" in caplog.text


def test_a_file_that_grows_keeps_its_sensors_names(tmp_path, small_sample):
    content = "ts,device,field,value\n" + run("a,co")
    path = write(tmp_path, content)
    state = drain(partition(path))[-1][1]
    write(tmp_path, content + run("a,co", start=9000) + run("a,rh"))
    assert {item.sensor for item in flat(drain(partition(path, state)))} == {"a"}


@pytest.mark.parametrize("name", ["tagid", "TagIndex", "Point ID", "node_id", "Channel No", "metadata_id", "address"])
def test_numbered_devices_in_no_order(tmp_path, name):
    tags = random.Random(0).choices([3, 17], k=30)
    content = f"ts,{name},temp\n" + "".join(f"{START + row},{tag},{row}.5\n" for row, tag in enumerate(tags))
    assert sensors(tmp_path, content) == ["17", "3"]


def test_an_id_that_counts_round_and_round_names_sensors_only_if_each_has_its_level(tmp_path):
    def found(level):
        rows = (f"{START + 60 * row},{row % 4},{level * (row % 4) + row % 7}.5\n" for row in range(60))
        return sensors(tmp_path, "ts,frame_id,value\n" + "".join(rows))

    assert (found(level=0), found(level=50)) == (["log"], ["0", "1", "2", "3"])


def test_ids_that_were_saved_as_floats(tmp_path):
    assert sensors(tmp_path, "ts,tagid,temp\n" + run("1.0", 5) + run("3.0", 5, start=1)) == ["1.0", "3.0"]


def test_numbers_under_any_name_that_come_in_rounds_with_their_own_levels(tmp_path):
    def rounds(level):
        rows = (f"{START + 60 * row + k},{k},{level * k + row}.5\n" for row in range(9) for k in (1, 2, 3))
        return sensors(tmp_path, "ts,x,temp\n" + "".join(rows))

    assert rounds(level=50) == ["1", "2", "3"]
    assert rounds(level=0) == ["temp", "x"]


def test_identifiers_are_not_forecast_and_the_rest_keep_their_names(tmp_path, caplog):
    rows = "".join(f"{START + row},{row // 10},192,{row}.5\n" for row in range(30))
    assert sensors(tmp_path, "ts,event_id,OPCQuality,temp\n" + rows) == ["temp"]
    assert "'event_id' is taken for an id" in caplog.text and "'OPCQuality' is taken" in caplog.text
    assert sensors(tmp_path, "ts,grid,humid,temp\n" + rows) == ["grid", "humid", "temp"]


def test_codes_that_may_be_states_are_forecast_with_a_warning(tmp_path, caplog):
    rows = "".join(f"{START + row},{row // 10},0,{row}.5\n" for row in range(30))
    assert sensors(tmp_path, "ts,recipe_id,ErrorCode,temp\n" + rows) == ["ErrorCode", "recipe_id", "temp"]
    assert sum("seems to hold codes" in warning for warning in warnings(caplog)) == 2


def test_a_replaced_meter_stays_one_sensor(tmp_path, caplog):
    rows = "".join(f"{START + row},{71 + row // 15},{row}.5\n" for row in range(30))
    assert sensors(tmp_path, "ts,MeterNo,value\n" + rows) == ["log"]
    assert "give --sensor 'MeterNo'" in caplog.text


@pytest.mark.parametrize(("label", "names"), [("metadata_id", ["17", "18"]), ("depth", ["0.5", "2.5"])])
def test_numbers_that_part_the_rows_of_one_time(tmp_path, label, names):
    rows = "".join(f"{900 + row},{names[row % 2]},{START + row // 2},{row}.25\n" for row in range(30))
    number = "id" if label == "metadata_id" else "row"
    assert sensors(tmp_path, f"{number},{label},ts,mean\n" + rows) == names


def test_names_that_only_number_the_rows_get_a_warning(tmp_path, caplog):
    items(tmp_path, "ts,sensor,value\n" + "".join(f"{START + 3600 * row},r{row},1.5\n" for row in range(9)))
    assert "has one reading" in caplog.text


def test_many_hexadecimal_codes_that_come_back_stay_classes(tmp_path, caplog):
    rows = "".join(f"{START + row},0x{row % 20:02X}\n" for row in range(40))
    assert read(tmp_path, "ts,value\n" + rows)[10][2] == "0x0A"
    assert "forecast as classes" in caplog.text


@pytest.mark.parametrize("resampled", [False, True])
def test_repeated_values_get_a_warning_unless_they_are_resampled(tmp_path, caplog, resampled):
    path = write(tmp_path, "ts,value\n" + "".join(f"{START + row},{row // 12}.5\n" for row in range(120)))
    list(read_file(path, *settings(), resampled=resampled))
    assert ("--every 12s" in caplog.text) is not resampled


def test_one_device_that_sends_each_reading_twice_is_not_several(tmp_path, caplog):
    rows = "".join(f"{START + row // 2 * 50 + row % 2},{row // 2 % 4}.5\n" for row in range(60))
    items(tmp_path, "ts,value\n" + rows)
    assert not warnings(caplog)


@pytest.mark.parametrize("switches", [1, 9])
def test_states_and_numbers_share_a_column_in_ragged_rows(tmp_path, switches):
    header = "entity_id,state,last_changed,current,action,high,low,target\n"
    rows = [f"climate.{at},{{mode}},{{time}},18.5,idle,,,21\n" for at in range(switches)]
    rows += [f"sensor.{at},{{number}},{{time}}\n" for at in range(10 - switches)]
    steps = [
        {"mode": mode, "number": f"{step}.5", "time": f"2026-03-14T10:0{step}:00Z"}
        for step, mode in enumerate(["heat", "off", "auto", "heat"])
    ]
    found = read(tmp_path, header + "".join(row.format(**step) for row in rows for step in steps))
    assert [item[2] for item in found if item[0] == "climate.0.state"] == ["heat", "off", "auto", "heat"]
    assert [item[2] for item in found if item[0] == "sensor.0.state"] == [0.5, 1.5, 2.5, 3.5]
    assert len(found) == 4 * (10 + 2 * switches)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["850 W", "1.1 kW", "1.2 MW", "900 W", "5 mW"], [850, 1100, 1.2e6, 900, 0.005]),
        (["1,5 kWh", "750\u00a0Wh", "2,5 kWh"], [1.5, 0.75, 2.5]),
        (["980mV", "1.02V", "990mV"], [980, 1020, 990]),
        (["900 µA", "1.1 mA", "950 µA"], [900, 1100, 950]),
        (["512 MiB", "1.5 GiB", "900 MiB"], [512, 1536, 900]),
        (["800 kB/s", "1.2 MB/s", "900 kB/s", "1 MB"], [800, 1200, 900, "bad_value"]),
        (["250 ms", "1.5 s", "1.5 min", "300 ms"], [250, 1500, 90_000, 300]),
        (["950", "1.2 K", "1.3 K", "1.5 Mil"], [950, 1200, 1300, 1.5e6]),
        (["20.5", "21.5", "293 K"], [20.5, 21.5, "bad_value"]),
        (["2 in", "3 in", "1 min", "1 mph"], [2, 3, "bad_value", "bad_value"]),
        (["0x1A", "0x1B", "0xFF", "", "0x0"], [26, 27, 255, None, 0]),
        (["0x10", "17", "18"], [16, 17, 18]),
        (["00FA", "00FE", "0102", "01E2"], [250, 254, 258, 482]),
        (["1A", "1B", "2A", "2B"], ["1A", "1B", "2A", "2B"]),
        (["0x00", "0x04"] * 3, ["0x00", "0x04"] * 3),
        (["10", "11", "1A", "12", "13"], [10, 11, "bad_value", 12, 13]),
    ],
)
def test_scales_and_bases(tmp_path, cells, expected):
    assert values(tmp_path, cells) == expected


def test_another_quantity_is_refused_by_name(tmp_path):
    letter = items(tmp_path, "ts,value\n0,20 °C\n1,21 °C\n2,70 °F\n")[2]
    assert "is in °F, and the sensor's other values are in °C" in letter.detail


def test_a_column_of_units_scales_the_values(tmp_path, caplog):
    cells = ["850;W", "920;W", "1.2;kW", ";W", "990;W"]
    assert values(tmp_path, cells, "value;unit") == [850, 920, 1200, None, 990]
    assert not warnings(caplog)


def test_addresses_in_hex_still_name_sensors(tmp_path):
    assert sensors(tmp_path, "ts,device,value\n0,0x76,1.5\n0,0x77,2.5\n") == ["0x76", "0x77"]


def test_classes_that_never_come_twice_get_a_warning(tmp_path, caplog):
    values(tmp_path, ["idle", "run", "stop", "fault", "wait"] * 2)
    assert not warnings(caplog)
    values(tmp_path, ["B9A=", "CAM=", "CDY=", "CGk=", "B9Q="])
    assert "'B9A=' in the column 'value' is forecast as classes" in caplog.text


@pytest.mark.parametrize(
    ("above", "last", "is_whole"),
    [
        (["20.5", "21.0", "21.5"], "2", False),
        (["20.5", "21.0", "21.5"], "21", False),
        (["20.5", "21.0", "21.5"], "21.", False),
        (["20.53", "21.07"] * 5, "21.5", False),
        (["1013", "1012", "1014"], "10", False),
        (["-12.5", "-13.5", "-11.5"], "-1", False),
        (["1.5e3", "1.6e3", "1.7e3"], "1.8", False),
        (["1.5 kW", "900 W", "950 W"], "1.2", False),
        (["20.5", "21.0", "21.5"], "22.0", True),
        (["20.5", "21", "21.5"], "22", True),
        (["20.5", "21.25", "21.125"], "22", True),
        (["12", "15", "11"], "5", True),
        (["120", "150", "110"], "0", True),
        (["12", "11", "10"], "9", True),
        (["12.5", "3.5", "11.5"], "1", True),
        (["20.5"], "2", True),
    ],
)
def test_a_last_number_with_no_line_end(tmp_path, above, last, is_whole):
    content = "ts,value\n" + "\n".join(f"{row},{cell}" for row, cell in enumerate([*above, last]))
    assert len(read(tmp_path, content + "\n")[-1]) == 3
    assert read(tmp_path, content)[-1] == (
        read(tmp_path, content + "\n")[-1] if is_whole else ("malformed", len(above) + 2)
    )


@pytest.mark.parametrize("order", ["{0},{1},{2}", "{2},{0},{1}", "{1},{2},{0}"], ids=["value", "time", "sensor"])
def test_a_half_written_row_gives_its_true_reading_once_and_no_other(tmp_path, order):
    rows = [("sensor", "ts", "value"), *(("pump", START + 60 * row, f"{210 + row}.{row % 2}") for row in range(12))]
    whole = "".join(order.format(*row) + "\n" for row in rows)
    expected = [(item.sensor, item.ts, item.value) for item in items(tmp_path, whole)]
    for cut in range(2, 12):
        path = write(tmp_path, whole[:-cut])
        before = drain(partition(path))
        write(tmp_path, whole)
        found = flat(before) + flat(drain(partition(path, before[-1][1])))
        assert [(item.sensor, item.ts, item.value) for item in found if hasattr(item, "ts")] == expected, cut
