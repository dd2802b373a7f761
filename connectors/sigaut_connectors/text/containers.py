"""Zip archives, workbooks and Parquet files. A sheet or a Parquet table is given as CSV, for the table reader."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatch
from itertools import islice
from pathlib import PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

import msgspec

from sigaut_connectors.errors import UsageError

ROWS_A_CHUNK = 2000
CLEARLY_LARGER = 4  # times all the others together
MOST_LISTED = 20
WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.|(readme|licen[cs]e|thumbs\.db)[^/]*$)|(/|\.(pdf|html?|png|jpe?g))$", re.I)


class Unpacking(msgspec.Struct):
    """Which part of a file to read, and what came of that."""

    sheet: str | None = None
    member: str | None = None
    is_table: bool = False
    notes: dict[str, str] = {}  # under the flag of each choice that arose; empty where it was no guess

    def choose(self, sizes: dict[str, int], flag: str, wanted: str | None) -> str:
        """The part that was asked for; or else the only one, or one that dwarfs the rest."""
        names = list(sizes)
        self.notes[flag] = ""
        if wanted is not None:
            if len(found := matching(names, wanted)) == 1:
                return found[0]
            raise UsageError(f"--{flag} {wanted!r} must match one {flag}, and it has {listed(found or names)}")
        largest, *others = sorted((name for name in names if sizes[name]), key=lambda name: -sizes[name]) or [""]
        if not largest:
            raise UsageError("it holds no data")
        if sizes[largest] < CLEARLY_LARGER * sum(sizes[name] for name in others):
            raise UsageError(f"it has several {flag}s; name one of {listed(names)} with --{flag}")
        if others:
            self.notes[flag] = f"only {largest!r} is read, and not {listed(others)}; for another, give --{flag}"
        return largest

    def all_notes(self) -> list[str]:
        given = {"sheet": self.sheet, "member": self.member}
        idle = [
            f"it has no {flag}s, so --{flag} has no effect" for flag in given if given[flag] and flag not in self.notes
        ]
        return [*filter(None, self.notes.values()), *idle]


def matching(names: list[str], wanted: str) -> list[str]:
    """By name, then by number from 1, then by a pattern, in any case and with or without the folder."""
    if wanted in names:
        return [wanted]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [names[int(wanted) - 1]]
    spellings = {name: (name.lower(), PurePosixPath(name.lower()).name) for name in names}
    return [name for name in names if any(fnmatch(each, wanted.lower()) for each in spellings[name])]


def listed(names: list[str]) -> str:
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(map(repr, names[:MOST_LISTED])) + more


def zip_member(file: IO[bytes], unpacking: Unpacking) -> IO[bytes] | None:
    """None for a workbook, which is a zip archive too."""
    try:
        archive = ZipFile(file)
    except (NotImplementedError, ValueError) as error:
        raise BadZipFile(error) from None
    if any(part in archive.namelist() for part in WORKBOOK_PARTS):
        return None
    if "member" in unpacking.notes:
        raise UsageError("it holds another zip archive; unpack it first")
    sizes = {each.filename: each.file_size for each in archive.infolist() if not NOT_DATA.search(each.filename)}
    name = unpacking.choose(sizes, "member", unpacking.member)
    try:
        return archive.open(name)
    except (RuntimeError, ValueError) as error:  # a password, or a method that Python lacks
        reason = "it needs a password" if "password" in str(error) else error
        raise UsageError(f"cannot unpack {name!r}: {reason}; unpack it first") from None


def workbook_as_csv(file: IO[bytes], unpacking: Unpacking) -> Iterator[bytes]:
    """A line for each row, the empty ones too, so that a dead letter's line is the sheet's row."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(file)
        sizes = {}
        for each in book.sheets_metadata:
            is_data = each.typ == SheetTypeEnum.WorkSheet and each.visible == SheetVisibleEnum.Visible
            is_choice = unpacking.sheet is None and len(book.sheet_names) > 1
            sizes[each.name] = is_data and (book.get_sheet_by_name(each.name).height if is_choice else 1)
        sheet = book.get_sheet_by_name(unpacking.choose(sizes, "sheet", unpacking.sheet))
        yield from as_csv(sheet.to_python(skip_empty_area=False))
    except CalamineError as error:
        raise UsageError(f"the workbook is damaged or needs a password ({error}); save the sheet as CSV") from None


def parquet_as_csv(file: IO[bytes]) -> Iterator[bytes]:
    try:
        import pyarrow
        import pyarrow.csv
        import pyarrow.parquet
    except ImportError:
        raise UsageError("it is Parquet, which needs an extra: pip install 'sigaut[parquet]'") from None

    def as_text(column: Any) -> Any:
        try:
            return column.cast(pyarrow.string())
        except pyarrow.ArrowException:  # lists, which may be vectors, and bytes that are no text
            return pyarrow.array(map(cell_text, column.to_pylist()), pyarrow.string())

    try:
        for number, batch in enumerate(pyarrow.parquet.ParquetFile(file).iter_batches(ROWS_A_CHUNK)):
            table = pyarrow.Table.from_batches([batch])
            while any(map(pyarrow.types.is_struct, table.schema.types)):
                table = table.flatten()
            text = io.BytesIO()
            options = pyarrow.csv.WriteOptions(include_header=number == 0)
            pyarrow.csv.write_csv(pyarrow.table(list(map(as_text, table.columns)), table.column_names), text, options)
            yield text.getvalue()
    except (pyarrow.ArrowException, OSError) as error:
        raise UsageError(f"the Parquet file is damaged or cut short ({str(error).strip()})") from None


def as_csv(rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    rows = iter(rows)
    while some := list(islice(rows, ROWS_A_CHUNK)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(cell_text, row) for row in some)
        yield text.getvalue().encode()


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.replace("\n", " ").replace("\r", " ")  # one row stays one line
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")  # a sheet has no other numbers, not even for ids
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return "" if cell is None else cell.hex() if isinstance(cell, bytes) else str(cell)
