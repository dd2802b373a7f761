"""Lists, labels and wrapped values in plain objects."""

import json
import tracemalloc
from base64 import b64encode
from time import gmtime

import msgpack
import pytest

from tests.support.decoding import EPOCH, ISO, NS, SENT, decode, decode_all, found, warnings
from tests.support.reading_files import items

LATER = NS + 60 * 10**9
ALL = {"value": ("*",)}


def sensors(payload, **options):
    return {sensor: value for sensor, _, value in found(payload, **options)}


def sample(**labels):
    return {"timestamp": ISO, "value": "1", "name": "up", "labels": {"__name__": "up", **labels}}


@pytest.mark.parametrize("path", ["labels", "name+labels"])
def test_a_set_of_labels_is_a_name_in_any_order(path):
    for message in sample(job="n", host="a", rack=""), sample(host="a", job="n"):
        assert sensors(message, sensor=path) == {"up,host=a,job=n": 1}


def test_a_metric_may_lack_one_of_the_labels_that_are_named():
    assert sensors([sample(chip="c"), sample()], sensor="name+labels.chip") == {"up.c": 1, "up": 1}
    assert found(sample(), sensor="labels.chip") == ["bad_sensor"]


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        (sample(host="a"), "up,host=a"),
        ({"metric": "cpu.load", "tags": {"host": "a", "core": 0}}, "cpu.load,core=0,host=a"),
        ({"metric_name": "Latency", "dimensions": {"Queue": "q"}}, "Latency,Queue=q"),
        ({"metric": "cpu", "tags": ["host:a:1", "env=b"]}, "cpu,env=b,host=a:1"),
        ({"name": "cpu", "labels": [{"key": "host", "value": "a"}]}, "cpu,host=a"),
        ({"entity_id": "sensor.attic"}, "sensor.attic"),
        ({"DeviceID": 7, "Parameter": "temp"}, "7.temp"),
        ({"deviceInfo": {"devEui": "00aa"}}, "00aa"),
    ],
)
def test_labels_name_a_message_that_has_no_key(fields, name):
    assert sensors({"value": 1} | fields, key=None) == {name: 1}
    assert sensors({"value": 1} | fields) == {"key": 1}


def test_the_key_may_be_part_of_a_name():
    assert sensors({"unit": "W", "value": 1}, sensor="@key+unit") == {"key.W": 1}


@pytest.mark.parametrize(
    ("rows", "options", "names"),
    [
        ([sample(host="a")], {}, {"log"}),
        ([{"value": 1, "mac": mac} for mac in "ab"], {}, {"a", "b"}),
        ([{"t": 1, "mac": mac} for mac in "ab"], ALL, {"a.t", "b.t"}),
        ([{"value": 1, "mac": mac} for mac in "ab"], {"sensor_name": "mine"}, {"mine"}),
        ([{"value": 1, "device": "d", "metric": metric} for metric in "ab"], {}, {"d.a", "d.b"}),
        ([{"value": 1, "sensor": name, "name": name.upper()} for name in "ab"], {}, {"a", "b"}),
    ],
)
def test_a_file_is_named_by_its_labels_only_if_they_tell_series_apart(tmp_path, rows, options, names):
    lines = [json.dumps(row | {"ts": EPOCH + step}) for step in range(4) for row in rows]
    assert {item.sensor for item in items(tmp_path, "\n".join(lines), "log.jsonl", **options)} == names


def test_spaces_around_names_and_classes_go_with_trim():
    assert sensors({"sensor": " a ", "value": "open "}, trim=True) == {"a": "open"}
    assert sensors(b"open ", key=b"a\n", format="bare", trim=True) == {"a": "open"}
    assert sensors({"site ": "a ", "id": " 7", "value": 1}, sensor="site+id", trim=True) == {"a.7": 1}


