"""Each spelling gives the clean file's readings, or a message that names the flag that settles it."""

import bz2
import gzip
import logging
import lzma
from datetime import datetime, timedelta

import pytest

from sigaut_connectors.errors import UsageError
from tests.support.reading_files import items, read

A, B = "2026-03-14 23:00", "2026-03-15 00:00"
CLEAN = f"sensor,ts,value\nKühler,{A},21.5\nKühler,{B},-3.25\n"
EXPECTED = [("Kühler", A, 21.5), ("Kühler", B, -3.25)]


def series(times, separator=","):
    return f"time{separator}value\n" + "".join(f'"{time}"{separator}1\n' for time in times)


def column(cells, separator=";"):
    return f"ts{separator}value\n" + "".join(f'{row}{separator}"{cell}"\n' for row, cell in enumerate(cells))


def second(found):
    return [item[1] for item in found]


def values(found):
    return [item[-1] if len(item) == 3 else item[0] for item in found]


SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ", " , ", "   ", " ")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,,\n  \n")},
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip appended to": gzip.compress(CLEAN.encode()[:20]) + gzip.compress(CLEAN.encode()[20:]),
    "gzip of utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "no last line end": CLEAN.rstrip(),
    "end of file mark": CLEAN + "\x1a",
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "one stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "quoted": "".join(",".join(f'"{cell}"' for cell in line.split(",")) + "\n" for line in CLEAN.splitlines()),
    "capitals": CLEAN.replace("sensor,ts,value", "Sensor ,TS ,VALUE "),
    "title": "Plant 3 export\n\n" + CLEAN,
    "groups above": "Where,When,What\n" + CLEAN,
    "units below": CLEAN.replace("value\n", "value\n-,UTC,°C\n"),
    "comments": "# a, b, c\n" + CLEAN.replace("21.5\n", "21.5\n# restarted\n"),
    "header again": CLEAN.replace("21.5\n", "21.5\nsensor,ts,value\n"),
    "note over two lines": CLEAN.replace("value", "value,note")
    .replace("21.5", '21.5,"a\n""b"""')
    .replace("25\n", "25,\n"),
}


@pytest.mark.parametrize("name", SAME)
def test_same_as_the_clean_file(tmp_path, name):
    assert read(tmp_path, SAME[name]) == EXPECTED


@pytest.mark.parametrize(
    "form",
    [
        *("%d/%m/%Y %H:%M", "%m/%d/%y %I:%M:%S %p", "%d.%m.%y %H:%M", "%d-%m-%Y %H:%M:%S.%f", "%Y/%m/%d %H:%M"),
        *("%d %b %Y %H:%M", "%d-%b-%y %H:%M", "%B %d, %Y at %I:%M%p", "%a %b %d %H:%M:%S UTC %Y", "%d%b%Y:%H:%M:%S"),
        *("%a, %d %b %Y %H:%M:%S GMT", "%d/%b/%Y:%H:%M:%S +0000", "%Y-%m-%d %I:%M %p", "%Y%m%d%H%M%S", "%Y%m%d %H%M"),
        *("%Y-%m-%d_%H-%M-%S", "%d.%m.%Y %H.%M", "%Y年%m月%d日 %H:%M", "%y-%m-%d %H:%M", "%m/%d/%Y, %I %p"),
        *("%a %d.%m.%Y %H:%M", "%d.%m.%Y, %H:%M Uhr", "%a %b %d %Y %H:%M:%S GMT+0000 (UTC)", "%Y%m%dT%H%M%SZ"),
    ],
)
def test_date_spellings(tmp_path, form):
    times = [datetime(2026, 3, 4) + timedelta(hours=12 * step) for step in range(5)]
    assert second(read(tmp_path, series(f"{time:{form}}" for time in times))) == [f"{time:%F %R}" for time in times]


@pytest.mark.parametrize(
    ("times", "last"),
    [
        (["09/01/2026 23:50", "10/01/2026 00:00"], "2026-01-10 00:00"),
        (["01/09/2026 23:50", "01/10/2026 00:00"], "2026-01-10 00:00"),
        (["01/02/2026", "20/02/2026", "05/06/2026"], "2026-06-05 00:00"),
        ([f"01/{month:02}/{year}" for year in (2025, 2026) for month in range(1, 13)][:14], "2026-02-01 00:00"),
        (["01.02.2026 10:00"], "2026-02-01 10:00"),
        (["1/1/2026 10:00"], "2026-01-01 10:00"),
        (["46095.5", "46095.54167", "46095.58333"], "2026-03-14 14:00"),
        (["2026-01", "2026-02"], "2026-02-01 00:00"),
    ],
)
def test_what_the_dates_themselves_settle(tmp_path, times, last):
    assert second(read(tmp_path, series(times)))[-1] == last


