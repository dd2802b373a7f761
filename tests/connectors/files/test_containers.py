"""Zip archives, workbooks and Parquet, written by other libraries than those that read them where there are such."""

import gzip
import io
import json
import os
import sys
import threading
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from sigaut_connectors.errors import UsageError
from sigaut_connectors.files.source import read_file
from tests.support.reading_files import brief, drain, flat, partition, read, settings, warnings, write

A, B = datetime(2026, 3, 14, 23), datetime(2026, 3, 15)
CSV = f"ts,value\n{A},21.5\n{B},-3.25\n"
ROWS = [["ts", "value"], [A, 21.5], [B, -3.25]]


def pair(sensor="log"):
    return [(sensor, "2026-03-14 23:00", 21.5), (sensor, "2026-03-15 00:00", -3.25)]


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(**sheets):
    book, data = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def parquet(**columns):
    data = io.BytesIO()
    pytest.importorskip("pyarrow.parquet").write_table(pytest.importorskip("pyarrow").table(columns), data)
    return data.getvalue()


def test_an_archive_holds_any_kind_of_file(tmp_path, caplog):
    lines = "".join(json.dumps({"ts": str(ts), "value": value}) + "\n" for ts, value in ROWS[1:])
    for content in (CSV, CSV.encode("utf-16"), gzip.compress(CSV.encode()), lines, workbook(Data=ROWS)):
        archive = zipped({"export/": "", "export/a": content, "__MACOSX/._a": "x" * 999, "README.txt": "x" * 999})
        assert read(tmp_path, archive, "well.csv.zip") == pair("well")
    assert not warnings(caplog)


def test_several_members_need_a_choice(tmp_path):
    archive = zipped({"2026/north.csv": CSV, "2026/south.csv": CSV.replace("21.5", "7.5")})
    with pytest.raises(UsageError, match=r"one of '2026/north.csv', '2026/south.csv' with --member"):
        read(tmp_path, archive)
    for member in ("2026/south.csv", "South.csv", "s*", "2"):
        assert read(tmp_path, archive, member=member)[0][2] == 7.5
    with pytest.raises(UsageError, match=r"'\*.csv' must match one member"):
        read(tmp_path, archive, member="*.csv")


def test_a_sheet_that_dwarfs_the_others_is_read_with_a_warning(tmp_path, caplog):
    book = workbook(About=[["Exported by a meter"]], Data=[*ROWS, [B + timedelta(1), 1]])
    assert read(tmp_path, book)[:2] == pair()
    assert "only 'Data' is read, and not 'About'; for another, give --sheet" in caplog.text
    with pytest.raises(UsageError, match="several sheets"):
        read(tmp_path, workbook(North=ROWS, South=ROWS))
    assert read(tmp_path, workbook(North=ROWS[:2], South=ROWS), sheet="south") == pair()


def test_a_choice_that_does_not_arise_is_not_silently_ignored(tmp_path, caplog):
    assert read(tmp_path, CSV, sheet="Data") == pair()
    assert "--sheet has no effect" in caplog.text


@pytest.mark.parametrize(
    ("rows", "sensor"),
    [
        ([[], [None, "Plant 3"], [], *([None, *row] for row in ROWS)], "log"),
        ([["Date", "Time", "kWh"], [A.date(), time(23), 21.5], [B.date(), time(0), -3.25]], "log"),
        ([["Datum", "Wert"], ["14.03.2026 23:00", "21,5"], ["15.03.2026 00:00", "-3,25"]], "log"),
        ([["sensor", "ts", "Level\n(m)"], [7, A, 21.5], [7, B, -3.25]], "7"),
        ([["Date", "Time", "kWh"], [A.date(), timedelta(hours=23), 21.5], [A.date(), timedelta(1), -3.25]], "log"),
    ],
    ids=["title", "date and time", "text", "numbered sensor", "24:00"],
)
def test_sheets_as_people_keep_them(tmp_path, rows, sensor):
    assert read(tmp_path, workbook(Data=rows), "log.xlsx") == pair(sensor)


