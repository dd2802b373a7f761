import json
import math
import random
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sigaut_connectors.messages import Reading
from sigaut_flows.sensors.sensor import Sensor
from tests.support.commands import sigaut
from tests.support.sensors import forecasts, nanoseconds, outputs, sensor_settings, timed
from tests.support.wire import checked_record

CASES = Path(__file__).with_name("cases")
HOUR, DAY = 3600, 86_400
PARIS = "Europe/Paris"


def case(name, tmp_path):
    sigaut("run", CASES / name, "--output", tmp_path / "out.jsonl")
    records = map(checked_record, (tmp_path / "out.jsonl").read_bytes().splitlines())
    return [record for record in records if record["type"] == "forecast"]


def dated(index):
    return [Reading("s", ts, float(place % 5)) for place, ts in enumerate(index.as_unit("ns").asi8.tolist())]


def local(times, zone=PARIS):
    return [pd.Timestamp(ts).tz_convert(zone).strftime("%m-%d %H:%M") for ts in times]


def test_daily_windows_are_local_days():
    readings = timed([(HOUR * at, 1.0) for at in range(24 * 14)], "2026-03-17T23:00Z")
    records = forecasts(readings, every="1d", horizon=2, timezone=PARIS)
    assert {time[6:] for time in local(record["ts"] for record in records)} == {"00:00"}
    assert [record["count"] for record in records[10:13]] == [24, 23, 24]
    assert {record["ts"][5:10]: local(record["times"]) for record in records if "times" in record} == {
        "03-27": ["03-29 00:00", "03-30 00:00"],
        "03-28": ["03-30 00:00", "03-31 00:00"],
    }


@pytest.mark.parametrize(
    ("zone", "start", "every", "starts", "counts"),
    [
        (PARIS, "2026-03-28T23:00Z", "6h", ["00:00", "06:00", "12:00"], [20, 24, 24]),
        (PARIS, "2026-03-28T23:00Z", "2h", ["00:00", "03:00", "04:00"], [8, 4, 8]),
        (PARIS, "2026-10-24T22:00Z", "2h", ["00:00", "02:00", "04:00"], [8, 12, 8]),
        (PARIS, "2026-10-24T22:00Z", "1h", ["00:00", "01:00", "02:00", "02:00", "03:00"], [4] * 5),
        (PARIS, "2026-10-25T01:00Z", "45m", ["02:15", "03:00"], [4, 3]),  # from the second 02:00
        ("America/Santiago", "2026-09-05T04:00Z", "1d", ["00:00", "01:00", "00:00"], [96, 92, 96]),
    ],
)
def test_windows_keep_to_the_local_clock_through_a_change(zone, start, every, starts, counts):
    records = forecasts(timed([(900 * at, 1.0) for at in range(300)], start), every=every, timezone=zone)[: len(starts)]
    assert [time[6:] for time in local((record["ts"] for record in records), zone)] == starts
    assert [record["count"] for record in records] == counts


def test_monthly_readings_are_forecast_for_the_first_of_each_month(tmp_path):
    records = case("monthly-first-of-month.csv", tmp_path)
    assert (len(records), records[0]["ts"], records[0]["value"]) == (24, "2024-01-01T00:00:00Z", 300)
    assert records[-1]["times"][:3] == ["2026-01-01T00:00:00Z", "2026-02-01T00:00:00Z", "2026-03-01T00:00:00Z"]
    assert all("times" in record for record in records[1:])


@pytest.mark.parametrize("flags", [{}, {"timezone": PARIS}])
@pytest.mark.parametrize("rule", ["MS", "ME", "QS", "YS", pd.DateOffset(months=1)])
def test_calendar_readings_are_forecast_for_the_times_that_then_come(rule, flags):
    index = pd.date_range("2020-01-28 06:00", periods=20, freq=rule, tz=flags.get("timezone", "UTC"))
    readings = dated(index)
    records = forecasts(readings, horizon=3, **flags)
    for place in range(3, 17):
        assert list(map(nanoseconds, records[place]["times"])) == [one.ts for one in readings[place + 1 : place + 4]]
    assert outputs(readings, restore_every=1, **flags) == outputs(readings, **flags)


@pytest.mark.parametrize("days", [28, 30, 31])
def test_a_sensor_of_so_many_days_is_not_monthly(days):
    records = forecasts(timed((days * DAY * at, 1.0) for at in range(7)))
    assert not any("times" in record for record in records[2:]) and records[-1]["interval"] == days * DAY


def test_readings_at_local_midnight_are_forecast_for_local_midnights():
    records = forecasts(dated(pd.date_range("2026-10-10", periods=16, tz=PARIS)), horizon=3, timezone=PARIS)
    assert local(records[-1]["times"]) == ["10-26 00:00", "10-27 00:00", "10-28 00:00"]


def test_corrections_name_the_steps_own_times():
    readings = dated(pd.date_range("2000-01-01", periods=150, freq="MS", tz="UTC"))
    noise = random.Random(0)
    for reading in readings:
        reading.value += noise.gauss(0, 2)
    records = map(json.loads, outputs(readings, corrections="all", every="1mo")[0])
    revised = {revision["ts"][7:] for record in records for revision in record.get("revisions", ())}
    assert revised == {"-01T00:00:00Z"}


