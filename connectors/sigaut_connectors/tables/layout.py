"""All that was found out about a table, and is needed to read its rows."""

import msgspec

from sigaut_connectors.formats.base import SEPARATOR
from sigaut_connectors.formats.missing import Markers
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.tables.numbers import is_number
from sigaut_connectors.tables.times import TimeColumns
from sigaut_connectors.tables.values import Style


class ValueColumn(msgspec.Struct, frozen=True, kw_only=True):
    column: int
    label: str  # for messages
    name: str = ""  # what it adds to the sensor's name, if anything
    style: Style
    styles: dict[str, Style] | None = None  # by sensor, where each may have its own kind and unit
    seconds: int | None = None  # its time of day, in a table with a day to each row


class Layout(msgspec.Struct, frozen=True, kw_only=True):
    separator: str
    encoding: str | None
    first_line: int
    width: int
    fewest_cells: int
    headers: list[list[str]]  # the rows above the data, which come again where files were joined
    time: TimeColumns
    sensor: list[int]
    sensor_name: str  # where no column gives it
    values: list[ValueColumn]
    unit: int | None  # a column of units, where they differ in scale within a sensor
    is_wide: bool  # if so, a missing cell is no reading, as columns may keep different times
    markers: Markers
    limits: InputSettings
    summary: str  # how the table is read, for the log
    notes: list[str]  # guesses that the user should see


def sensor_key(cells: list[str], columns: list[int]) -> str:
    return SEPARATOR.join(cells[column] for column in columns)


def with_unit(cells: list[str], value: int, unit: int | None) -> str:
    return cells[value] if unit is None or not is_number(cells[value]) else f"{cells[value]} {cells[unit]}".rstrip()
