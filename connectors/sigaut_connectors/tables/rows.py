"""Reads a block of rows. Plain ones, with bare numbers, are split and read in compiled code."""

from array import array

from sigaut_connectors.formats.base import Refusal
from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.dialect import PADDING, SPACED
from sigaut_connectors.tables.irregular_rows import AnyRow
from sigaut_connectors.tables.layout import Layout
from sigaut_connectors.text.encoding import decode
from sigaut_connectors.timestamps import TimeError

NOT_PLAIN = float("nan")
EXACT_DIGITS = 15  # up to here, the digits and their power of ten are both exact doubles
MAX_CACHED_SENSORS = 200_000


def plain_number(text: bytes, start: int, end: int, mark: int) -> float:
    digits, whole, divisor, in_fraction = 0, 0, 1.0, False
    for at in range(start + (text[start] == ord("-")), end):
        character = text[at]
        if character == mark and not in_fraction:
            in_fraction = True
        elif ord("0") <= character <= ord("9") and digits < 40:
            digits += 1
            whole = whole * 10 + character - ord("0") if digits <= EXACT_DIGITS else 0
            divisor *= 10 if in_fraction else 1
        else:
            return NOT_PLAIN
    if digits > EXACT_DIGITS:
        return float(text[start:end]) if mark == ord(".") else NOT_PLAIN
    if digits == 0:
        return NOT_PLAIN
    return -(whole / divisor) if text[start] == ord("-") else whole / divisor


class RowParser:
    def __init__(self, layout: Layout, origin: str) -> None:
        self.any_row = AnyRow(layout, origin)
        self.origin, self.encoding = origin, layout.encoding
        self.times = self.any_row.times.parser
        marks = {value.style.mark or "." for value in layout.values}
        self.enabled = (
            layout.separator not in SPACED
            and len(layout.sensor) <= 1
            and len(marks) == 1
            and layout.unit is None
            and layout.values[0].seconds is None
            and (layout.encoding is None or layout.separator != "|")  # which may be half of an Asian character
        )
        self.separator, self.mark = ord(layout.separator[0]), ord(marks.pop())
        self.first_line, self.width, self.max_bytes = layout.first_line, layout.width, layout.limits.max_bytes
        self.is_wide, self.is_epoch = layout.is_wide, layout.time.form == "number"
        self.has_plain_time = self.any_row.times.is_alone and layout.time.form in ("text", "number")
        self.time_columns = list(layout.time.columns)
        self.first_time, self.last_time = min(layout.time.columns), max(layout.time.columns)
        self.cells = [""] * layout.width
        self.time_text: bytes | None = None
        self.ts = self.fold = 0
        self.sensor_column = layout.sensor[0] if layout.sensor else -1
        self.value_columns = array("l", [value.column for value in layout.values])
        self.starts, self.ends = array("l", [0] * layout.width), array("l", [0] * layout.width)
        self.missing = layout.markers.numbers
        self.sensors: dict[bytes, tuple[str, ...]] = {}

    def parse(self, text: bytes, line: int) -> list[Reading | DeadLetter]:
        """`line` is the number of the block's first."""
        items: list[Reading | DeadLetter] = []
        buffer = text
        start, size = 0, len(text)
        while start < size:
            end = start
            while end < size and buffer[end] != ord("\n"):
                end += 1
            is_plain = self.enabled and line >= self.first_line and self.split(buffer, start, end)
            if not (is_plain and self.add(buffer, start, end, line, items)):
                end = self.any_row.read(text, start, end, line, items)
                line += text.count(b"\n", start, end)
            start, line = end + 1, line + 1
        return items

    def split(self, text: bytes, start: int, end: int) -> bool:
        """Note where each cell lies. False unless there is one for each column, with no quote but around it."""
        at = start
        for column in range(self.width):
            if at > end:
                return False
            first, quotes = at, 0
            while at < end and text[at] != self.separator:
                quotes += text[at] == ord('"')
                at += 1
            last = at
            while first < last and text[first] == ord(" "):
                first += 1
            if quotes:
                if quotes != 2 or text[first] != ord('"') or text[last - 1] != ord('"'):
                    return False
                first, last = first + 1, last - 1
            self.starts[column], self.ends[column] = first, last
            at += 1
        return at > end and end - start <= self.max_bytes

    def add(self, text: bytes, start: int, end: int, line: int, items: list[Reading | DeadLetter]) -> bool:
        """Add the readings of the row just split. False, with none added, if it is not plain after all."""
        try:
            self.read_time(text)
        except TimeError:
            return False
        column = self.sensor_column
        names = self.names_for(text[self.starts[column] : self.ends[column]] if column >= 0 else b"")
        if not names:
            return False
        raw, position, count = text[start:end], line, len(items)
        for place in range(len(names)):
            column = self.value_columns[place]
            first, last = self.starts[column], self.ends[column]
            if first == last and self.is_wide:
                continue
            value = plain_number(text, first, last, self.mark)
            if value != value or (self.missing and value in self.missing):
                del items[count:]
                return False
            items.append(Reading(names[place], self.ts, value, raw, self.origin, position, self.fold))
        return True

    def read_time(self, text: bytes) -> None:
        first, last = self.starts[self.first_time], self.ends[self.last_time]
        if self.has_plain_time and (self.is_epoch or (last - first >= 10 and text[first + 4] == ord("-"))):
            self.ts, self.time_text = self.times.scan(text, first, last), None
        elif (written := text[first:last]) != self.time_text:  # rows of many sensors share a time
            for column in self.time_columns:
                cell = decode(text[self.starts[column] : self.ends[column]], self.encoding)
                self.cells[column] = cell.strip(PADDING)
            self.ts, self.time_text = self.any_row.times.read(self.cells), written
        else:
            return
        self.fold = self.times.fold

    def names_for(self, key: bytes) -> tuple[str, ...]:
        """The sensors of a row; none if they are not all plain ones of numbers."""
        names = self.sensors.get(key)
        if names is not None:
            return names
        text = decode(key, self.encoding).strip(PADDING)
        styles = [self.any_row.style(text, value) for value in self.any_row.layout.values]
        is_text = any(style.kind is Kind.TEXT or style.is_hex for style in styles)
        try:
            names = () if is_text else self.any_row.sensors(text)
        except Refusal:
            names = ()
        if len(self.sensors) >= MAX_CACHED_SENSORS:
            self.sensors.clear()
        self.sensors[key] = names
        return names
