import math
import random
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sigaut_connectors.files.source import read_file
from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_core import SnapshotError
from sigaut_flows.sensors.clock import Clock
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.clock import ClockSettings
from sigaut_flows.settings.load import load_settings
from tests.support.sensors import SECOND, forecasts, nanoseconds, outputs, sensor_settings, timed
from tests.support.wire import checked_record

AGGREGATES = ["mean", "last", "min", "max", "sum", "held", "increase"]
PANDAS_RULES = {"90s": "90s", "7m": "7min", "15m": "15min", "1h": "1h", "1d": "1D", "1w": "W-MON", "1mo": "MS"}


def windows(readings, **given):
    """The ticks, and the dead letters."""
    clock = Clock(ClockSettings(**given))
    placed = [item for reading in readings for item in clock.place(reading)] + clock.flush()
    letters = [item for item in placed if isinstance(item, DeadLetter)]
    return [item for item in placed if not isinstance(item, DeadLetter)], letters


def values(pairs, **given):
    ticks, letters = windows(timed(pairs), every="1m", **given)
    assert letters == []
    return [None if tick.value != tick.value else tick.value for tick in ticks]


def by_pandas(readings, every, aggregate, timezone):
    """The value and the count of each window, empty ones too."""
    index = pd.to_datetime([reading.ts for reading in readings], utc=True).tz_convert(timezone or "UTC")
    series = pd.Series([reading.value for reading in readings], index).sort_index(kind="stable")

    def grouped(some):
        return some.resample(PANDAS_RULES[every], closed="left", label="left")

    counts = grouped(series).count()
    if aggregate == "increase":
        rises = series.diff().fillna(0)
        reset = rises < -0.1 * series.shift()
        return grouped(rises.clip(lower=0).mask(reset, series)).sum()[counts > 0], counts
    if aggregate != "held":
        return grouped(series).agg(aggregate)[counts > 0], counts
    end = counts.index[-1] + pd.tseries.frequencies.to_offset(PANDAS_RULES[every])
    steps = series.groupby(level=0).last()
    steps = steps.reindex(steps.index.union([*counts.index[1:], end])).ffill()
    stood = (steps.index.to_series().diff().shift(-1).dt.total_seconds())[:-1]
    return grouped(steps[:-1] * stood).sum() / grouped(stood).sum(), counts


def assert_equal_to_pandas(readings, every, aggregate, timezone=None, tolerance=1e-9):
    ticks, letters = windows(readings, every=every, aggregate=aggregate, timezone=timezone)
    expected, counts = by_pandas(readings, every, aggregate, timezone)
    assert letters == []
    assert [tick.ts for tick in ticks] == expected.index.as_unit("ns").asi8.tolist()
    np.testing.assert_allclose([tick.value for tick in ticks], expected, rtol=1e-9, atol=tolerance)
    assert [tick.count for tick in ticks] == counts[expected.index].tolist()
    assert sum(tick.count for tick in ticks) == len(readings)
    assert sum(tick.skipped + 1 for tick in ticks) == len(counts)


@settings(max_examples=120)
@given(
    st.integers(0, 2**32),
    st.sampled_from(list(PANDAS_RULES)),
    st.sampled_from(AGGREGATES),
    st.sampled_from([None, "Europe/Paris", "America/St_Johns", "Asia/Kathmandu", "Australia/Melbourne"]),
    st.sampled_from(["2026-03-28T20:00Z", "2026-10-24T22:31Z", "2026-04-04T12:00Z", "1969-12-31T23:00Z"]),
)
def test_windows_equal_pandas_with_gaps_repeats_and_disorder(seed, every, aggregate, timezone, start):
    rng, length = random.Random(seed), ClockSettings(every=every).step
    repeats = [] if aggregate in ("last", "held", "increase") else [0]  # which would depend on the order
    pace = rng.choice([0.01, 0.2, 1.1]) * length
    spacings = rng.choices([*repeats, 1, 1, 1, 1, 1, 1, rng.uniform(0.1, 3), 9], k=rng.randint(1, 150))
    total, pairs = 1e4, []
    for at in accumulate(spacings):
        total = rng.random() if total > 1000 and rng.random() < 0.03 else total + rng.uniform(0, 100)
        pairs.append((round(at * pace, 2), total if aggregate == "increase" else rng.gauss(0, 100)))
    readings = timed(pairs, start)
    starts = [tick.ts for tick in windows(readings, every=every, timezone=timezone)[0]]
    readings.sort(key=lambda reading: (np.searchsorted(starts, reading.ts, "right"), rng.random()))
    assert_equal_to_pandas(readings, every, aggregate, timezone)