@pytest.mark.parametrize("flags", [{}, {"every": "1h"}])
@pytest.mark.parametrize("change", ["2026-03-29", "2026-10-25"])
def test_the_daily_phase_follows_local_time(change, flags):
    """A load that is on in local office hours, in the two days after the clocks change."""
    index = pd.date_range(end=pd.Timestamp(change, tz="UTC") + pd.Timedelta(days=3), periods=24 * 24, freq="h")
    noise = random.Random(0)
    load = [10.0 * (9 <= hour < 17) + noise.gauss(0, 0.2) for hour in index.tz_convert(PARIS).hour]
    readings = [Reading("s", one.ts, value) for one, value in zip(dated(index), load, strict=True)]

    def error(**zone):
        records = forecasts(readings, horizon=12, **flags, **zone)
        pairs = [(records[at]["quantiles"]["0.5"], load[at + 1 : at + 13]) for at in range(-70, -22)]
        return np.abs(np.subtract(*zip(*pairs, strict=True))).mean()

    assert error(timezone=PARIS) < 0.6 * error()
    assert outputs(readings, 101, timezone=PARIS, **flags) == outputs(readings, timezone=PARIS, **flags)


@pytest.mark.parametrize("interval", [60, 1000])
def test_the_day_is_a_candidate_from_the_start_at_any_rate(interval):
    sensor, day = Sensor("s", sensor_settings()), DAY / interval
    sensor.feed(timed((interval * at, math.sin(2 * math.pi * at / day) + at % 7 / 50) for at in range(int(2.2 * day))))
    assert day in sensor.forecaster.describe()["periods"]


def test_a_sensor_that_sends_each_reading_twice_has_the_interval_between_pairs(tmp_path):
    records = case("burst-pairs.jsonl", tmp_path)
    assert (records[0]["sensor"], records[0]["ts"], records[0]["value"]) == ("porch", "2026-03-14T10:00:00Z", 20)
    assert len(records) == len((CASES / "burst-pairs.jsonl").read_text().splitlines())
    assert {record["interval"] for record in records[6:]} == {50}


@pytest.mark.parametrize("burst", [[0, 0.3], [0, 0.3, 0.31], [0, 0.4, 0.8, 1.2, 1.6]])
@pytest.mark.parametrize("single_at_first", [0, 40])
def test_a_burst_is_one_step_and_each_of_its_readings_gets_the_forecast(burst, single_at_first):
    noise, pairs = random.Random(0), []
    for step in range(200):
        start = 50 * step + noise.uniform(0, 2)
        pairs += [(start + delay, float(step % 4)) for delay in (burst if step >= single_at_first else burst[:1])]
    records = forecasts(timed(pairs), horizon=4)
    assert len(records) == len(pairs) and records[-1]["interval"] == 50
    for record in records[-len(burst) :]:
        assert record["quantiles"]["0.5"] == pytest.approx([0, 1, 2, 3], abs=0.45)
    assert outputs(timed(pairs), restore_every=37, horizon=4) == outputs(timed(pairs), horizon=4)


def test_a_sensor_that_gives_up_bursts_for_a_fast_rate_is_followed():
    times = [50 * step + delay for step in range(30) for delay in (0, 0.3)] + list(range(1500, 1800))
    sensor, ticks = Sensor("s", sensor_settings()), []
    sensor.observer = lambda tick, _: ticks.append(tick)
    sensor.feed(timed((at, 1.0) for at in times))
    assert [(tick.interval, tick.skipped) for tick in ticks[-100:]] == [(1, 0)] * 100
    assert ticks[-1].ts - ticks[-100].ts == 99 * 10**9


def test_random_reports_are_not_taken_for_bursts():
    noise, sensor, steps = random.Random(0), Sensor("s", sensor_settings(**{"model.preset": "light"})), []
    sensor.observer = lambda tick, _: steps.append(tick)
    sensor.feed(timed((at, 1.0) for at in accumulate(noise.expovariate(1 / 60) for _ in range(10_000))))
    assert len(steps) >= 9990


def test_a_meter_that_never_fell_is_not_forecast_to(tmp_path):
    records = [record for record in case("rising-counter.csv", tmp_path) if record["status"] == "ok"]
    assert len(records) == 65
    assert all(min(record["quantiles"]["0.1"]) >= record["value"] for record in records)


@pytest.mark.parametrize("shape", [float, lambda value: (value, value)])
def test_nothing_forecast_leaves_the_range(shape):
    noise = random.Random(0)
    readings = timed(
        (60 * at, shape(min(max(50 + 70 * math.sin(at / 9) + noise.gauss(0, 9), 1), 99))) for at in range(300)
    )

    def extremes(**flags):
        numbers = []
        for record in map(json.loads, outputs(readings, corrections="all", **flags)[0]):
            numbers += [*record.get("quantiles", {}).values(), record.get("estimated", 50)]
            numbers += [[revision["was"], revision["now"]] for revision in record.get("revisions", ())]
        flat = np.concatenate([np.ravel(part) for part in numbers])
        return flat.min(), flat.max()

    assert extremes(range="1,99") == (1, 99)
    assert extremes()[1] > 99


@pytest.mark.parametrize("sign", [1, -1])
def test_there_is_no_chance_of_leaving_the_range_until_a_reading_has(sign):
    noise, side = random.Random(0), "above" if sign > 0 else "below"
    readings = timed([*((60 * at, sign * min(noise.gauss(99, 2), 100.0)) for at in range(100)), (6000, sign * 101.0)])

    def chances(limit, **flags):
        return [record[f"chance_{side}"] for record in forecasts(readings, **{side: sign * limit}, **flags)[10:]]

    *within, outside = chances(100, range="-100,100")
    assert not any(within) and outside and any(chances(100)[:-1])
    assert chances(99, range="-100,100") == chances(99)


def test_a_counters_rise_is_never_forecast_to_be_negative():
    readings = timed((30 * at, total) for at, total in enumerate(accumulate(float(50 - at) for at in range(44))))

    def lowest(**flags):
        made = forecasts(readings, every="1m", aggregate="increase", **flags)
        return min(min(record["quantiles"]["0.1"]) for record in made if "quantiles" in record)

    assert lowest() == 0 > lowest(range="-999,999")