def test_the_date_that_settles_it_may_come_long_after_the_start(tmp_path):
    times = [f"03/04/2026 {at // 3600:02}:{at // 60 % 60:02}:{at % 60:02}" for at in range(12_000)]
    assert second(read(tmp_path, series([*times, "13/04/2026 00:00:00"])))[0] == "2026-04-03 00:00"


@pytest.mark.parametrize(
    ("content", "flag", "options", "first"),
    [
        (series(["03/04/2026 10:00", "03/04/2026 11:00"]), "--date-order", {"date_order": "mdy"}, "2026-03-04 10:00"),
        (series(["01/02/2026", "01/03/2026", "01/04/2026"]), "--date-order", {"date_order": "dmy"}, "2026-02-01 00:00"),
        (series(["13/02/2026", "02/14/2026"]), "--date-order", {"date_order": "dmy"}, "2026-02-13 00:00"),
        (series(["46095", "46096"]), "--time-unit", {"time_unit": "excel"}, "2026-03-14 00:00"),
        (column(["1,234", "2,345"], "\t"), "--decimal", {"decimal": "."}, 1234),
        (column(["1.024", "987"]), "--decimal", {"decimal": ","}, 1024),
        (CLEAN.replace("Kühler", "Фильтр").encode("cp1251"), "--encoding", {"encoding": "cp1251"}, "Фильтр"),
        (f"ts,温度,湿度\n{A},1,2\n".encode("gbk"), "--encoding", {"encoding": "gbk"}, "温度"),
        ("a,b\n60,1.5\n120,2.5\n", "--time", {"time": "a"}, "1970-01-01 00:01"),
        (f"{A},1.5,2.5\n{B},1.5,2.5\n", "--value", {"value": ("3",)}, 2.5),
        ("ts:value\n0:1.5\n60:2.5\n", "--separator", {"separator": ":"}, 1.5),
    ],
)
def test_a_doubt_names_the_flag_and_the_flag_settles_it(tmp_path, content, flag, options, first):
    with pytest.raises(UsageError, match=f"log.csv: .*{flag}"):
        read(tmp_path, content)
    assert first in read(tmp_path, content, **options)[0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "1.234,5", "1.234", "2 345,5", "1,5E3"], [1.5, 1234.5, 1234, 2345.5, 1500]),
        (["1.5", "1,234.5", "1,234", "1'234.5", "+.5", "1.0D2"], [1.5, 1234.5, 1234, 1234.5, 0.5, 100]),
        (["1,234", "2,345"], [1.234, 2.345]),
        (["(1.5)", "1.5-", "\u22121.5", "\uff11\uff12"], [-1.5, -1.5, -1.5, 12]),
        (["1", "NA", "", "n/a", "NaN", "#N/A", "?", "-", "null"], [1, *[None] * 8]),
        (
            ["about 1", "1.5", "2.5", "1,5", "inf", "1e999", "#DIV/0!", "1_0", "3.5"],
            ["bad_value", 1.5, 2.5, *["bad_value"] * 5, 3.5],
        ),
        (["1.5 kW", "900 W", "2 kW"], [1.5, 0.9, 2]),
        (["230V", "231.5V"], [230, 231.5]),
        (["$1.50", "$2.50", "$3.50"], ["bad_value"] * 3),
        (["Ice"] * 30 + ["1.5", "2.5", "3.5"], ["bad_value"] * 30 + [1.5, 2.5, 3.5]),
        (["open", "shut", "x" * 600], ["open", "shut", "bad_value"]),
        (["TRUE", "false", ""], [True, False, None]),
        (["open", "shut", "open", "2", "NA"], ["open", "shut", "open", "2", None]),
        (["[1, 2.5]", "[3, 4]"], [(1, 2.5), (3, 4)]),
    ],
)
def test_value_spellings(tmp_path, cells, expected):
    assert values(read(tmp_path, column(cells))) == expected


def test_a_numeric_marker_is_pointed_out_and_needs_the_flag(tmp_path, caplog):
    with caplog.at_level(logging.WARNING):
        assert values(read(tmp_path, column(["1.5", "-999"]))) == [1.5, -999]
    assert "--missing=-999" in caplog.text
    cells = ["1.5", "-999", "-999.00", "ERR", "2.5"]
    assert values(read(tmp_path, column(cells), missing=("-999", "err"))) == [1.5, None, None, None, 2.5]


