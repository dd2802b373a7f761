"""Sensors that share a column of values and no times, so that only the run of their labels shows them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.dates import MONTHS
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.layout import sensor_key
from sigaut_connectors.tables.usual_names import UNIT, is_calendar, plain
from sigaut_connectors.text.labels import alternates

WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
STATES = "am pm day night on off open opened shut closed start stop high low"
NOT_NAMES = {*MONTHS, *WEEKDAYS.split(), *(day[:3] for day in WEEKDAYS.split()), *STATES.split()}


def labels_of(table: Table, sensor: list[int], column: int) -> list[str]:
    """The column's cells in the rows of the first sensor; none if they only name a day, a month or a state."""
    first = sensor_key(table.rows[0].cells, sensor)
    labels = [row.cells[column] for row in table.rows if not sensor or sensor_key(row.cells, sensor) == first]
    return [] if is_calendar(table.names[column]) or all(plain(label) in NOT_NAMES for label in set(labels)) else labels


def takes_turns(labels: list[str]) -> bool:
    """Whether each label has its own successor, as when a logger polls its probes one after another."""
    successors: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for before, after in pairwise(labels):
        successors[before][after] += before != after
    in_turn = sum(max(counts.values()) for counts in successors.values())
    return alternates(labels) and in_turn >= 0.9 * (len(labels) - 1)


def polled_column(table: Table, sensor: list[int], words: list[int]) -> list[int]:
    return [column for column in words if column not in sensor and takes_turns(labels_of(table, sensor, column))][:1]


def merged_rows(table: Table, sensor: list[int], free: Sequence[int]) -> Iterator[str]:
    """Labels in no order may as well be a status, and numbers that come round a counter, so these are only doubts."""
    for column in free:
        labels = labels_of(table, sensor, column)
        is_code = table.kinds[column] is Kind.NUMBER and all(map(str.isdigit, labels)) and takes_turns(labels)
        changes_unit = plain(table.names[column]) in UNIT.split() and len(set(labels) - {""}) > 1
        if is_code or changes_unit or (table.kinds[column] is Kind.TEXT and all(labels) and alternates(labels)):
            flag = "+".join(table.label(each) for each in sorted([*sensor, column]))
            differ = f"rows that differ in {table.label(column)!r} are read as one sensor"
            yield f"{differ}; if that column names the sensor, give --sensor {flag!r}"
            return