@pytest.mark.parametrize(
    ("name", "flags", "every", "aggregates", "timezone"),
    [
        ("compressor_pressure.csv", {}, "15m", AGGREGATES[:6], None),
        ("energy_meter.csv.gz", {}, "1h", ["last", "increase"], "Europe/Amsterdam"),
        ("victoria_demand.csv.gz", {"value": "Demand"}, "1d", ["mean"], "Australia/Melbourne"),
    ],
)
def test_windows_equal_pandas_on_real_files(real_data, name, flags, every, aggregates, timezone):
    found = load_settings(flags, environ={})
    readings = list(read_file(str(real_data / "clocks" / name), found.input, found.table))
    for aggregate in aggregates:
        # The meter once slips back by 0.006 and recovers, which the reference counts as a rise.
        assert_equal_to_pandas(readings, every, aggregate, timezone, 0.0061 if aggregate == "increase" else 1e-9)


def test_a_record_has_its_windows_start_value_and_count():
    records, letters = outputs(timed((at, float(at)) for at in range(30, 12_000, 60)), every="15m", horizon="1h")
    first, *_, last = [record for record in map(checked_record, records) if record["type"] == "forecast"]
    assert (first["ts"], first["value"], first["count"], first["interval"]) == ("2026-03-02T00:00:00Z", 450, 15, 900)
    assert (last["ts"], last["count"], len(last["quantiles"]["0.5"]), letters) == ("2026-03-02T03:15:00Z", 5, 4, [])


@pytest.mark.parametrize(
    ("aggregate", "text", "flag"),
    [("mean", "run", True), ("last", "stop", False), ("held", "stop", False), ("min", "run", False)],
)
def test_text_and_booleans_give_a_class(aggregate, text, flag):
    assert values([(0, "idle"), (5, "run"), (20, "stop"), (6, "run")], aggregate=aggregate) == [text]
    assert values([(0, True), (1, True), (2, False)], aggregate=aggregate)[0] is flag


def test_a_flood_of_classes_does_not_hide_the_commonest():
    assert values([(at / 10, f"id-{at}" if at % 3 else "ok") for at in range(599)]) == ["ok"]


def test_vectors_go_by_component_and_missing_values_are_left_out():
    nan = math.nan
    assert values([(0, (1.0, nan)), (1, nan), (2, (3.0, 8.0)), (60, (nan, nan))]) == [(2.0, 8.0), None]
    ticks, _ = windows(timed([(0, 1.0), (1, nan), (2, math.inf), (60, nan)]), every="1m", aggregate="last")
    assert [tick.count for tick in ticks] == [1, 0] and ticks[0].value == 1


def test_the_mean_of_equal_values_is_that_value():
    for aggregate in ("mean", "held"):
        assert values([(at * 0.7, 0.1) for at in range(80)], aggregate=aggregate) == [0.1]


def test_a_held_value_fills_empty_windows_up_to_the_limit():
    pairs = [(0, 2.0), (30, 4.0), (615, 8.0), (660, math.nan), (900, 1.0)]
    assert values(pairs, aggregate="held") == [3, *[4] * 9, 7, None, 1]
    ticks, _ = windows(timed(pairs[:3]), every="1m", aggregate="held", hold_for=120.0)
    assert [(tick.value, tick.count, tick.skipped) for tick in ticks] == [(3, 2, 0), (4, 0, 0), (4, 0, 0), (8, 1, 7)]
    assert len(values([(0, 1.0), (86_400 * 365, 2.0)], aggregate="held")) == 1001


