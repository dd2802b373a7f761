import json
import math
import random
from collections import Counter
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Message, Reading
from sigaut_connectors.records.dead_letters import encode_dead_letter
from sigaut_connectors.timestamps import TimeParser
from sigaut_core import Forecaster, SnapshotError
from sigaut_flows.sensors.sensor import Counters, Sensor
from sigaut_flows.sensors.snapshot import VERSION
from sigaut_flows.settings.clock import ClockSettings
from sigaut_flows.settings.sensor import SensorSettings
from tests.support.damage import damaged
from tests.support.wire import checked_record

START = 1_772_359_200 * 10**9
MINUTE = 60 * 10**9
DEFAULT = SensorSettings()


def wave(count):
    noise = random.Random(1)
    return [round(20 + 5 * math.sin(step / 4) + noise.gauss(0, 0.5), 2) for step in range(count)]


def minutely(values, minutes=None):
    pairs = zip(minutes or range(len(values)), values, strict=True)
    return [Reading("pump", START + minute * MINUTE, value, b"raw", "file", minute) for minute, value in pairs]


def run(readings, chosen=DEFAULT, parse=json.loads, **options):
    sensor = Sensor("pump", chosen, **options)
    (records, letters), (last_records, last_letters) = sensor.feed(readings), sensor.flush()
    return [parse(encoded) for _, encoded in records + last_records], letters + last_letters


def only(kind, records):
    return [record for record in records if record["type"] == kind]


def test_the_wire_holds_exactly_the_forecasters_numbers_across_gaps_and_missing_values():
    values, minutes = wave(400), [*range(200), *range(207, 300), *range(5000, 5107)]
    values[150] = math.nan
    records, letters = run(minutely(values, minutes), parse=checked_record)
    forecaster = Forecaster(seed="pump")
    for seq, record in enumerate(only("forecast", records)):
        forecaster.skip(minutes[seq] - minutes[seq - 1] - 1 if seq else 0)
        expected = forecaster.update(values[seq])
        assert (record["seq"], record["id"]) == (seq, f"pump:{seq}:f")
        assert record["value"] == (None if seq == 150 else values[seq])
        for field in ("reason", "novelty", "surprise", "skill", "coverage"):
            assert record.get(field) == getattr(expected, field)
        if expected.reason is None:
            assert list(record["quantiles"].values()) == expected.quantiles.T.tolist()
    assert (seq, record["status"], letters) == (399, "ok", [])


def test_corrections_name_the_forecasts_and_the_medians_that_they_overturn():
    minutes = [minute for minute in range(500) if minute % 20 < 18][:400]
    records, _ = run(minutely(wave(400), minutes), SensorSettings(corrections="all"), first_seq=1000)
    by_id = {record["id"]: record for record in records}
    revised = 0
    for correction, forecast in pairwise(records):
        if correction["type"] == "correction":
            assert (forecast["id"], forecast["ts"]) == (correction["id"][:-1] + "f", correction["ts"])
            assert correction["observed"] == forecast["value"]
            assert all(1000 <= state["seq"] < correction["seq"] for state in correction["replaced"])
            for revision in correction["revisions"]:
                assert revision["was"] == median_for(revision["ts"], by_id[correction["corrects"]])
                assert revision["now"] == median_for(revision["ts"], forecast)
                revised += 1
    assert revised > 100


def median_for(ts, forecast):
    ahead = (datetime.fromisoformat(ts) - datetime.fromisoformat(forecast["ts"])).total_seconds()
    return forecast["quantiles"]["0.5"][round(ahead / forecast["interval"]) - 1]


def test_material_corrections_are_those_that_left_the_band():
    every, material, off = (
        run(minutely(wave(400)), SensorSettings(corrections=mode))[0] for mode in ("all", "material", "off")
    )
    assert only("forecast", every) == only("forecast", material) == off

    def left_the_band(correction):
        band = off[correction["seq"] - 1].get("quantiles")
        return band and not band["0.1"][0] <= correction["observed"] <= band["0.9"][0]

    assert only("correction", material) == list(filter(left_the_band, only("correction", every)))
    assert 0 < len(only("correction", material)) < len(only("correction", every))