@pytest.mark.parametrize(
    ("sensor", "value", "flag"),
    [("a ", "open", "--trim"), ("a", "open ", "--trim"), ("a", "unknown", "--missing=unknown")],
)
def test_names_and_classes_stand_as_they_were_sent_with_a_warning(caplog, sensor, value, flag):
    readings = decode_all([{"sensor": sensor, "value": each} for each in ("shut", value) * 2])
    assert (readings[1].sensor, readings[1].value) == (sensor, value)
    assert [warning.rpartition(" ")[2] for warning in warnings(caplog)] == [flag]


@pytest.mark.parametrize(("restart", "names"), [(6, {"log"}), (0, {"a", "b"})])
def test_labels_name_a_files_series_only_if_those_run_over_the_same_times(tmp_path, caplog, restart, names):
    rows = [{"host": "a", "ts": EPOCH + 60 * step, "value": 1} for step in range(6)]
    rows += [{"host": "b", "ts": EPOCH + 60 * (restart + step) + 7, "value": 1} for step in range(6)]
    assert {item.sensor for item in items(tmp_path, "\n".join(map(json.dumps, rows)), "log.jsonl")} == names
    assert ("give --sensor host" in caplog.text) == (names == {"log"})


def test_a_list_whose_host_changes_once_is_one_series():
    def names(hosts):
        return list(sensors([{"ts": EPOCH + step, "host": host, "value": 1} for step, host in enumerate(hosts)]))

    assert (names("aabb"), names("abab")) == (["key"], ["key.a", "key.b"])


def test_json_in_text_stays_a_class_until_it_is_chosen(caplog):
    message = {"value": '{"flow": 2}'}
    assert decode_all([message] * 2)[0].value == message["value"] and "hold JSON objects" in caplog.text
    assert sensors(message, value=("value",)) == {"key.value.flow": 2}


def test_an_id_that_may_be_a_state_is_forecast():
    assert sensors({"recipe_id": 3, "gatewayId": 7, "id": 9}, **ALL) == {"key.recipe_id": 3}


def test_the_users_markers():
    message = {"a": -999, "b": "-999.0", "c": [1, -999], "d": -99, "e": False}
    expected = {"key.a": None, "key.b": None, "key.c": (1, None), "key.d": -99, "key.e": False}
    assert sensors(message, missing=["-999", "0"], **ALL) == expected
    assert sensors(b"m x=-999i", missing=["-999"]) == {"m.x": None}


@pytest.mark.parametrize("fields", [{"Time": ISO}, {"TimeStamp": EPOCH}, {"Date": ISO[:10], "Time": "10:00"}])
def test_a_time_under_another_spelling_is_read_unless_kafka_gives_one(fields, caplog):
    assert found(fields | {"x": 1}, sent=None, **ALL) == [("key.x", NS, 1)]
    assert not warnings(caplog)
    assert found(fields | {"x": 1}, **ALL) == [("key.x", SENT, 1)]
    assert f"--time {'+'.join(fields)}" in caplog.text


def test_a_message_with_no_time_or_no_sensor_has_its_fields_listed():
    for absent in "sent", "key":
        [letter] = decode({"at": 5, "value": 1}, **{absent: None})
        assert "['at', 'value']" in letter.detail


@pytest.mark.parametrize(
    "time",
    [
        {"$date": ISO},
        {"$date": {"$numberLong": f"{EPOCH}000"}},
        {"long": EPOCH},
        {"seconds": str(EPOCH), "nanos": 0},
        {"_seconds": EPOCH, "_nanoseconds": 0},
        {"timeInSeconds": EPOCH},
        list(gmtime(EPOCH)[:5]),
        f"/Date({EPOCH}000+0100)/",
    ],
)
def test_wrapped_times(time):
    assert found({"ts": time, "value": 1}) == found({"at": time, "value": 1}, time="at") == [("key", NS, 1)]