def test_a_sheet_with_a_day_to_each_row(tmp_path):
    rows = [["Day", *map(time, range(24))], *([date(2026, 3, day), *range(24)] for day in (14, 15))]
    assert read(tmp_path, workbook(Data=rows))[23:25] == [(*pair()[0][:2], 23), (*pair()[1][:2], 0)]


def test_a_dead_letter_gives_the_row_of_the_sheet(tmp_path):
    assert read(tmp_path, workbook(Data=[[], *ROWS, [], ["Total", 18.25]])) == [*pair(), ("bad_time", 6)]


def test_parquet_types(tmp_path):
    pyarrow = pytest.importorskip("pyarrow")
    in_paris = pyarrow.array([A.replace(tzinfo=UTC), B.replace(tzinfo=UTC)], pyarrow.timestamp("ns", "Europe/Paris"))
    tables = [
        {"ts": [A, B], "value": [Decimal("21.50"), Decimal("-3.25")]},
        {"ts": in_paris, "value": pyarrow.array([21.5, -3.25], "float32")},
        {"sensor": pyarrow.array(["log"] * 2).dictionary_encode(), "ts": [A, B], "value": [21.5, -3.25]},
        {"ts": [A, B], "data": [{"temp": 21.5}, {"temp": -3.25}], "__index_level_0__": [4, 9]},
        {"ts": [A, B], "value": [21.5, -3.25], "blob": [b"\xff", None]},
    ]
    for columns in tables:
        assert read(tmp_path, parquet(**columns), "log.parquet") == pair(), columns
    found = read(
        tmp_path, parquet(ts=[A, B], a=pyarrow.array([0.1, None], "float32"), b=[[1.5, 2], None], c=[True, None])
    )
    assert [value for _, _, value in found] == [0.1, (1.5, 2), True]


def test_parquet_names_the_extra_that_it_needs(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(UsageError, match=r"pip install 'sigaut\[parquet\]'"):
        read(tmp_path, b"PAR1....")


MAKERS = {
    "zip": lambda rows: zipped({"a.csv": "".join(f"{ts},{value}\n" for ts, value in rows)}),
    "xlsx": lambda rows: workbook(Data=rows),
    "parquet": lambda rows: parquet(**{name: cells for name, *cells in zip(*rows, strict=True)}),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_one_that_has_gained_rows_goes_on(tmp_path, kind):
    path = write(tmp_path, MAKERS[kind](ROWS[:2]))
    state = drain(partition(path))[-1][1]
    write(tmp_path, MAKERS[kind](ROWS))
    assert [brief(item) for item in flat(drain(partition(path, state)))] == pair()[1:]


@pytest.mark.parametrize("kind", MAKERS)
def test_through_a_pipe(tmp_path, kind):
    os.mkfifo(pipe := tmp_path / "log")
    threading.Thread(target=pipe.write_bytes, args=[MAKERS[kind](ROWS)], daemon=True).start()
    assert [brief(item) for item in read_file(pipe, *settings())] == pair()


@pytest.mark.parametrize("kind", MAKERS)
def test_damage_gives_a_clear_error(tmp_path, kind):
    whole = MAKERS[kind](ROWS)
    with pytest.raises(UsageError, match=r"log\.csv.*damaged"):
        read(tmp_path, whole[:-30])
    for at in range(4, len(whole), len(whole) // 40):
        try:
            assert read(tmp_path, whole[:at] + b"\xff\xff\xff" + whole[at + 3 :])
        except UsageError as error:
            assert "log.csv" in str(error)


@pytest.mark.parametrize("name", ["hours.xls", "hours.ods"])
def test_workbooks_that_xlwt_and_odfpy_wrote(name):
    found = [brief(item) for item in read_file(Path(__file__).parent / "workbooks" / name, *settings())]
    assert found[1:3] == [("hours", "2026-03-14 23:00", 1.5), ("hours", "2026-03-15 00:00", 2.5)]
