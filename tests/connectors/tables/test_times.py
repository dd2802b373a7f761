"""Times as exports spell them: local words, zones, periods, and a day to each row."""

import json
from datetime import datetime, timedelta

import pytest

from sigaut_connectors.errors import UsageError
from sigaut_connectors.text import blocks
from tests.support.reading_files import items, read, warnings

A, B = "2026-03-14 23:00", "2026-03-15 00:00"


def table(header, *rows):
    return f"{header};value\n" + "".join(f"{row};{number}\n" for number, row in enumerate(rows))


def times(tmp_path, header, *rows, **options):
    found = read(tmp_path, table(header, *rows), **options)
    assert {item[0] for item in found} == {"log"}, found
    return [item[1] for item in found]


@pytest.mark.parametrize(
    ("evening", "midnight"),
    [
        ("11:00:00 odp.", "12:00:00 dop."),
        ("11:00:00 μ.μ.", "12:00:00 π.μ."),
        ("11:00 μμ", "12:00 πμ"),
        ("11:00:00 p.\u00a0m.", "12:00:00 a.\u00a0m."),
        ("11:00 nachm.", "12:00 vorm."),
        ("11:00 em", "12:00 fm"),
        ("11.00.00 ip.", "12.00.00 ap."),
        ("11:00:00 CH", "12:00:00 SA"),
        ("11:00:00 PTG", "12:00:00 PG"),
        ("11:00:00 م", "12:00:00 ص"),
        ("ÖS 11:00", "ÖÖ 12:00"),
        ("du. 11:00:00", "de. 12:00:00"),
        ("下午 11:00:00", "上午 12:00:00"),
        ("下午11时00分00秒", "上午12时00分00秒"),
        ("午後11:00", "午前0:00"),
        ("오후 11:00:00", "오전 12:00:00"),
        ("23:00 hrs", "00:00 hrs"),
    ],
)
@pytest.mark.parametrize("days", [("2026-03-14", "2026-03-15"), ("14.03.26", "15.03.26")])
def test_local_words_for_am_and_pm(tmp_path, days, evening, midnight):
    for header, mark in (("when", " "), ("date;time", ";")):
        assert times(tmp_path, header, days[0] + mark + evening, days[1] + mark + midnight) == [A, B]


def test_local_words_in_a_column_of_their_own(tmp_path):
    assert times(tmp_path, "date;time;x", "14.03.26;11:00;odp.", "15.03.26;12:00;dop.") == [A, B]