@pytest.mark.parametrize(
    ("readings", "rises"),
    [
        ([100, 104, 3, 5], [0, 4, 3, 2]),  # a reset
        ([65_530, 65_534, 2, 6], [0, 4, 2, 4]),  # a wrap
        ([5000, 5004, 5003, 5006], [0, 4, 0, 2]),  # a slip
        ([5000, 0, 0, 5004], [0, 0, 0, 4]),  # a false zero
    ],
)
def test_an_increase_survives_falls(readings, rises):
    assert values([(60 * at, float(value)) for at, value in enumerate(readings)], aggregate="increase") == rises


def test_a_reading_for_a_closed_window_is_late_unless_it_is_waited_for():
    readings = timed([(0, 1.0), (50, 2.0), (61, 7.0), (55, 6.0)])
    ticks, (letter,) = windows(readings, every="1m")
    assert [tick.value for tick in ticks] == [1.5, 7] and (letter.reason, letter.position) == ("late", 3)
    assert [tick.value for tick in windows(readings, every="1m", reorder=10.0)[0]] == [3, 7]


def test_a_held_value_too_far_out_of_order_is_refused():
    ticks, letters = windows(
        timed([*((10 + at / 10, 1.0) for at in range(300)), (1, 9.0)]), every="1m", aggregate="held"
    )
    assert (ticks[0].value, ticks[0].count, [letter.reason for letter in letters]) == (1, 300, ["late"])


@pytest.mark.parametrize("wrong", [3 * 3600, 86_400 * 400, -86_400 * 400])
def test_one_wrong_time_closes_no_window(wrong):
    pairs = [(10 * at, 1.0) for at in range(360)]
    ticks, letters = windows(timed([*pairs[:100], (wrong, 9.0), *pairs[100:]]), every="15m")
    assert [(tick.value, tick.count) for tick in ticks] == [(1, 90)] * 4 and len(letters) == 1


def test_a_clock_reset_to_1970_is_followed():
    readings = timed((10 * at, 1.0) for at in range(60)) + timed(
        [(10 * at, 2.0) for at in range(60)], "1970-01-01T00:00Z"
    )
    ticks, letters = windows(readings, every="5m")
    assert [(tick.value, tick.count) for tick in ticks] == [(1, 30), (1, 30), (2, 30), (2, 30)] and not letters


def test_text_before_the_first_number_loses_neither():
    records = forecasts(timed([(0, "starting"), (1, 4.0), (2, 6.0), (60, 7.0)]), every="1m")
    assert [(record["value"], record["count"]) for record in records] == [("starting", 1), (5, 2), (7, 1)]


@pytest.mark.parametrize("aggregate", AGGREGATES)
def test_a_window_takes_constant_memory(aggregate):
    sensor, sizes = Sensor("s", sensor_settings(every="1d", aggregate=aggregate)), []
    for hour in range(6):
        assert sensor.feed(timed((3600 * hour + at, at / 3) for at in range(1000))) == ([], [])
        sizes.append(len(sensor.to_bytes()))
    # Zeros take less room, and a counter has some until its first reset, which is in the second hour.
    assert max(sizes) - min(sizes[1:]) < 8 and max(sizes) < (6000 if aggregate in ("held", "increase") else 1000)


@pytest.mark.parametrize("aggregate", AGGREGATES)
@pytest.mark.parametrize("kind", [float, bool, str, lambda number: (float(number), math.nan)])
def test_a_restored_sensor_writes_the_same_bytes(aggregate, kind):
    rng = random.Random(1)
    times = accumulate(rng.choices([0, 200, 400, -150, 9000], [1, 9, 9, 3, 1], k=120))
    readings = timed([(at, kind(rng.randrange(3))) for at in times], "2026-03-28T12:00Z")
    step = {"horizon": "12h"} if kind is float else {"every": "2h", "horizon": 3}
    flags = step | {"aggregate": aggregate, "timezone": "Europe/Paris", "model.preset": "light"}
    assert outputs(readings, restore_every=3, **flags) == outputs(readings, **flags)