@pytest.mark.parametrize("time", [{"sec": EPOCH, "nanosec": 5000}, [*gmtime(EPOCH)[:6], 5000]])
def test_the_last_part_of_a_time_counts_nanoseconds(time):
    assert found({"ts": time, "value": 1}) == [("key", NS + 5000, 1)]


@pytest.mark.parametrize("time", [[2026, 13, 1], [2026, 3, 14, 10], [2026, 3, 14, 10, 0, 0, 10**9], {"sec": 1, "x": 2}])
def test_parts_that_make_no_time_are_refused(time):
    [letter] = decode({"ts": time, "value": 1})
    assert letter.reason == "bad_time"


@pytest.mark.parametrize(
    "value", [{"scale": 1, "value": "/yk="}, {"double": -21.5}, {"$numberDecimal": "-21.5"}, {"N": "-21.5"}]
)
def test_wrapped_values(value):
    assert sensors({"value": value}) == {"key": -21.5}


def test_a_decimal_is_one_value_wherever_it_stands():
    decimal = {"scale": 1, "value": "/yk="}
    assert sensors({"row": {"temp": decimal}}, **ALL) == {"key.row.temp": -21.5}
    assert sensors(msgpack.packb({"temp": decimal | {"value": b"\xff\x29"}}), value=("temp",)) == {"key": -21.5}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("pack", [str, lambda text: b64encode(text.encode()).decode()])
def test_json_within_text_is_opened(pack, indent):
    message = {"body": pack(json.dumps({"id": "a", "at": EPOCH, "temp": 2}, indent=indent))}
    assert found(message, sensor="body.id", time="body.at", value=("body",)) == [("a.body.temp", NS, 2)]
    assert sensors(message, value=("body.temp",)) == {"key": 2}


def test_identifiers_are_forecast_only_if_they_are_named(caplog):
    message = {"id": 7, "gatewayId": 8, "dev_eui": "0004000000123456", "humid": 40, "Id": 1.5}
    assert sensors(message, **ALL) == {"key.humid": 40, "key.Id": 1.5}
    assert "--value gatewayId" in caplog.text
    assert [name for name, *_ in found(message, value=("*", "id"))] == ["key.humid", "key.Id", "key.id"]


@pytest.mark.parametrize("unread", [[{"rssi": 1}], [[1, 2]], [1, "x"], list(range(65))])
def test_a_list_that_is_no_vector_is_named_in_a_warning(unread, caplog):
    assert sensors({"x": 1, "words": ["a"], "data": {"more": unread}}, **ALL) == {"key.x": 1}
    [warning] = warnings(caplog)
    assert "'data.more' is not read" in warning


@pytest.mark.parametrize(
    ("objects", "expected"),
    [
        ([{"name": "t", "value": 1}], {"d.t": 1}),
        ([{"channel": 1, "amps": 2}, {"channel": 2, "amps": 3}], {"d.1.amps": 2, "d.2.amps": 3}),
        ([{"amps": 2}, {"amps": 3}], {"d.0.amps": 2, "d.1.amps": 3}),
        ([{"sensor": "own", "value": 1}], {"own": 1}),
        ([{"ts": EPOCH, "id": 900, "value": 1}], {"d": 1}),
        ([{"channel": 1, "samples": [{"ts": EPOCH, "amps": 2}]}], {"d.1.amps": 2}),
    ],
)
def test_a_list_of_objects_may_be_chosen(objects, expected):
    assert sensors({"device": "d", "ts": EPOCH, "count": 2, "data": objects}, value=("data",)) == expected


@pytest.mark.parametrize("path", ["meters.power", "meters[*].power"])
def test_a_path_may_lead_through_a_list(path):
    assert sensors({"meters": [{"power": 1, "volts": 9}, {"power": 2}]}, value=(path,)) == {"key.0": 1, "key.1": 2}