@pytest.mark.parametrize("time", [None, "1+2"])
def test_an_unknown_word_is_neither_passed_over_nor_a_sensor(tmp_path, time):
    with pytest.raises(UsageError, match="'xm' in the time '11:00 xm' is no known"):
        read(tmp_path, table("date;time", *(f"2026-03-14;11:{minute}0 xm" for minute in range(5))), time=time)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("when", "2026-03-14 23:00 to 2026-03-15 00:00", "2026-03-15 00:00 to 2026-03-15 01:00"),
        ("when", "14.03.2026 23:00 bis 15.03.2026 00:00", "15.03.2026 00:00 bis 15.03.2026 01:00"),
        ("when", "14/03/2026 23:00\u201300:00", "15/03/2026 00:00\u201301:00"),
        ("when", "3/14/2026 11:00 PM - 3/15/2026 12:00 AM", "3/15/2026 12:00 AM - 3/15/2026 1:00 AM"),
        ("when", "Mar 14, 2026 11:00 PM to 12:00 AM", "Mar 15, 2026 12:00 AM to 1:00 AM"),
        ("when", "2026-03-14 23:00-2026-03-15 00:00", "2026-03-15 00:00-2026-03-15 01:00"),
        ("when", "2026-03-14 23:00-00:00", "2026-03-15 00:00-01:00"),
        ("when", "2026-03-14T23:00:00Z/PT1H", "2026-03-15T01:00:00+01:00/PT1H"),
        ("when", "15/03/2026 00:00:00 (CET) - 15/03/2026 01:00:00 (CET)", "15/03/2026 01:00 - 02:00 CET"),
        ("when", "from 2026-03-14 23:00 until 2026-03-15 00:00", "2026-03-15T00:00Z..2026-03-15T01:00Z"),
        ("when", "23:00 - 14.03.2026", "00:00 - 15.03.2026"),
        ("when", "14.03.2026 - 23:00", "15.03.2026 - 00:00"),
        ("date;time", "2026-03-14;23:00-00:00", "2026-03-15;00:00-01:00"),
        ("date;period", "2026-03-14;23:00 - 24:00", "2026-03-15;00:00 - 01:00"),
        ("date;time", "2026-03-14;18:00-05:00", "2026-03-14;20:00-04:00"),
        ("when", "2026-03-15 00:00:00 Europe/Berlin", "2026-03-14 21:00:00 America/Argentina/Buenos_Aires"),
        ("when", "2026-03-15T00:00[Europe/Berlin]", "2026-03-15 01:00:00 +0100 CET"),
        ("when", "14.03.2026 19:00 ET", "15.03.2026 03:00 MSK"),
        ("when", "Sun Mar 15 07:00:00 SGT 2026", "15 Mar 2026 05:30 (GMT+5:30)"),
        ("when;timezone", "2026-03-15 00:00;Europe/Berlin", "15.03.2026 05:30;Asia/Kolkata"),
        ("when;tz", "2026-03-15 00:00;GMT+1", "2026-03-15 00:00;Z"),
        ("Time (America/New_York)", "2026-03-14 19:00", "2026-03-14 20:00"),
        ("Time (ET)", "2026-03-14 19:00", "2026-03-14 20:00"),
    ],
)
def test_periods_and_zones(tmp_path, header, first, second):
    assert times(tmp_path, header, first, second) == [A, B]


@pytest.mark.parametrize(
    ("written", "start"),
    [
        ("01.04.2026 - 30.04.2026", "2026-04-01"),
        ("2026-04-01/2026-04-30", "2026-04-01"),
        ("Apr 1, 2026 to Apr 30, 2026", "2026-04-01"),
        ("2026-Q2", "2026-04-01"),
        ("Q2 2026", "2026-04-01"),
        ("2026M04", "2026-04-01"),
        ("04/2026", "2026-04-01"),
        ("2026-W14", "2026-03-30"),
    ],
)
def test_long_periods_count_from_their_first_day(tmp_path, written, start):
    assert times(tmp_path, "period", written) == [f"{start} 00:00"]


def test_a_header_that_names_summer_time_too_follows_the_clock(tmp_path):
    found = times(tmp_path, "MTU (CET/CEST)", "15.01.2026 12:00", "15.07.2026 12:00")
    assert found == ["2026-01-15 11:00", "2026-07-15 10:00"]


def test_an_abbreviation_means_what_it_does_in_the_given_zone(tmp_path):
    rows = [f"15/03/2026 0{hour}:30 IST" for hour in (5, 6, 7)]
    with pytest.raises(UsageError, match=r"'IST'.*--timezone"):
        times(tmp_path, "when", *rows)
    assert times(tmp_path, "when", *rows, timezone="Asia/Kolkata")[0] == B
    assert times(tmp_path, "when", "2026-03-15 08:00 CST", timezone="Asia/Shanghai") == [B]
    assert times(tmp_path, "when", "2026-03-14 18:00 CST") == [B]


def test_a_zone_above_the_table_is_pointed_out(tmp_path, caplog):
    content = "latitude;timezone\n52.5;Europe/Berlin\n\n" + table("time", A, B)
    assert read(tmp_path, content, timezone="Europe/Berlin")[1][1] == A
    assert not warnings(caplog)
    assert read(tmp_path, content)[0][1] == A
    assert "give --timezone Europe/Berlin" in caplog.text