@given(
    st.lists(st.integers(-(2**63), 2**63 - 1) | st.integers(0, 10**12), max_size=40), st.sampled_from(AGGREGATES[:5])
)
def test_every_reading_is_counted_or_refused_whatever_its_time(stamps, aggregate):
    for every in ("1m", "1d", "1mo"):
        readings = [Reading("s", ts, 1.0) for ts in stamps]
        ticks, letters = windows(readings, every=every, aggregate=aggregate, timezone="America/Havana")
        assert sum(tick.count for tick in ticks) + len(letters) == len(stamps)


@pytest.mark.parametrize(
    ("horizon", "spacings", "window", "steps"),
    [
        ("24h", [1], 900, 96),
        ("24h", [300], 900, 96),
        ("24h", [600], 600, 144),
        ("24h", [1790, 1815], 1800, 48),
        ("24h", [0.3, 3599.7], 3600, 24),
        ("24h", [3600, 3600, 25_200], 3600, 24),
        ("24h", [86_400], 86_400, 1),
        ("7d", [3600], 3600, 168),
        ("7d", [60], 7200, 84),
        ("1h", [0.1], 60, 60),
        ("1y", [31 * 86_400, 30 * 86_400], 2_629_746, 12),
    ],
)
def test_a_horizon_alone_picks_a_round_window_for_the_sensors_rate(horizon, spacings, window, steps):
    readings = timed((at, 1.0) for at in accumulate(spacings * 40))
    readings += timed([(sum(spacings) * 40 + window * at, 1.0) for at in range(1, 12)])
    records = forecasts(readings, horizon=horizon, **{"model.preset": "light"})
    assert {record["interval"] for record in records} == {window}
    assert len(records[-1]["quantiles"]["0.5"]) == steps
    assert sum(record["count"] for record in records) == len(readings)


def test_a_horizon_alone_gives_an_on_change_sensor_the_default_window():
    records = forecasts(timed([(0, True), (6 * 3600, False), (12 * 3600, True)]), horizon="24h", aggregate="held")
    assert [record["value"] for record in records] == [True] * 24 + [False] * 24 + [True]


def test_a_sensor_of_one_reading_still_gets_its_window():
    (record,) = forecasts(timed([(70, 1.0)]), horizon="24h")
    assert (nanoseconds(record["ts"]) % (900 * SECOND), record["interval"]) == (0, 900)


def test_a_snapshot_with_a_damaged_window_is_refused():
    clock = Clock(ClockSettings(every="1m"))
    clock.place(Reading("s", 0, 1.0))
    *parts, window = clock.save()
    window.kind = 99
    with pytest.raises(SnapshotError, match="kind"):
        Clock(ClockSettings(every="1m")).load([*parts, window], "s")


@pytest.mark.parametrize("shape", [float, str, lambda number: (float(number), 1.0)], ids=["number", "text", "vector"])
@pytest.mark.parametrize("aggregate", ["sum", "held", "increase"])
def test_pauses_change_no_windows_final_record(aggregate, shape):
    """The clocks go forward among these readings."""
    readings = timed(((300 * at, shape(at % 7)) for at in range(150)), "2026-03-28T18:00Z")
    given = {"every": "15m", "horizon": 2, "aggregate": aggregate, "timezone": "Europe/Paris"}
    settings = sensor_settings(corrections="off", **given)
    sensor, made = Sensor("s", settings), []
    for start in range(0, len(readings), 5):
        for records, letters in (sensor.feed(readings[start : start + 5]), sensor.pause(), sensor.pause()):
            assert not letters
            made += [checked_record(encoded) for _, encoded in records]
        sensor = Sensor.from_bytes(sensor.to_bytes(), settings)
    assert [record["seq"] for record in made] == list(range(50 + 20))  # two pauses in three fall inside a window
    unnumbered = {"id": None, "seq": None}
    final = {record["ts"]: record | unnumbered for record in made}
    assert list(final.values()) == [record | unnumbered for record in forecasts(readings, **given)]
