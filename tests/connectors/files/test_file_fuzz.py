"""Seeded damage and seeded dialects."""

import csv
import gzip
import io
import json
import random
from datetime import datetime, timedelta

import pytest

from sigaut_connectors.errors import UsageError
from sigaut_connectors.messages import DeadLetter, Reading
from tests.connectors.files.test_cases import CASES
from tests.connectors.files.test_logger_files import IMITATIONS
from tests.support.reading_files import items, read

PIECES = [
    *(bytes([byte]) for byte in b'",;\t \n\r\0.-:/#[]{}\\e09\xff\xb2'),
    "²٣".encode(),
    b"9" * 30,
    b"NaN",
    b"1e999",
]
RECORDS = [{"sensor": "a", "ts": 60 * step, "value": step} for step in range(5)]
ORIGINALS = [content if isinstance(content, bytes) else content.encode() for content, _ in IMITATIONS.values()]
ORIGINALS += [json.dumps(RECORDS, indent=1).encode(), "\n".join(map(json.dumps, RECORDS)).encode()]
ORIGINALS += [path.read_bytes() for path in sorted(CASES.iterdir()) if path.suffix != ".gz"]
ORIGINALS += [gzip.compress(ORIGINALS[1], mtime=0), ORIGINALS[1].decode().encode("utf-16")]


def damaged(chance, original, pieces=PIECES):
    data = bytearray(original)
    for _ in range(chance.choice([1, 1, 2, 6])):
        at = chance.randrange(len(data) + 1)
        data[at : at + chance.choice([0, 1, 1, 5])] = chance.choice([b"", *pieces])
    return bytes(data)


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_gives_readings_dead_letters_or_a_clear_error(tmp_path, seed):
    chance, kinds = random.Random(seed), set()
    for _ in range(150):
        try:
            found = items(tmp_path, damaged(chance, chance.choice(ORIGINALS)))
        except UsageError as error:
            assert "log.csv" in str(error)
            continue
        kinds |= set(map(type, found))
        assert all(item.value not in (float("inf"), float("-inf")) for item in found if isinstance(item, Reading))
    assert kinds == {Reading, DeadLetter}


@pytest.mark.parametrize("seed", range(2))
def test_a_damaged_row_is_accounted_for_and_changes_no_other(tmp_path, seed):
    chance = random.Random(seed)
    lines = [b"sensor,ts,value", *(b"pump,2026-03-14T10:%02d:00Z,%d.25" % (minute, minute) for minute in range(30))]
    clean = items(tmp_path, b"\n".join(lines))
    pieces = [piece for piece in PIECES if piece not in b"\r\n#"]
    for _ in range(100):
        at = chance.randrange(1, len(lines))
        row = damaged(chance, lines[at], pieces)
        found = items(tmp_path, b"\n".join([*lines[:at], row, *lines[at + 1 :]]))
        assert (found[at - 1].raw, found[at - 1].position) == (row, at + 1)
        assert found[: at - 1] + found[at:] == clean[: at - 1] + clean[at:], row


@pytest.mark.parametrize("seed", range(2))
def test_whatever_the_csv_module_writes_is_read_back_exactly(tmp_path, seed):
    chance = random.Random(seed)
    for _ in range(40):
        names = chance.sample(["a", "b c", 'd"e', "f,g", "h;i", "j\nk", "é|"], 3)
        form = chance.choice(["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d/%m/%y %H:%M:%S"])
        mark, start = chance.choice(".,"), datetime(2026, 1, 1) + timedelta(hours=chance.randrange(9000))
        rows = [
            (
                name,
                start + timedelta(hours=5 * step),
                round(chance.gauss(0, 10 ** chance.randrange(9)), chance.randrange(18)),
            )
            for step in range(8)
            for name in names
        ]
        text = io.StringIO()
        writer = csv.writer(
            text, delimiter=chance.choice(",;\t|"), quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        )
        writer.writerow(["sensor", "ts", "value"])
        writer.writerows((name, f"{time:{form}}", repr(value).replace(".", mark)) for name, time, value in rows)
        expected = [(name, f"{time:%F %R}", value) for name, time, value in rows]
        assert read(tmp_path, text.getvalue().encode(chance.choice(["utf-8", "utf-16"]))) == expected, text.getvalue()