@pytest.mark.parametrize(
    ("header", "rows", "last"),
    [
        ("when", ["05.06.2026 22:00", "05.06.2026 23:00", "05.07.2026 00:00"], "2026-05-07 00:00"),
        ("when", ["05.06.2026 22:00", "05.06.2026 23:00", "06.06.2026 00:00"], "2026-06-06 00:00"),
        ("date;time", ["05.06.26;08:00", "05.06.26;16:00", "05.07.26;08:00"], "2026-05-07 08:00"),
        ("read by hand", ["01.01.2026 08:12", "01.02.2026 09:30", "01.03.2026 07:45"], "2026-03-01 07:45"),
        ("scattered", ["03.01.2026", "03.05.2026", "03.09.2026"], "2026-09-03 00:00"),
        ("Date (MM.DD.YYYY)", ["05.06.2026 10:00", "05.06.2026 11:00"], "2026-05-06 11:00"),
        ("when", ["05.12.2026", "05.13.2026"], "2026-05-13 00:00"),
    ],
)
def test_dotted_dates_follow_the_evidence(tmp_path, header, rows, last):
    assert times(tmp_path, header, *rows)[-1] == last


def test_the_first_midnight_of_dotted_dates_may_come_late(tmp_path):
    start = datetime(2026, 5, 6, 23)
    rows = [f"{start + timedelta(seconds=second):%m.%d.%Y %H:%M:%S}" for second in range(3700)]
    assert times(tmp_path, "when", *rows)[0] == "2026-05-06 23:00"


def test_dotted_days_that_may_be_months_get_a_warning(tmp_path, caplog):
    assert times(tmp_path, "date", "05.06.26", "05.07.26", "05.08.26")[-1] == "2026-08-05 00:00"
    assert "--date-order mdy" in caplog.text


@pytest.mark.parametrize(("unit", "first"), [("ticks", 639_091_260_000_000_000), ("filetime", 134_180_028_000_000_000)])
def test_counts_of_100_nanoseconds(tmp_path, caplog, unit, first):
    counts = [first + 36_000_000_000 * hour for hour in range(3)]
    assert times(tmp_path, "time", *counts)[:2] == [A, B]
    assert "give --time-unit ns" in caplog.text
    assert times(tmp_path, "time", *counts, time_unit="ns")[0] < "1991"
    messages = "".join(json.dumps({"ts": count, "value": 1}) + "\n" for count in counts)
    assert read(tmp_path, messages)[0][1] < "1991"
    assert f"give --time-unit {unit}" in caplog.text
    assert read(tmp_path, messages, time_unit=unit)[0][1] == A


def test_hourly_nanoseconds_of_1990_are_no_ticks(tmp_path):
    assert times(tmp_path, "time", *((636_249_600 + 3600 * hour) * 10**9 for hour in range(3)))[0] == "1990-03-01 00:00"


def test_numbered_periods_run_on_through_a_clock_change(tmp_path):
    rows = [f"2026-10-{day};{period}" for day, count in ((25, 50), (26, 48)) for period in range(1, count + 1)]
    expected = [f"{datetime(2026, 10, 24, 23) + timedelta(minutes=30 * step):%F %R}" for step in range(98)]
    assert times(tmp_path, "Settlement Date;Settlement Period", *rows, timezone="Europe/London") == expected
    assert times(tmp_path, "date;block", *rows, timezone="Europe/London", time="date+block") == expected


def day_rows(names, days=(14, 15), lead="Date", cells=""):
    rows = (f"{cells}{day}/03/2026," + ",".join(f"{day}.{at + 1:03}" for at in range(len(names))) for day in days)
    return "\n".join([",".join([lead, *names]), *rows]) + "\n"


HALF_HOURS = [f"{step // 2}:{step % 2 * 30:02}" for step in range(48)]