def test_vectors():
    values = [(value, -100 * value if step % 50 else math.nan) for step, value in enumerate(wave(140))]
    records, letters = run(minutely(values), SensorSettings(horizon=4, corrections="all"), checked_record)
    assert np.shape(records[-1]["quantiles"]["0.5"]) == (4, 2) and not letters
    assert records[-1]["quantiles"]["0.5"][0] == pytest.approx(values[-1], rel=0.2)


@pytest.mark.parametrize(("cycle", "after_it"), [(["open", "open", "shut"], "open"), ([True, True, False], "true")])
def test_classes(cycle, after_it):
    records, letters = run(minutely(cycle * 40), SensorSettings(corrections="all"), checked_record)
    assert records[-1]["value"] == cycle[-1] and records[-1]["probabilities"][after_it][0] > 0.8 and not letters


def test_bad_messages_leave_all_other_output_unchanged():
    def message(**fields):
        return Message(json.dumps({"sensor": "pump"} | fields).encode(), "t/0", 0)

    good = [message(ts=60 * step, value=value) for step, value in enumerate(wave(200))]
    bad = [Message(b"{", "t/0", 0), Message(b"[" * 9999, "t/0", 0), message(ts=0, value=1), message(ts=4e9, value=1)]
    bad += [message(ts=6000, value=[1, 2]), *(message(ts=6000 + step, value="error") for step in range(50))]
    items = Decoder(InputSettings()).decode([*good[:100], *bad, Message(None, "t/0", 0), *good[100:]])
    records, letters = run([item for item in items if isinstance(item, Reading)])
    assert records == run(Decoder(InputSettings()).decode(good))[0]
    letters += [item for item in items if isinstance(item, DeadLetter)]
    reasons = Counter(checked_record(encode_dead_letter(letter)[1])["reason"] for letter in letters)
    assert reasons == {"malformed": 1, "too_deep": 1, "late": 1, "future": 1, "wrong_kind": 51}


@pytest.mark.parametrize(
    ("first", "refused"), [(["starting"], 0), ([(1.0, 2.0)], 7), (["offline"] * 20, 20), (["unavailable"] * 20, 0)]
)
def test_a_wrong_kind_at_the_start_does_not_silence_the_sensor(first, refused):
    records, letters = run(minutely([*first, *wave(150)]), SensorSettings(clock=ClockSettings(reorder=300)))
    assert [letter.reason for letter in letters] == ["wrong_kind"] * refused
    assert len(only("forecast", records)) == len(first) + 150 - refused and "quantiles" in records[-1]


@pytest.mark.parametrize(("first", "second"), [("open", "unknown"), (1.5, None)])
def test_a_marker_is_missing_unless_the_sensor_has_classes(first, second):
    records, letters = run(minutely([first, "unknown"]))
    assert [record["value"] for record in only("forecast", records)] == [first, second] and not letters


def test_the_counters_agree_with_the_records():
    counters = Counters()
    records, _ = run(minutely(wave(400), [*range(300), *range(305, 1805, 15)]), counters=counters)
    forecasts = only("forecast", records)
    assert (counters.forecasts, counters.corrections) == (400, len(records) - 400)
    assert counters.abstentions == sum(record["status"] == "abstained" for record in forecasts)
    assert (counters.gaps, counters.interval_changes) == (15, 1)
    assert counters.scored > 300 and 0.65 < counters.covered / counters.scored < 0.95


