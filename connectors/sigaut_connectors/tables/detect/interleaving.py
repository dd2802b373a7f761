"""Finds the column that tells apart sensors in one column of values, by how its labels change with the times."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from operator import itemgetter

from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.cell_kinds import Kind, kind_of
from sigaut_connectors.tables.dates import MONTHS, WEEKDAYS
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.numbers import parse_number
from sigaut_connectors.tables.times import TimeColumns, TimeReader
from sigaut_connectors.text.blocks import Block
from sigaut_connectors.text.labels import alternates, overlaps, takes_turns
from sigaut_connectors.timestamps import TimeError

ROUNDS_ROWS = 300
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
        return list(zip(*([cells[column] for cells in self.rows] for column in columns), strict=True)) or [()] * len(
            self.rows
        )

    def varies(self, column: int, sensor: Sequence[int] = ()) -> bool:
        """Whether any one sensor has several labels in the column."""
        filled = {labels for labels in self.labels([*sensor, column]) if labels[-1]}
        return len(filled) > len({labels[:-1] for labels in filled})

    def parting_column(self, sensor: list[int], candidates: Sequence[int]) -> int | None:
        """The column that, added to the sensor's name, best separates rows whose times overlap."""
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
            is_few = len(sizes) <= max(2, len(labels) / 5)  # labels of a row or two would part any shuffled file
            if count >= 0.3 * sum(before) and (is_usual or (count >= len(labels) / 50 and is_few)):
                mended[column] = count, is_usual
        return max(mended, key=mended.__getitem__, default=None)


def labels_of(table: Table, sensor: list[int], column: int) -> list[str]:
    """The column's cells in the rows of the first sensor; none if they only name a day, a month or a state."""
    key = itemgetter(*sensor) if sensor else None
    first = key and key(table.rows[0].cells)
    labels = [row.cells[column] for row in table.rows if key is None or key(row.cells) == first]
    is_calendar = usual.is_calendar(table.names[column])
    return [] if is_calendar or all(usual.plain(label) in NOT_NAMES for label in set(labels)) else labels


def polled_column(table: Table, sensor: list[int], candidates: list[int]) -> list[int]:
    return [each for each in candidates if each not in sensor and takes_turns(labels_of(table, sensor, each))][:1]


def polled_code(table: Table, time: TimeColumns, free: list[int], chosen: list[int]) -> list[int]:
    """Whole numbers that take turns, each with a level of its own in another column.

    The step number of a machine's cycle is like that too, so they must also be called an id, or come in quick bursts.
    """
    numbers = [column for column in table.of_kind(Kind.NUMBER) if column in (*free, *chosen)]
    for column in numbers:
        labels = table.cells(column)[:ROUNDS_ROWS]
        if column in chosen or not (all(map(str.isdigit, labels)) and takes_turns(labels)):
            continue
        start = Excerpt(table, (row.cells for row in table.rows[:ROUNDS_ROWS]), time)
        steps = sorted(abs(after - before) for before, after in pairwise(start.times))
        longest = len(steps) // len(set(labels))  # one for each pause between two rounds
        if usual.is_identifier(table.names[column]) or (longest and steps[-longest] > 10 * steps[0]):
            others = (other for other in numbers if other != column)
            if any(has_levels(start.labels([column, other])) for other in others):
                return [column]
    return []


def has_levels(pairs: list[tuple[str, ...]]) -> bool:
    """Whether some label's numbers are all above another's."""
    levels: defaultdict[str, list[float]] = defaultdict(list)
    for label, cell in pairs:
        if (number := parse_number(cell.replace(",", "."), ".")) is not None:
            levels[label].append(number)
    return bool(levels) and max(map(min, levels.values())) > min(map(max, levels.values()))


def merged_rows(excerpt: Excerpt, sensor: list[int], free: Sequence[int]) -> Iterator[str]:
    """A warning of a column that may name sensors. It is not used unasked, as it may be a status or a counter."""
    table = excerpt.table
    unread = [column for column in free if table.kinds[column] in (Kind.TEXT, Kind.EMPTY)]
    parting = excerpt.parting_column(sensor, unread)
    for column in free:
        cells = labels_of(table, sensor, column)
        labels = [label for label in cells if kind_of(label) is not Kind.EMPTY]
        is_code = table.kinds[column] is Kind.NUMBER and all(map(str.isdigit, labels)) and takes_turns(labels)
        name = table.names[column]
        is_naming = usual.is_identifier(name) or (column in unread and usual.plain(name) in NAMING.split())
        changes = is_naming and excerpt.varies(column, sensor) and len(set(labels)) <= max(2, len(labels) / 3)
        is_mixed = table.kinds[column] is Kind.TEXT and 2 * len(labels) > len(cells)
        if column == parting or is_code or changes or (is_mixed and alternates(labels)):
            flag = "+".join(table.label(each) for each in sorted([*sensor, column]))
            differ = f"rows that differ in {table.label(column)!r} are read as one sensor"
            yield f"{differ}; if that column names the sensor, give --sensor {flag!r}"
            return