def test_each_of_several_lists_is_a_sensor():
    message = {"temp": [{"ts": EPOCH, "value": 1}, {"ts": EPOCH + 60, "value": 2}], "rh": [{"ts": EPOCH, "value": 3}]}
    expected = [("d.temp", NS, 1), ("d.temp", LATER, 2), ("d.rh", NS, 3)]
    assert found(message | {"device": "d"}) == found(message, key=b"d", value=("temp", "rh")) == expected


def test_a_wrappers_own_list_of_numbers_does_not_hide_its_readings():
    assert sensors({"bbox": [1, 2, 3, 4], "data": [{"temp": 5}]}, **ALL) == {"key.temp": 5}
    assert sensors({"bbox": [1, 2]}, **ALL) == {"key.bbox": (1, 2)}


def test_lists_may_lie_within_a_list():
    message = {"meters": [{"name": name, "data": [{"ts": EPOCH, "value": 1}]} for name in "ab"]}
    assert sensors(message) == {"key.a": 1, "key.b": 1}


@pytest.mark.parametrize(
    ("objects", "names"),
    [
        ([{"name": "t", "ts": 1}, {"name": "rh", "ts": 2}], ["key.t", "key.rh"]),
        ([{"id": "t"}, {"id": "rh"}], ["key.t", "key.rh"]),
        ([{"sensor": "a", "type": "t"}, {"sensor": "a", "type": "rh"}], ["a.t", "a.rh"]),
        ([{"name": "t", "ts": 1}, {"name": "t", "ts": 2}], ["key", "key"]),
        ([{"id": 900, "ts": 1}, {"id": 901, "ts": 2}], ["key", "key"]),
        ([{"sensor": "a", "name": "Attic"}, {"sensor": "b", "name": "Barn"}], ["a", "b"]),
        ([{"sensor": "a", "host": "x", "ts": 1}, {"sensor": "a", "host": "y", "ts": 2}], ["a", "a"]),
    ],
)
def test_a_label_joins_the_name_where_one_message_would_merge_two_series(objects, names):
    objects = [each | {"value": 1} for each in objects]
    for message in objects, {"metrics": objects}:
        assert [name for name, *_ in found(message)] == names


def test_a_list_of_times_beside_lists_of_values():
    hourly = {"time": [EPOCH + 60 * step for step in range(100)], "temp": list(range(100))}
    assert found({"hourly": hourly}, time="hourly.time", value=("hourly",))[1] == ("key.hourly.temp", LATER, 1)
    assert found({"ts": [EPOCH], "value": [1, 2]}) == ["bad_time"]


def test_a_deleted_row_is_no_reading():
    assert found({"op": "d", "before": {"value": 1}, "after": None}, value=("after.value",)) == []


def test_a_connect_date_is_local_and_an_endless_one_spoils_nothing():
    fields = [{"field": "ts", "name": "io.debezium.time.Date"}, {"field": "end", "name": "io.debezium.time.Timestamp"}]
    envelope = {"schema": {"fields": fields}, "payload": {"ts": 20513, "end": 2**63 - 1, "value": 1}}
    assert found(envelope, timezone="+02:00") == [("key", NS - 12 * 3600 * 10**9, 1)]


def test_a_message_may_hold_documents_one_after_another():
    documents = [{"sensor": name, "ts": EPOCH, "value": 1} for name in "ab"]
    for payload in "\n".join(map(json.dumps, documents)).encode(), b"".join(map(msgpack.packb, documents)):
        assert found(payload) == [("a", NS, 1), ("b", NS, 1)]
        assert found(payload[:-2]) == ["malformed"]


@pytest.mark.parametrize(("part", "options"), [(1, ALL), ([{"value": 1}], {})])
def test_a_huge_key_is_not_copied_for_every_field_under_it(part, options):
    payload = json.dumps({"k" * 200_000: dict.fromkeys(map(str, range(5000)), part)}).encode()
    tracemalloc.start()
    try:
        assert set(found(payload, **options)) == {"bad_sensor", "malformed"}
        assert tracemalloc.get_traced_memory()[1] < 100 << 20
    finally:
        tracemalloc.stop()