@pytest.mark.parametrize("place", [1, 2, 9, 17])
@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (b"p,noon,1", "bad_time"),
        (b"p,2026-02-30 10:00,1", "bad_time"),
        (b"p,5,1", "bad_time"),
        (b"p,noon,high", "bad_time"),
        (b"p,2026-03-14 10:00,high", "bad_value"),
        (b",2026-03-14 10:00,1", "bad_sensor"),
        (b"\xed\xe0\xf1\xee\xf1,2026-03-14 10:00,1", "bad_sensor"),
        (b"p,2026-03-14 10:00", "malformed"),
        (b"p,2026-03-14 10:00,1,5", "malformed"),
        (b'p,"2026-03-14 10:00,1', "malformed"),
        (b"Total", "malformed"),
        (b"p,2026-03-14 10:00," + b"1" * 300, "oversized"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_a_bad_row_is_a_dead_letter_and_spoils_no_other(tmp_path, row, reason, place):
    lines = [b"sensor,ts,value", *(b'"p",2026-03-14 10:%02d,1.5' % minute for minute in range(16))]
    clean = read(tmp_path, b"\n".join(lines))
    lines.insert(place, row)
    letter = items(tmp_path, b"\r\n".join(lines), max_bytes=200)[place - 1]
    assert (letter.reason, letter.raw, letter.position) == (reason, row, place + 1)
    assert [item for item in read(tmp_path, b"\n".join(lines), max_bytes=200) if len(item) == 3] == clean


@pytest.mark.parametrize(
    ("name", "cells", "sensors"),
    [
        ("room", "abab", "abab"),
        ("device", "abcd", "abcd"),
        ("id", "abcd", ["log"] * 4),
        ("weather", "abab", ["log"] * 4),
    ],
)
def test_which_text_names_the_sensor_where_no_time_comes_twice(tmp_path, name, cells, sensors):
    rows = "".join(f"{cell},{7 * row},1.5\n" for row, cell in enumerate(cells))
    assert [item[0] for item in read(tmp_path, f"{name},ts,temp\n{rows}")] == list(sensors)


def test_the_log_says_how_a_table_is_read(tmp_path, caplog):
    with caplog.at_level(logging.INFO):
        read(tmp_path, "Title\nwhen,temp,note\n14/03/2026 10:00,1.5,ok\n")
    assert "rows from line 3; time in 'when' (dmy); values in 'temp'; not read: 'note'" in caplog.text


def test_a_column_of_zones_gives_way_to_a_time_with_its_own(tmp_path):
    table = "ts,tz,value\n2026-03-15 00:00,CET,1\n2026-03-15T00:00Z,CET,2\n"
    assert second(read(tmp_path, table)) == [A, B]


def test_choosing_columns(tmp_path):
    table = f"Site,Day,At,Temp (°C),Wet\nx,{A.replace(' ', ',')},21.5,40\n"
    assert read(tmp_path, table, value=("temp",)) == [("Temp (°C)", A, 21.5)]
    assert read(tmp_path, table, value=("5",), sensor_name="mine", time="Day+At") == [("mine", A, 40)]
    assert read(tmp_path, table, value=("Wet,4",), sensor="site") == [("x.Wet", A, 40), ("x.Temp (°C)", A, 21.5)]
    assert read(tmp_path, table, value=("Wet",), sensor="site") == [("x", A, 40)]
    assert read(tmp_path, "14 3 2026 23 7\n", time="3+2+1+4") == [("log", A, 7)]
    assert read(tmp_path, f"ts,a,b\nwhen,c,d\n{A},1,2\n", header_line=2) == [("c", A, 1), ("d", A, 2)]
    with pytest.raises(UsageError, match="no column 'Wett' for --value; did you mean 'Wet'"):
        read(tmp_path, table, value=("Wett",))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("sensor,ts,value\n", "no row"),
        ("value\n1\n2\n", "--time"),
        ("response_time,value\n5,1\n3,2\n8,1\n2,2\n", "--time"),
        (f"ts,value\n{A},21,5\n{B},3,25\n", "2 names, but rows have 3 cells"),
        (f"ts,a,b\n{A},1,2\n{A},1,2\n{A},1,2\nts,b,a\n{B},2,1\n", "another order"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short"),
        (bytes(range(256)) * 4, "not text"),
    ],
    ids=lambda value: ascii(value)[:16],
)
def test_unusable_files(tmp_path, content, cause):
    with pytest.raises(UsageError, match=cause):
        read(tmp_path, content)


def test_a_short_row_is_told_its_cells(tmp_path):
    assert items(tmp_path, CLEAN + "Total\n")[-1].detail == "the row has 1 cell, where the table has 3 columns"


@pytest.mark.parametrize("newest_first", [False, True])
def test_each_sensor_passes_through_the_repeated_hour_in_order(tmp_path, newest_first):
    walls = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00", "03:30", "04:00"]
    rows = [f"{sensor},26.10.2025 {wall},{step}\n" for sensor in "ab" for step, wall in enumerate(walls)]
    found = items(tmp_path, "sensor,ts,value\n" + "".join(rows[:: -1 if newest_first else 1]), timezone="Europe/Berlin")
    assert [(item.ts - found[0].ts) // (1800 * 10**9) for item in found] == [item.value for item in found]
    assert [item.value for item in found] == [*range(8), *range(8)]
