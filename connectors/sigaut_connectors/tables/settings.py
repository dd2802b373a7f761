"""What a file does not say about itself. Whatever is left unset is worked out from the file."""

import codecs
from typing import Literal

import msgspec

from sigaut_connectors.errors import UsageError

SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class TableSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    missing: tuple[str, ...] = ()  # markers of a missing value besides the usual ones, such as "-999"
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    separator: str | None = None  # one character, "tab" or "space"
    encoding: str | None = None
    header_line: int | None = None  # the line that names the columns, from 1; 0 where there is none
    sheet: str | None = None  # of a workbook, by name or by number from 1
    member: str | None = None  # of a zip archive, by name or by a pattern such as *.csv
    sensor_name: str | None = None  # for a file with no sensor column; the default is the file's name

    def __post_init__(self) -> None:
        mark = self.separator_mark
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n'):
            raise UsageError(f"--separator is {self.separator!r}; give one punctuation mark, 'tab' or 'space'")
        if self.header_line is not None and self.header_line < 0:
            raise UsageError(f"--header-line is {self.header_line}; give a line's number, or 0 for no header")
        if self.sensor_name is not None and not self.sensor_name.strip():
            raise UsageError("--sensor-name is empty; give a name or leave it out")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise UsageError(f"--encoding {self.encoding!r} is unknown; try utf-8, cp1252 or utf-16") from None

    @property
    def separator_mark(self) -> str | None:
        return SEPARATOR_NAMES.get(self.separator or "", self.separator)
