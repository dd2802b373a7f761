"""Works out a table's layout from its start, and from the rest where that leaves a doubt."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.missing import Markers
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.detect.columns import (
    find_sensor,
    find_values,
    look_up,
    resolve,
    without_codes,
    without_notes,
)
from sigaut_connectors.tables.detect.day_rows import IN_HEADER, Slot, find_slots, has_spare_hour, in_time_order
from sigaut_connectors.tables.detect.explain import is_utf8, summary, time_notes, value_notes
from sigaut_connectors.tables.detect.header import Table, find_table
from sigaut_connectors.tables.detect.interleaving import Excerpt, merged_rows, polled_code, runs_of
from sigaut_connectors.tables.detect.time_checks import check_one_clock, check_times
from sigaut_connectors.tables.detect.time_columns import find_time
from sigaut_connectors.tables.detect.time_format import with_order
from sigaut_connectors.tables.detect.value_columns import (
    check_decoded,
    decimal_marks,
    scaling_column,
    value_column,
    value_names,
)
from sigaut_connectors.tables.dialect import find_separator, split_rows
from sigaut_connectors.tables.layout import Layout
from sigaut_connectors.tables.settings import TableSettings
from sigaut_connectors.tables.times import TimeColumns
from sigaut_connectors.tables.usual_names import plain
from sigaut_connectors.text.blocks import Block
from sigaut_connectors.text.encoding import decode

SAMPLE_ROWS = 3000

Rows = Callable[[bool], Iterator[list[str]]]
"""The rows of the whole file; or, given True, runs of them from all through it."""


class Roles(NamedTuple):
    """What each column is for."""

    time: TimeColumns
    sensor: list[int]
    values: list[int]
    measured: list[int]  # those that would be values if none were chosen, with any codes among them
    unit: int | None
    slots: dict[int, Slot]  # where the table has a day to each row
    warnings: list[str]


def detect_layout(
    text: bytes,
    encoding: str | None,
    whole_file: Callable[[], Iterable[Block]],
    name: str,
    input: InputSettings,
    settings: TableSettings,
) -> Layout:
    """`text` is the file's start, and `name` that of its sensor if it should turn out to be just one."""
    lines = decode(text, encoding).split("\n")
    separator = settings.separator_mark or find_separator(lines)
    wanted = {plain(column) for column in (input.sensor, input.time, *input.value) if column}
    rows = list(islice(split_rows(lines, 1, separator), SAMPLE_ROWS))
    table = find_table(rows, separator, settings.header_line, wanted)

    def all_rows(in_runs: bool) -> Iterator[list[str]]:
        for block in runs_of(whole_file()) if in_runs else whole_file():
            for row in split_rows(decode(block.text, encoding).split("\n"), block.line, separator):
                if row.line >= table.first_line and len(row.cells) >= table.fewest_cells:
                    yield row.cells + [""] * (len(table.names) - len(row.cells))

    time, sensor, values, measured, unit, slots, warnings = assign_roles(table, input, settings, all_rows)
    # Codes that are left out still count here, so that the sensors beside them keep their names.
    is_alone = len(values if input.value else measured) == 1
    is_wide = sum(table.kinds[column] is not Kind.EMPTY for column in {*measured, *values}) > 1
    is_named = bool(sensor or settings.sensor_name) or not (is_wide and table.has_header)
    names = [slots[column].name for column in values if slots]
    names = names or ([""] if is_alone and is_named else value_names(table, values))
    check_decoded(table, sensor, values, names)

    markers, given_marks = Markers(settings.missing), [settings.decimal] * len(values)
    marks = given_marks if settings.decimal else decimal_marks(table, values, measured, time, separator)
    columns = [
        replace(
            value_column(table, column, mark, sensor, unit, markers, len(values) == 1),
            name=suffix,
            seconds=slots[column].seconds if slots else None,
        )
        for column, suffix, mark in zip(values, names, marks, strict=True)
    ]
    if encoding is None and not is_utf8(text):
        warnings.append("it is not UTF-8, so accents are read as Windows-1252; if they look wrong, give --encoding")
    return Layout(
        separator=separator,
        encoding=encoding,
        first_line=table.first_line,
        width=len(table.names),
        fewest_cells=table.fewest_cells,
        headers=[row.cells for row in table.preamble],
        time=time,
        sensor=sensor,
        sensor_name=name if settings.sensor_name or not table.has_header or not all(names) else "",
        values=columns,
        unit=unit,
        is_wide=is_wide or not is_alone,
        markers=markers,
        limits=input,
        summary=summary(table, time, sensor, columns, unit),
        notes=[*warnings, *time_notes(table, time, settings.date_order), *value_notes(table, sensor, columns)],
    )


def assign_roles(table: Table, input: InputSettings, settings: TableSettings, all_rows: Rows) -> Roles:
    sensor = resolve(table, input.sensor, "--sensor", "+")
    chosen = list(dict.fromkeys(column for name in input.value for column in resolve(table, name, "--value", ",")))
    free = [column for column in range(len(table.names)) if column not in (*sensor, *chosen)]

    is_in_header = bool(input.time and input.time.endswith(IN_HEADER) and look_up(table, "header") is None)
    given = input.time.removesuffix(IN_HEADER) if input.time and is_in_header else input.time
    time = find_time(table, resolve(table, given, "--time", "+"), free, input)
    time = with_order(table, time, settings.date_order, lambda: all_rows(False))
    check_times(table, time)
    free = [column for column in free if column not in time.columns]
    slots, warnings = find_slots(table, time, chosen * is_in_header if chosen else free, is_in_header)
    time = replace(time, is_elapsed=has_spare_hour(slots))
    free = [column for column in free if column not in slots]

    may_be_named = not sensor and bool(len(free) > 1 or chosen or slots)
    has_labels = may_be_named and any(map(table.may_label, free))  # nothing else calls for a look at the whole file
    excerpt = Excerpt(table, all_rows(True) if has_labels else (), time)
    if may_be_named:
        sensor = find_sensor(excerpt, free, time.columns, bool(settings.sensor_name))
    if may_be_named and not (sensor or settings.sensor_name):
        sensor = polled_code(table, time, free, chosen)
    free = [column for column in free if column not in sensor]

    measured = in_time_order(slots) or find_values(table, without_notes(table, time, sorted((*free, *chosen))))
    if not chosen and (not measured or (len(measured) > 1 and not table.has_header)):
        raise UsageError(f"cannot tell which column holds the values; name it with --value; {table.listing()}")
    values = [column for column in chosen if column in slots or not slots]
    if not values:
        values, code_warnings = without_codes(table, measured)
        warnings += code_warnings
    if not input.time:
        check_one_clock(table, time, values)
    unit = scaling_column(table, free, sensor, values)
    if not (input.sensor or settings.sensor_name):
        warnings += merged_rows(excerpt, sensor, [column for column in free if column != unit and [column] != values])
    return Roles(time, sensor, values, measured, unit, slots, warnings)
