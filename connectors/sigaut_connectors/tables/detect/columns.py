"""Finds the columns that name the sensor and those that hold its values."""

import re
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from itertools import pairwise

from sigaut_connectors.errors import UsageError
from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.cell_kinds import Kind, kind_of
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.detect.interleaving import polled_column

MAX_KEY_COLUMNS = 3
QUALITY = re.compile(r"(.*[ _.])?(cd|qc|flags?|quality|qual|attributes)|qn(_\d)?", re.IGNORECASE)


def resolve(table: Table, wanted: str | None, flag: str, joiner: str) -> list[int]:
    """The columns that a flag names: one, or else several joined."""
    if wanted is None:
        return []
    if (whole := look_up(table, wanted)) is not None:
        return [whole]
    columns = []
    for name in wanted.split(joiner):
        if (column := look_up(table, name.strip())) is None:
            close = get_close_matches(name, table.names, 1)
            hint = f"did you mean {close[0]!r}?" if close else table.listing()
            raise UsageError(f"there is no column {name.strip()!r} for {flag}; {hint}")
        columns.append(column)
    return columns


def look_up(table: Table, name: str) -> int | None:
    """By name, then by number from 1, then by a name that differs only in case, punctuation or unit."""
    if name in table.names and name:
        return table.names.index(name)
    if name.isascii() and name.isdigit() and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    for simplified in (lambda text: text.lower().lstrip("#"), lambda text: text.lstrip("#"), usual.plain):
        alike = [column for column, other in enumerate(table.names) if simplified(other) == simplified(name)]
        if len(alike) == 1 and simplified(name):
            return alike[0]
    return None


def find_sensor(
    table: Table, free: list[int], time: Sequence[int], all_rows: Callable[[], Iterable[list[str]]], is_named: bool
) -> list[int]:
    """A column with a sensor's usual name, and whichever others it takes to tell apart rows of one time or in turn."""
    named = usual.best_named(table.names, free, usual.SENSOR)
    if named is None or not is_label(table, named, surely=True):
        labels = [column for column in free if is_label(table, column, surely=False)]
        named = usual.best_named(table.names, labels, usual.MAYBE_SENSOR)
    key = [] if named is None else [named]
    words = [column for column in table.of_kind(Kind.TEXT) if column in free and not is_remark(table, column)]
    coded = [column for column in free if re.search(r"(?i:[ _]id|^id)$|[a-z]I[dD]$", table.names[column])]

    def repeats(columns: Sequence[int]) -> int:
        return len(table.rows) - len({tuple(row.cells[column] for column in (*time, *columns)) for row in table.rows})

    def is_code(column: int) -> bool:
        """Whole numbers that keep coming round, once for each time."""
        few = len(set(table.cells(column))) <= len(table.rows) / 3
        return few and is_label(table, column, surely=False) and repeats([*key, column]) < len(table.rows) / 50

    if repeats(key) > len(table.rows) / 3:
        coded += [column for column in table.of_kind(Kind.NUMBER) if column in free and is_code(column)]
    while len(key) < MAX_KEY_COLUMNS and repeats(key) > len(table.rows) / 10:
        best = min((*words, *coded), key=lambda column: repeats([*key, column]), default=None)
        if best is None or repeats([*key, best]) > 0.7 * repeats(key):
            break
        key.append(best)
    if not is_named:
        key += polled_column(table, key, words)
    return sorted(key) or grouping_column(table, words, time, all_rows)


def is_label(table: Table, column: int, surely: bool) -> bool:
    """A column of measurements may be called "sensor" too, and a row's number "id"."""
    cells = table.filled(column)
    if table.kinds[column] is Kind.NUMBER and not all(cell.isdigit() or " " in cell for cell in cells):
        return False
    has_other = any(other != column for other in table.of_kind(Kind.NUMBER, Kind.BOOLEAN, Kind.TEXT, Kind.EMPTY))
    comes_again = len(set(cells)) <= max(1, len(cells) // 2)
    is_word = table.kinds[column] is Kind.TEXT and usual.plain(table.names[column]) != "id"
    return has_other and bool(cells) and (surely or comes_again or is_word)


def is_remark(table: Table, column: int) -> bool:
    name = table.names[column]
    is_value = usual.plain(name) in usual.VALUE.split()
    return is_value or bool(QUALITY.fullmatch(name)) or len(table.filled(column)) < 0.9 * len(table.rows)


def grouping_column(
    table: Table, words: list[int], time: Sequence[int], all_rows: Callable[[], Iterable[list[str]]]
) -> list[int]:
    """A place that changes, or in a file sorted by sensor a column that first changes where the times start again."""
    seen: set[tuple[str, ...]] = set()
    steady = list(words)
    for before, row in pairwise(all_rows() if steady else ()):
        if len(seen) < 100_000:
            seen.add(tuple(before[column] for column in time))
        changed = [column for column in steady if row[column] != before[column] and row[column] != table.names[column]]
        if (place := usual.best_named(table.names, changed, usual.PLACE)) is not None:
            return [place]
        if changed and tuple(row[column] for column in time) in seen:
            return changed[:1]
        if not (steady := [column for column in steady if column not in changed]):
            break
    return []


def find_values(table: Table, free: list[int]) -> list[int]:
    """The column called "value", else every one that measures something, else the only one of text."""
    named = usual.best_named(table.names, free, usual.VALUE)
    measured = [column for column in table.of_kind(Kind.NUMBER, Kind.BOOLEAN, Kind.EMPTY) if column in free]
    measured = [column for column in measured if not is_bookkeeping(table, column)]
    filled = [column for column in measured if table.kinds[column] is not Kind.EMPTY]
    # "state" or "y" beside other measurements is only one of them.
    if named is not None and (usual.plain(table.names[named]) in usual.SURELY_VALUE.split() or set(filled) <= {named}):
        return [named]
    words = [column for column in table.of_kind(Kind.TEXT) if column in free]
    if not filled and len(words) == 1:
        return words
    return measured


def is_bookkeeping(table: Table, column: int) -> bool:
    name, cells = table.names[column], table.filled(column)
    if not name and not cells:
        return True
    if not table.has_header or (not name and column > 0) or (name and not usual.plain(name) and name != "#"):
        return False
    whole = all(cell.removesuffix(".0").isdigit() for cell in cells if kind_of(cell) is Kind.NUMBER)
    if usual.is_time_name(name) and cells and all(len(cell) >= 10 and cell[:10].isdigit() for cell in cells):
        return True  # a second time, such as the end of each interval
    is_place = usual.plain(name).startswith(("lat", "lon")) and len(set(cells)) == 1
    return bool(QUALITY.fullmatch(name) or (usual.BOOKKEEPING.fullmatch(usual.plain(name)) and (whole or is_place)))
