"""Works out a table's layout from its start, and from the rest where that leaves a doubt."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.detect.columns import find_sensor, find_values, resolve
from sigaut_connectors.tables.detect.explain import is_utf8, notes, summary
from sigaut_connectors.tables.detect.header import Table, find_table
from sigaut_connectors.tables.detect.interleaving import merged_rows
from sigaut_connectors.tables.detect.time_columns import find_time
from sigaut_connectors.tables.detect.time_format import with_order
from sigaut_connectors.tables.dialect import find_separator, split_rows
from sigaut_connectors.tables.layout import Layout, ValueColumn, sensor_key
from sigaut_connectors.tables.numbers import Markers
from sigaut_connectors.tables.settings import TableSettings
from sigaut_connectors.tables.times import TimeColumns, TimeReader
from sigaut_connectors.tables.usual_names import plain
from sigaut_connectors.tables.values import Style, find_marks, find_style
from sigaut_connectors.text.blocks import Block
from sigaut_connectors.text.encoding import ADVICE, UNKNOWN, decode
from sigaut_connectors.timestamps import TimeError

SAMPLE_ROWS = 3000
ROWS_TO_TRY = 200


def survey(
    text: bytes,
    encoding: str | None,
    whole_file: Callable[[], Iterable[Block]] | None,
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

    def all_rows() -> Iterator[list[str]]:
        for block in whole_file() if whole_file else [Block(text, 1)]:
            for row in split_rows(decode(block.text, encoding).split("\n"), block.line, separator):
                if row.line >= table.first_line and len(row.cells) >= table.fewest_cells:
                    yield row.cells + [""] * (len(table.names) - len(row.cells))

    time, sensor, values, measured = assign_columns(table, input, all_rows, bool(settings.sensor_name))
    time = with_order(table, time, settings.date_order, all_rows)
    check_times(table, time)
    if not input.time:
        check_one_clock(table, time, values)
    markers = Markers(settings.missing)
    is_wide = sum(table.kinds[column] is not Kind.EMPTY for column in {*measured, *values}) > 1
    is_named = bool(sensor or settings.sensor_name) or not (is_wide and table.has_header)
    names = [""] if len(values) == 1 and is_named else value_names(table, values)
    check_decoded(table, sensor, values, names)
    styles = find_styles(table, values, measured, time, separator, markers, settings.decimal)
    doubts = list(notes(table, time, values, markers, guessed_encoding=encoding is None and not is_utf8(text)))
    if not (input.sensor or settings.sensor_name):
        taken = (*time.columns, *sensor, *(values if len(values) == 1 else ()))
        doubts += merged_rows(table, sensor, [column for column in range(len(table.names)) if column not in taken])
    return Layout(
        separator=separator,
        encoding=encoding,
        first_line=table.first_line,
        width=len(table.names),
        fewest_cells=table.fewest_cells,
        headers=[row.cells for row in table.preamble],
        time=time,
        sensor=sensor,
        sensor_name=name if settings.sensor_name or not table.has_header or names == [""] else "",
        values=[
            ValueColumn(column=column, label=table.label(column), name=suffix, style=style)
            for column, suffix, style in zip(values, names, styles, strict=True)
        ],
        styles=sensor_styles(table, sensor, values[0], markers, styles[0].mark) if sensor and len(values) == 1 else {},
        is_wide=is_wide or len(values) > 1,
        markers=markers,
        limits=input,
        summary=summary(table, time, sensor, values),
        notes=doubts,
    )


def assign_columns(
    table: Table, input: InputSettings, all_rows: Callable[[], Iterable[list[str]]], is_named: bool
) -> tuple[TimeColumns, list[int], list[int], list[int]]:
    """The columns of the time, the sensor and the values, and those that would be values if none were chosen."""
    sensor = resolve(table, input.sensor, "--sensor", "+")
    values = list(dict.fromkeys(column for name in input.value for column in resolve(table, name, "--value", ",")))
    free = [column for column in range(len(table.names)) if column not in (*sensor, *values)]
    time = find_time(table, resolve(table, input.time, "--time", "+"), free, input)
    free = [column for column in free if column not in time.columns]
    if not sensor and (len(free) > 1 or values):
        sensor = find_sensor(table, free, time.columns, all_rows, is_named)
    measured = find_values(table, sorted(column for column in (*free, *values) if column not in sensor))
    if not values and (not measured or (len(measured) > 1 and not table.has_header)):
        raise UsageError(f"cannot tell which column holds the values; name it with --value; {table.listing()}")
    return time, sensor, values or measured, measured


def value_names(table: Table, values: list[int]) -> list[str]:
    labels = Counter(map(table.label, range(len(table.names))))
    return [table.label(column) + (f" {column + 1}" if labels[table.label(column)] > 1 else "") for column in values]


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
        ends_alike = all(plain(table.names[each]).endswith(("time", "timestamp")) for each in (first, column))
        is_pair = column + 1 in values and column > first + 1 and (is_alike or (ends_alike and kind is Kind.STAMP))
        if is_pair and table.filled(column) and table.cells(column) != table.cells(first):
            raise UsageError(
                f"the column {table.label(column + 1)!r} seems to have its own times; read one pair of columns "
                f"at a time, as with --time {column + 1} --value {column + 2}, or give --time {first + 1} for all"
            )


def stem(name: str) -> str:
    return plain(name).rstrip("0123456789")


def check_decoded(table: Table, sensor: list[int], values: list[int], names: list[str]) -> None:
    """Text that cannot be decoded matters only if it would be written out."""
    spoilt = [name for name in names if UNKNOWN in name]
    for column in (*sensor, *values):
        cells = [cell for cell in table.cells(column) if UNKNOWN in cell]
        spoilt += cells if len(cells) > max(1, len(table.rows) // 50) else []
    if spoilt:
        raise UsageError(f"the text {spoilt[0][:80]!r} cannot be decoded; {ADVICE}")


def find_styles(
    table: Table,
    values: list[int],
    measured: list[int],
    time: TimeColumns,
    separator: str,
    markers: Markers,
    decimal: str | None,
) -> list[Style]:
    marks = [decimal] * len(values)
    if decimal is None:
        dotted = time.form == "text" and table.rows[0].cells[time.columns[0]][:10].count(".") == 2
        others = [table.cells(column) for column in measured if column not in values]
        marks = find_marks([(table.label(column), table.cells(column)) for column in values], others, separator, dotted)
    styles = [find_style(table.cells(column), markers, mark) for column, mark in zip(values, marks, strict=True)]
    if len(values) > 1:  # a column that is still empty was taken for one of numbers
        return [
            replace(style, kind=Kind.NUMBER) if table.kinds[column] is Kind.EMPTY else style
            for column, style in zip(values, styles, strict=True)
        ]
    return styles


def sensor_styles(table: Table, sensor: list[int], value: int, markers: Markers, mark: str | None) -> dict[str, Style]:
    cells: defaultdict[str, list[str]] = defaultdict(list)
    for row in table.rows:
        cells[sensor_key(row.cells, sensor)].append(row.cells[value])
    return {name: find_style(own, markers, mark) for name, own in cells.items()}
