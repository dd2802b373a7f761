"""Sensors that share a column of values, so that only the run of their labels and times shows them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.cell_kinds import Kind, kind_of
from sigaut_connectors.tables.dates import MONTHS, WEEKDAYS
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.layout import sensor_key
from sigaut_connectors.tables.times import TimeColumns, TimeReader
from sigaut_connectors.text.blocks import Block
from sigaut_connectors.text.labels import alternates, overlaps, takes_turns
from sigaut_connectors.timestamps import TimeError

RUN_LINES = 8
RUNS_A_BLOCK = 24
MOST_RUNS = 600
MOST_WHOLE_LINES = 1200
STATES = "am pm day night on off open opened shut closed start stop high low"
NOT_NAMES = {*MONTHS, *WEEKDAYS, *STATES.split()}
NAMING = f"{usual.PLACE} {usual.SENSOR} {usual.MAYBE_SENSOR} {usual.QUANTITY} {usual.UNIT}"


def runs_of(blocks: Iterable[Block]) -> list[Block]:
    """A few lines in a row from many places, evenly spread over a file of any size."""
    runs: list[Block] = []
    stride, count = 1, 0
    for block in blocks:
        lines = block.text.split(b"\n")
        # A short block is the whole file or its end, and is taken whole.
        step = RUN_LINES if len(lines) < MOST_WHOLE_LINES else len(lines) // RUNS_A_BLOCK
        for start in range(0, len(lines), step):
            if count % stride == 0:
                runs.append(Block(b"\n".join(lines[start : start + RUN_LINES]), block.line + start))
            count += 1
            if len(runs) > MOST_RUNS:
                runs, stride = runs[::2], stride * 2
    return runs


class Excerpt:
    """Rows from all through the file, in order, with their times."""

    def __init__(self, table: Table, rows: Iterable[list[str]], time: TimeColumns) -> None:
        self.table = table
        self.rows: list[list[str]] = []
        self.times: list[int] = []
        reader = TimeReader(time)
        for cells in rows:
            with suppress(TimeError):
                self.times.append(reader.read(cells))
                self.rows.append(cells)

    def labels(self, columns: Sequence[int]) -> list[tuple[str, ...]]:
        return [tuple(cells[column] for column in columns) for cells in self.rows]

    def varies(self, column: int, sensor: Sequence[int] = ()) -> bool:
        """Whether any one sensor has several labels in the column."""
        filled = {labels for labels in self.labels([*sensor, column]) if labels[-1]}
        return len(filled) > len({labels[:-1] for labels in filled})

    def parting_column(self, sensor: list[int], candidates: Sequence[int]) -> int | None:
        """The column whose labels, more than any other's, have series of their own over the same times."""
        before = overlaps(self.times, self.labels(sensor))
        if sum(before) < 2:
            return None
        mended = {}
        for column in candidates:
            labels = self.labels([*sensor, column])
            after = overlaps(self.times, labels)
            freed = Counter(label for label, was, still in zip(labels, before, after, strict=True) if was and not still)
            sizes = Counter(labels)
            # Most of a label's rows must overlap, or it could be "winter time", which repeats just an hour.
            count = sum(rows for label, rows in freed.items() if 2 <= rows >= sizes[label] / 2)
            is_usual = usual.plain(self.table.names[column]) in NAMING.split()
            if count >= 0.3 * sum(before) and (is_usual or count >= len(labels) / 50):
                mended[column] = count, is_usual
        return max(mended, key=mended.__getitem__, default=None)


def labels_of(table: Table, sensor: list[int], column: int) -> list[str]:
    """The column's cells in the rows of the first sensor; none if they only name a day, a month or a state."""
    first = sensor_key(table.rows[0].cells, sensor)
    labels = [row.cells[column] for row in table.rows if not sensor or sensor_key(row.cells, sensor) == first]
    is_calendar = usual.is_calendar(table.names[column])
    return [] if is_calendar or all(usual.plain(label) in NOT_NAMES for label in set(labels)) else labels


def polled_column(table: Table, sensor: list[int], candidates: list[int]) -> list[int]:
    return [each for each in candidates if each not in sensor and takes_turns(labels_of(table, sensor, each))][:1]


def merged_rows(excerpt: Excerpt, sensor: list[int], free: Sequence[int]) -> Iterator[str]:
    """Labels in no order may as well be a status, and numbers that come round a counter, so these are only doubts."""
    table = excerpt.table
    unread = [column for column in free if table.kinds[column] in (Kind.TEXT, Kind.EMPTY)]
    parting = excerpt.parting_column(sensor, unread)
    for column in free:
        labels = [label for label in labels_of(table, sensor, column) if kind_of(label) is not Kind.EMPTY]
        is_code = table.kinds[column] is Kind.NUMBER and all(map(str.isdigit, labels)) and takes_turns(labels)
        name = table.names[column]
        is_naming = usual.is_identifier(name) or (column in unread and usual.plain(name) in NAMING.split())
        changes = is_naming and excerpt.varies(column, sensor) and len(set(labels)) <= max(2, len(labels) / 3)
        is_mixed = table.kinds[column] is Kind.TEXT and 2 * len(labels) > len(labels_of(table, sensor, column))
        if column == parting or is_code or changes or (is_mixed and alternates(labels)):
            flag = "+".join(table.label(each) for each in sorted([*sensor, column]))
            differ = f"rows that differ in {table.label(column)!r} are read as one sensor"
            yield f"{differ}; if that column names the sensor, give --sensor {flag!r}"
            return
