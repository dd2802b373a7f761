"""Reads a row of any shape, or says what is wrong with it."""

import unicodedata

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.base import SEPARATOR, Refusal
from sigaut_connectors.messages import DeadLetter, Reading, Value
from sigaut_connectors.plurals import many
from sigaut_connectors.tables.cell_kinds import TYPED, kind_of
from sigaut_connectors.tables.dialect import is_comment, split_record
from sigaut_connectors.tables.layout import Layout, ValueColumn, sensor_key, with_unit
from sigaut_connectors.tables.numbers import SPREADSHEET_ERRORS
from sigaut_connectors.tables.times import TimeReader
from sigaut_connectors.tables.usual_names import is_time_name
from sigaut_connectors.tables.values import Style
from sigaut_connectors.text.blocks import MAX_LINES_IN_QUOTES
from sigaut_connectors.text.encoding import ADVICE, UNKNOWN, decode
from sigaut_connectors.timestamps import TimeError


class AnyRow:
    def __init__(self, layout: Layout, origin: str) -> None:
        self.layout = layout
        self.origin = origin
        self.times = TimeReader(layout.time)

    def read(self, text: bytes, start: int, end: int, line: int, items: list[Reading | DeadLetter]) -> int:
        """Add what the record at `start` holds to `items`. Gives where it ends: at `end`, unless it spans lines."""
        raw = text[start:end]
        cells, _ = split_record([decode(raw, self.layout.encoding)], 0, self.layout.separator)
        if cells is None:
            lines = text[start : start + self.layout.limits.max_bytes].split(b"\n", MAX_LINES_IN_QUOTES)[
                :MAX_LINES_IN_QUOTES
            ]
            cells, count = split_record(
                [decode(part, self.layout.encoding) for part in lines], 0, self.layout.separator
            )
            raw = b"\n".join(lines[:count]) if count > 1 else raw
        if line >= self.layout.first_line and (cells is None or any(cells)):
            try:
                self.add(cells, raw, line, items)
            except Refusal as error:
                if not (cells and self.is_aside(cells, line)):
                    items.append(DeadLetter(error.reason, error.detail, raw, self.origin, line))
        return start + len(raw)

    def add(self, cells: list[str] | None, raw: bytes, line: int, items: list[Reading | DeadLetter]) -> None:
        layout = self.layout
        cells = self.padded(cells, raw)
        try:
            ts = self.times.read(cells)
        except TimeError as error:
            raise Refusal("bad_time", str(error)) from None
        key = sensor_key(cells, layout.sensor)
        for column, sensor in zip(layout.values, self.sensors(key), strict=True):
            cell = with_unit(cells, column.column, layout.unit)
            try:
                value = self.within_limits(self.style(key, column).read(cell, layout.markers))
                if value == value or not layout.is_wide:
                    ts = ts if column.seconds is None else self.times.on_day(cells, column.seconds)
                    items.append(Reading(sensor, ts, value, raw, self.origin, line, self.times.parser.fold))
            except TimeError as error:
                items.append(DeadLetter("bad_time", str(error), raw, self.origin, line, sensor))
            except ValueError as error:
                detail = f"{cell[:80]!r} in the column {column.label!r} {error}"
                items.append(DeadLetter("bad_value", detail, raw, self.origin, line, sensor))

    def within_limits(self, value: Value) -> Value:
        limits = self.layout.limits
        if isinstance(value, str) and len(value.encode()) > limits.max_name_bytes:
            raise ValueError(f"is longer than max_name_bytes allows ({limits.max_name_bytes})")
        return value

    def padded(self, cells: list[str] | None, raw: bytes) -> list[str]:
        layout = self.layout
        if len(raw) > layout.limits.max_bytes:
            raise Refusal("oversized", f"the row has {len(raw)} bytes, and max_bytes is {layout.limits.max_bytes}")
        if cells is None:
            raise Refusal("malformed", "a quote is opened and not closed")
        if len(cells) < layout.fewest_cells or any(cells[layout.width :]):
            found, wanted = many(len(cells), "cell"), many(layout.width, "column")
            raise Refusal("malformed", f"the row has {found}, where the table has {wanted}")
        return cells + [""] * (layout.width - len(cells))

    def style(self, key: str, column: ValueColumn) -> Style:
        return column.styles.get(key, column.style) if column.styles else column.style

    def sensors(self, key: str) -> tuple[str, ...]:
        """The sensor of each column of values, in a row with this text in its sensor columns."""
        layout = self.layout
        if layout.sensor and not key.strip(SEPARATOR):
            raise Refusal("bad_sensor", "the row names no sensor")
        if UNKNOWN in key:
            raise Refusal("bad_sensor", f"the sensor {key[:80]!r} cannot be decoded; {ADVICE}")
        first = unicodedata.normalize("NFC", key) if key else layout.sensor_name
        return tuple(SEPARATOR.join(filter(None, (first, value.name))) for value in layout.values)

    def is_new_header(self, cells: list[str]) -> bool:
        """It names the time as the header did, and as many columns, but not the same ones."""
        time = self.layout.time.columns[0]
        if len(cells) != self.layout.width or not is_time_name(cells[time]):
            return False
        alike = [header for header in self.layout.headers if header[time : time + 1] == [cells[time]]]
        # A header that was cut short is only a bad row.
        is_known = any(str(header).lower().startswith(str(cells).lower()[:-2]) for header in alike)
        return bool(alike) and not is_known and all(kind_of(cell) not in TYPED for cell in cells)

    def is_aside(self, cells: list[str], line: int) -> bool:
        """A comment, a rule, or the header again."""
        if cells in self.layout.headers or not any(letter.isalnum() for cell in cells for letter in cell):
            return True
        if len(cells) > 1 and any(sorted(cells) == sorted(header) for header in self.layout.headers):
            raise UsageError(
                f"{self.origin}: line {line} starts a table with its columns in another order; split the file"
            )
        if self.is_new_header(cells):
            raise UsageError(f"{self.origin}: line {line} starts a table with other columns or units; split the file")
        could_be_name = 0 in self.layout.sensor and len(cells) == self.layout.width and not cells[0].startswith("# ")
        return is_comment(cells[0]) and not could_be_name and cells[0].lower() not in SPREADSHEET_ERRORS
