"""Works out how the values are written, once their columns are known, and what they add to a sensor's name."""

from collections import Counter, defaultdict

from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.missing import Markers
from sigaut_connectors.tables.cell_kinds import Kind
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.layout import ValueColumn, sensor_key, with_unit
from sigaut_connectors.tables.times import TimeColumns
from sigaut_connectors.tables.units import scale_of
from sigaut_connectors.tables.usual_names import UNIT, VALUE, best_named, plain
from sigaut_connectors.tables.values import Style, find_marks, find_style
from sigaut_connectors.text.encoding import ADVICE, UNKNOWN


def value_names(table: Table, values: list[int]) -> list[str]:
    labels = Counter(map(table.label, range(len(table.names))))
    return [table.label(column) + (f" {column + 1}" if labels[table.label(column)] > 1 else "") for column in values]


def check_decoded(table: Table, sensor: list[int], values: list[int], names: list[str]) -> None:
    """Text that cannot be decoded matters only if it would be written out."""
    spoilt = [name for name in names if UNKNOWN in name]
    for column in (*sensor, *values):
        cells = [cell for cell in table.cells(column) if UNKNOWN in cell]
        spoilt += cells if len(cells) > max(1, len(table.rows) // 50) else []
    if spoilt:
        raise UsageError(f"the text {spoilt[0][:80]!r} cannot be decoded; {ADVICE}")


def decimal_marks(
    table: Table, values: list[int], measured: list[int], time: TimeColumns, separator: str
) -> list[str | None]:
    dotted = time.form == "text" and table.rows[0].cells[time.columns[0]][:10].count(".") == 2
    others = [table.cells(column) for column in measured if column not in values]
    return find_marks([(table.label(column), table.cells(column)) for column in values], others, separator, dotted)


def scaling_column(table: Table, free: list[int], sensor: list[int], values: list[int]) -> int | None:
    """A column of units in which one sensor has, say, both W and kW, and none has units of different things."""
    column = best_named(table.names, free, UNIT)
    if column is None or len(values) > 1 or table.kinds[values[0]] is not Kind.NUMBER:
        return None
    units = {(sensor_key(row.cells, sensor), row.cells[column]) for row in table.rows if row.cells[column]}
    bases = {(name, scale_of(unit)[0]) for name, unit in units}
    return column if len(units) > len(bases) == len({name for name, _ in units}) else None


def value_column(
    table: Table, column: int, mark: str | None, sensor: list[int], unit: int | None, markers: Markers, is_alone: bool
) -> ValueColumn:
    """Where sensors share the only column of values, or one called "state", each has its own kind of value."""
    cells: defaultdict[str, list[str]] = defaultdict(list)
    is_shared = bool(sensor) and (is_alone or plain(table.names[column]) in VALUE.split())
    for row in table.rows:
        cells[sensor_key(row.cells, sensor) if is_shared else ""].append(with_unit(row.cells, column, unit))
    styles = {name: find_style(own, markers, mark) for name, own in cells.items()}
    if is_shared:
        return ValueColumn(column=column, label=table.label(column), style=Style(mark=mark), styles=styles)
    # A column that is still empty was taken for one of numbers.
    style = replace(styles[""], kind=Kind.NUMBER) if table.kinds[column] is Kind.EMPTY and not is_alone else styles[""]
    return ValueColumn(column=column, label=table.label(column), style=style)