@pytest.mark.parametrize(
    ("names", "start", "minutes"),
    [
        (HALF_HOURS, 0, 30),
        ([*HALF_HOURS[1:], "0:00"], 30, 30),
        ([f"{hour:02}:00:00" for hour in range(1, 25)], 60, 60),
        ([f"kWh {name}" for name in HALF_HOURS], 0, 30),
        ([f"{hour % 12 or 12} {'AP'[hour // 12]}M" for hour in range(24)], 0, 60),
        ([f"{hour % 24:02}:00 - {(hour + 1) % 24:02}:00" for hour in range(6, 30)], 360, 60),
        ([f"H{hour}" for hour in range(1, 25)], 0, 60),
        ([f"Hour {hour}" for hour in range(24)], 0, 60),
        ([f"{hour:02}-{hour + 1:02} Uhr" for hour in range(24)], 0, 60),
        ([f"HE{hour}" for hour in range(1, 25)], 0, 60),
        ([f"{hour:02}.00" for hour in range(24)], 0, 60),
        ([name.replace(":", "").zfill(4) for name in HALF_HOURS], 0, 30),
        ([f"hh_{step}" for step in range(48)], 0, 30),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else None,
)
def test_a_day_to_each_row(tmp_path, caplog, names, start, minutes):
    first = datetime(2026, 3, 14) + timedelta(minutes=start)
    expected = [f"{first + timedelta(minutes=minutes * step):%F %R}" for step in range(3 * len(names))]
    has_word = names[0][0].isalpha() or names[0].endswith("Uhr")
    if has_word:
        assert [sensor for sensor, _, _ in read(tmp_path, day_rows(names))[: len(names)]] == names
        assert "give --time 'Date+header'" in caplog.text
        caplog.clear()
    for days in ((14, 15, 16), (16, 15, 14)):
        found = read(tmp_path, day_rows(names, days), time="Date+header" if has_word else None)
        assert [(sensor, time) for sensor, time, _ in found] == [("log", time) for time in expected]
        assert found[len(names)][2] == 15.001
    assert not warnings(caplog)


def test_days_of_several_meters_with_a_total(tmp_path):
    names = [*HALF_HOURS, "Total"]
    first, second = (day_rows(names, lead="Customer,Category,Date", cells=f"7,{kind},") for kind in ("GC", "GG"))
    found = read(tmp_path, first + second.partition("\n")[2])
    assert [item[0] for item in found] == ["GC"] * 96 + ["GG"] * 96


@pytest.mark.parametrize("names", [HALF_HOURS, [f"H{hour}" for hour in range(1, 25)]], ids=["times", "numbers"])
@pytest.mark.parametrize("order", [sorted, reversed])
def test_times_of_day_in_any_order(tmp_path, names, order):
    mixed = list(order(names))
    found, usual = (read(tmp_path, day_rows(each), time="Date+header")[: len(names)] for each in (mixed, names))
    assert [time for _, time, _ in found] == [time for _, time, _ in usual]
    assert [mixed[round(1000 * (value - 14)) - 1] for _, _, value in found] == names


def test_a_dotted_time_of_day_under_any_name(tmp_path):
    rows = "".join(f"14.03.2026;{hour}.00;{hour}.37\n" for hour in range(19, 24))
    assert read(tmp_path, "Päivä;Klo;Kulutus\n" + rows)[-1] == ("log", A, 23.37)


def test_a_single_day_in_a_row(tmp_path):
    assert read(tmp_path, day_rows(HALF_HOURS, [14]))[-2] == ("log", A, 14.047)


def test_the_day_that_lacks_an_hour(tmp_path):
    content = day_rows([f"{hour}:00" for hour in range(24)], [28, 29])
    assert read(tmp_path, content, timezone="Europe/Paris")[26] == ("bad_time", 3)
    found = items(tmp_path, content.replace("29.003", ""), timezone="Europe/Paris")
    assert [item.ts - found[0].ts for item in found] == [hour * 3600 * 10**9 for hour in range(47)]


def test_a_column_to_spare_for_the_day_of_25_hours(tmp_path):
    content = day_rows([f"H{hour}" for hour in range(1, 26)], [24, 25]).replace("/03/", "/10/").replace("24.025", "")
    found = items(tmp_path, content, time="Date+header", timezone="Europe/Madrid")
    assert [item.ts - found[0].ts for item in found] == [hour * 3600 * 10**9 for hour in range(49)]


@pytest.mark.parametrize("form", ["{0}h", "{0:02}-{1:02}", "HE{0:02}", "Hour {0}", "{0} - {1} Uhr", "{0:02}u00", "{2}"])
def test_hours_with_a_label_are_no_sensors(tmp_path, form):
    rows = [f"2026-03-14;{form.format(hour, hour + 1, f'{hour - 12} PM')}" for hour in (21, 22, 23)]
    assert times(tmp_path, "date;hour", *rows)[-1] == A


def test_dates_across_the_columns_are_explained(tmp_path):
    with pytest.raises(UsageError, match="line 1 has dates across its columns"):
        read(tmp_path, "Year,Jan,Feb,Mar,Apr\n2025,1,2,3,4\n2026,5,6,7,8\n")


def test_a_column_of_unknown_zones_is_pointed_out(tmp_path, caplog):
    assert times(tmp_path, "when;Time Zone", f"{A};W. Europe Standard Time") == [A]
    assert "'W. Europe Standard Time' is not known; give --timezone" in caplog.text


def test_a_windows_zone_in_the_header_is_pointed_out(tmp_path, caplog):
    assert times(tmp_path, "(PDH-CSV 4.0) (W. Europe Standard Time)(-60)", A) == [A]
    assert "though it names W. Europe Standard Time" in caplog.text


def test_columns_that_are_only_numbered_stay_sensors_until_told(tmp_path, caplog):
    content = day_rows([str(hour) for hour in range(1, 25)])
    assert read(tmp_path, content)[23] == ("24", "2026-03-14 00:00", 14.024)
    assert "give --time 'Date+header'" in caplog.text
    assert read(tmp_path, content, time="Date+header")[23] == ("log", A, 14.024)
    with pytest.raises(UsageError, match="times of day as column names"):
        read(tmp_path, table("Date", A), time="Date+header")


def autumn(sensors, form):
    """Ten-minute readings that are numbered in their true order, sorted by the local time."""
    steps = [
        (datetime(2026, 10, 25, 1) + timedelta(minutes=10 * (step - 6 * (step >= 12))), step) for step in range(24)
    ]
    rows = sorted((wall, step, sensor) for wall, step in steps for sensor in sensors)
    return [form.format(sensor, f"{wall:%F %R}", step) for wall, step, sensor in rows]


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(
    ("header", "form", "timezone"),
    [
        ("sensor,ts,value\n", "{},{},{}\n", "Europe/Berlin"),
        ("sensor,Time (CET/CEST),value\n", "{},{},{}\n", None),
        ("", '{{"sensor": "{}", "ts": "{}", "value": {}}}\n', "Europe/Berlin"),
    ],
    ids=["table", "zone in the header", "json"],
)
def test_an_interleaved_autumn_hour_is_put_in_order_across_blocks(tmp_path, monkeypatch, header, form, timezone, step):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 200)
    found = items(tmp_path, header + "".join(autumn("ab", form)[::step]), timezone=timezone)
    for sensor in "ab":
        own = [item for item in found if item.sensor == sensor]
        assert [(item.value, (item.ts - own[0].ts) / 600e9) for item in own] == [(step, step) for step in range(24)]


def test_one_duplicate_in_the_autumn_hour_is_no_interleaving(tmp_path):
    walls = ["01:45", "02:00", "02:15", "02:15", "02:30", "02:45"]
    found = times(tmp_path, "ts", *(f"2026-10-25 {wall}" for wall in walls), timezone="Europe/Berlin")
    assert [time[-5:] for time in found] == ["23:45", "00:00", "00:15", "00:15", "00:30", "00:45"]
