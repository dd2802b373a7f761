"""Refuses a table whose times, as found, cannot be right."""

from sigaut_connectors.errors import UsageError
from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.times import (
    TimeColumns,
    TimeReader,
)
from sigaut_connectors.timestamps import TimeError

ROWS_TO_TRY = 200


def check_times(table: Table, time: TimeColumns) -> None:
    reader, errors = TimeReader(time), []
    for row in table.rows[:ROWS_TO_TRY]:
        try:
            reader.read(row.cells)
            return
        except TimeError as error:
            errors.append(f"line {row.line}: {error}")
    # A few bad rows are for the dead letters; only a run of them shows that the column is the wrong one.
    if len(errors) > 2 or table.kinds[time.columns[0]] is Kind.TEXT:
        raise UsageError(f"{errors[0]}; check --time; {table.listing()}")


def check_one_clock(table: Table, time: TimeColumns, values: list[int]) -> None:
    """Historians export a column of times before each column of values, and the times need not agree."""
    first = time.columns[0]
    kind = table.kinds[first]
    for column in table.of_kind(kind) if len(time.columns) == 1 else ():
        is_alike = stem(table.names[column]) == stem(table.names[first]) if table.has_header else kind is Kind.STAMP
        ends_alike = all(usual.plain(table.names[each]).endswith(("time", "timestamp")) for each in (first, column))
        is_pair = column + 1 in values and column > first + 1 and (is_alike or (ends_alike and kind is Kind.STAMP))
        if is_pair and table.filled(column) and table.cells(column) != table.cells(first):
            raise UsageError(
                f"the column {table.label(column + 1)!r} seems to have its own times; read one pair of columns "
                f"at a time, as with --time {column + 1} --value {column + 2}, or give --time {first + 1} for all"
            )


def stem(name: str) -> str:
    return usual.plain(name).rstrip("0123456789")
