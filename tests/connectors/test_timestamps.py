from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from sigaut_connectors.errors import UsageError
from sigaut_connectors.timestamps import TimeError, TimeParser, unfold

SECOND = 10**9
HOUR = 3600 * SECOND
TEN = 1_772_359_200 * SECOND  # 2026-03-01T10:00:00Z


@pytest.mark.parametrize(
    ("given_as", "after_ten"),
    [
        ("2026-03-01T10:00:00Z", 0),
        ("2026-03-01 10:00", 0),
        (" 2026/3/1 10:00:00 UTC ", 0),
        ("2026-03-01", -10 * HOUR),
        ("2026-02-28T24:00:00", -10 * HOUR),
        ("20260301T100000Z", 0),
        ("2026-03-01T10:00:00.123456789Z", 123_456_789),
        ("2026-03-01T10:00:00,5", SECOND // 2),
        ("2026-03-01T15:30:00+05:30", 0),
        ("2026-03-01 05:00:00-05", 0),
        ("2026-03-01 10:00:00 +0000 UTC", 0),
        ("2026-03-01T11:00+01:00[Europe/Paris]", 0),
        ("2026-03-01T11:00[Europe/Paris]", 0),
        ("2026-03-01 11:00:00 Europe/Paris", 0),
        ("2026-03-01 05:00 EST", 0),
        ("2026-03-01 11:00:00 +0100 CET", 0),
        ("2026-03-01T11:00+01:00/2026-03-01T12:00+01:00", 0),
        ("2026-03-01T10:00/PT1H", 0),
        (b"2026-03-01T10:00:00Z", 0),
        (datetime(2026, 3, 1, 10, tzinfo=UTC), 0),
        (1_772_359_200, 0),
        (1_772_359_200_001, 10**6),
        (1_772_359_200_000_001, 1000),
        (1_772_359_200_000_000_001, 1),
        ("1772359200000000001", 1),
        ("1772359200.000000001", 1),
        (1_772_359_200.123, 123_000_000),
        (1_772_359_200.123456, 123_456_000),
        (1_772_359_200_000.5, 500_000),
        ("1.7723592E+9", 0),
        (1.7723592e18, 0),
    ],
)
def test_spellings(given_as, after_ten):
    assert TimeParser().parse(given_as) == TEN + after_ten


def test_small_numbers_are_seconds_unless_a_unit_is_named():
    assert [TimeParser().parse(t) for t in (0, 60, "240", -1.5)] == [0, 60 * SECOND, 240 * SECOND, -3 * SECOND // 2]
    assert TimeParser(unit="ms").parse("60") == 60_000_000
    assert TimeParser(unit="h").parse("0.1667") == 600 * SECOND
    assert TimeParser("Europe/Paris", "excel").parse(46082.45833) == TEN


@pytest.mark.parametrize(
    "value",
    [
        *("", "noon", "2026-02-29", "2026-13-01", "2026-03-01T25:00", "2026-03-01T10:00 PM", "2026-03-01T10:00+25"),
        *("01/02/2026", "9999-01-01", "9" * 19, "1e400", "\ud800", "2026-03-01T", "2026-03-01 10:00 IST"),
        *(None, True, [1], float("nan"), float("inf"), 10**30, -(2**63), 50_000_000_000),
    ],
    ids=ascii,
)
def test_what_is_no_time_is_refused(value):
    with pytest.raises(TimeError, match="the time"):
        TimeParser().parse(value)


@given(st.datetimes(datetime(1679, 1, 1), datetime(2261, 1, 1)), st.integers(-14 * 60, 14 * 60))
@example(datetime(2000, 2, 29), 0)
def test_agrees_with_the_standard_library(moment, minutes):
    moment = moment.replace(tzinfo=timezone(timedelta(minutes=minutes)))
    expected = (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1) * 1000
    assert TimeParser("Asia/Tokyo").parse(moment.isoformat()) == expected


@given(st.text("0123456789-:.,+TZ e/", max_size=32) | st.floats() | st.integers() | st.binary())
def test_any_value_gives_a_time_in_range_or_a_time_error(value):
    try:
        ts = TimeParser("Europe/Paris").parse(value)
    except TimeError:
        return
    assert abs(ts) < 9_215_000_000 * SECOND


def unfolded(walls, interval):
    parser, times = TimeParser("Europe/Paris"), []
    for wall in walls:
        ts = parser.parse(f"2025-10-26 {wall}")
        times.append(unfold(ts, parser.fold, max(times), interval) if parser.fold and times else ts)
    return [(ts - times[0]) // (60 * SECOND) for ts in times]


def test_the_repeated_hour_comes_out_in_order():
    assert unfolded(["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"], HOUR // 2) == [0, 30, 60, 90, 120, 150]
    assert unfolded(["01:00", "02:00", "02:00", "03:00"], HOUR) == [0, 60, 120, 180]


def test_a_duplicate_in_the_repeated_hour_stays_a_duplicate():
    assert unfolded(["02:10", "02:11", "02:11", "02:12"], 60 * SECOND) == [0, 1, 1, 2]


def test_the_skipped_hour_is_explained():
    parser = TimeParser("Europe/Paris")
    assert parser.parse("2026-03-29 03:00") - parser.parse("2026-03-29 01:00") == HOUR
    with pytest.raises(TimeError, match="does not exist in Europe/Paris"):
        parser.parse("2026-03-29 02:30")


def test_zones_by_offset_and_by_mistake():
    assert TimeParser("-03:30").parse("2026-03-01 06:30") == TEN
    with pytest.raises(UsageError, match="Europe/Berlin"):
        TimeParser("europe/berln")