def messy(seed):
    """Readings with jitter, gaps, repeats, wrong clocks, a change of rate and odd values."""
    noise, ts, interval, readings = random.Random(seed), START, MINUTE, []
    for position, value in enumerate(wave(160)):
        interval = noise.choices([interval, MINUTE // 7, 50 * MINUTE], [98, 1, 1])[0]
        ts += interval * noise.choices([1, 0, -2, 3, 1000, -(10**4)], [88, 3, 3, 4, 1, 1])[0]
        error = noise.choices([noise.randrange(interval // 10), 10**18, -(10**18)], [96, 2, 2])[0]
        value = noise.choices([value, math.nan, 1e308, (1.0, 2.0)], [94, 3, 1, 2])[0]
        readings.append(Reading("pump", ts + error, value, b"raw", "file\udcff", position))
    return readings


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sets(st.integers(1, 159), min_size=10, max_size=40),
    st.sampled_from([{}, {"reorder": 200}, {"interval": 60}]),
)
def test_neither_batching_nor_snapshots_change_a_byte(seed, cuts, clock):
    readings, chosen = messy(seed), SensorSettings(corrections="all", clock=ClockSettings(**clock))
    sensor, records, letters = Sensor("pump", chosen), [], []
    for start, end in pairwise([0, *sorted(cuts), 160, None]):
        sensor = Sensor.from_bytes(sensor.to_bytes(), chosen) if start % 3 else sensor
        more_records, more_letters = sensor.feed(readings[start:end]) if end else sensor.flush()
        records += [encoded for _, encoded in more_records]
        letters += more_letters
    assert (records, letters) == run(readings, chosen, bytes)
    assert sensor.next_seq + len(letters) == 160


def test_a_snapshot_can_be_looked_at_with_no_settings():
    sensor = Sensor("pump", SensorSettings(horizon=3, clock=ClockSettings(interval=60)))
    sensor.feed(minutely(wave(5)))
    seen = Sensor.from_bytes(sensor.to_bytes())
    assert (seen.name, seen.next_seq, seen.last_ts, seen.interval) == ("pump", 5, START + 4 * MINUTE, 60)


def test_an_unfit_snapshot_is_refused_with_its_reason():
    data = Sensor("pump", DEFAULT).to_bytes()
    for unfit, reason in ((b"", "damaged"), (data[:-1], "truncated"), (bytes([VERSION + 1]) + data[1:], "upgrade")):
        with pytest.raises(SnapshotError, match=reason):
            Sensor.from_bytes(unfit, DEFAULT)
    with pytest.raises(SnapshotError, match="horizon 12"):
        Sensor.from_bytes(data, SensorSettings(horizon=6))


def test_a_damaged_snapshot_with_a_good_checksum_is_refused_or_works():
    noise, chosen, outcomes = random.Random(1), SensorSettings(clock=ClockSettings(reorder=200)), Counter()
    sensor = Sensor("pump", chosen)
    sensor.feed(minutely([math.nan] * 13, [*range(10), 10**6, -5000, 9]))
    body, later = sensor.to_bytes()[1:], minutely([math.nan] * 40, [*range(-4999, -4979), *range(10, 30)])
    ours = body.index(sensor.forecaster._save())  # the forecaster's part has tests of its own
    for _ in range(6000):
        try:
            loaded = Sensor.from_bytes(bytes([VERSION]) + damaged(body[:ours], noise) + body[ours:], chosen)
        except SnapshotError:
            outcomes["refused"] += 1
            continue
        for _, encoded in loaded.feed(later)[0] + loaded.flush()[0]:
            json.loads(encoded)
        outcomes["worked"] += 1
    assert outcomes["refused"] > 1000 and outcomes["worked"] > 100


def real(folder, name):
    parser = TimeParser()
    rows = [line.split(",") for line in (folder / "series" / f"{name}.csv").read_text().splitlines()[1:]]
    return [Reading("pump", parser.parse(ts), float(value)) for ts, value in rows]


def test_electricity_demand(real_data):
    records, letters = run(real(real_data, "taylor__electricity_demand"))
    forecasts = only("forecast", records)
    assert len(forecasts) == 4032 < len(records) and not letters
    assert sum(record["status"] == "ok" for record in forecasts) > 0.9 * 4032
    assert {record["interval"] for record in forecasts[1:]} == {1800}
    for record in records[::40]:
        checked_record(json.dumps(record))


@pytest.mark.parametrize(
    ("name", "interval", "gaps", "reasons"),
    [
        ("nab__machine_temperature", 300, 0, ["late"] * 11 + ["repeated"]),
        ("physionet__ecg_mitdb100", 1 / 360, 0, []),
        ("modaq__ac_current", 2e-5, 0, []),
        ("nab__ambient_temperature", 3600, 10, []),
        ("usgs__turbidity", 300, 69, []),
    ],
)
def test_real_clocks(real_data, name, interval, gaps, reasons):
    readings, counters = real(real_data, name), Counters()
    records, letters = run(readings, parse=bytes, counters=counters)
    assert [letter.reason for letter in letters] == reasons
    assert (counters.forecasts, counters.gaps, counters.interval_changes) == (len(readings) - len(reasons), gaps, 0)
    assert json.loads(records[-1])["interval"] == pytest.approx(interval, rel=1e-5)
