"""Finds the columns that name the sensor and those that hold its values."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.usual_keys import is_surely_identifier
from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.cell_kinds import Kind, kind_of
from sigaut_connectors.tables.detect.header import Table
from sigaut_connectors.tables.detect.interleaving import Excerpt, polled_column
from sigaut_connectors.tables.detect.time_format import is_epoch
from sigaut_connectors.tables.numbers import is_number
from sigaut_connectors.tables.times import TimeColumns
from sigaut_connectors.text.labels import alternates, takes_turns

MAX_KEY_COLUMNS = 3
OTHER_TIME = re.compile(r"(?i)(^|[ _])(ts|at|start|end|created|updated|received)$")
NOTES = re.compile(r"(note|comment|remark)s?|bemerkung(en)?")
WORDED_PERIOD = re.compile(r":\d\d.*\s[a-z]{2,7}\s.*:\d\d")
ABOUT_THE_ROW = re.compile(r".*(integrity|qualitycode)|(opc|data)quality|imei|iccid|(dev)?eui|sn|utcoffset")
STATUS = re.compile(r".*(status|error|result)code|firmware|validity")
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


def find_sensor(excerpt: Excerpt, free: list[int], time: Sequence[int], is_named: bool) -> list[int]:
    """A column with a sensor's usual name, and whichever others it takes to tell apart rows of one time or in turn."""
    table = excerpt.table
    named = usual.best_named(table.names, free, usual.SENSOR)
    if named is None or not is_label(table, named, surely=True):
        labels = [column for column in free if is_label(table, column, surely=False)]
        named = usual.best_named(table.names, labels, usual.MAYBE_SENSOR)
    key = [] if named is None else [named]
    words = [column for column in table.of_kind(Kind.TEXT) if column in free and not is_remark(table, column)]
    coded = [column for column in free if usual.is_identifier(table.names[column])]
    coded = [column for column in coded if table.kinds[column] is not Kind.NUMBER or is_whole(table, column)]
    ids = [column for column in coded if is_label(table, column, surely=False)]

    def repeats(columns: Sequence[int]) -> int:
        return len(table.rows) - len({tuple(row.cells[column] for column in (*time, *columns)) for row in table.rows})

    def is_code(column: int) -> bool:
        """Numbers that come once for each time: whole ones in any order, or others, such as depths, in turn."""
        cells = table.cells(column)
        is_name = is_label(table, column, surely=False) or (len(free) > 1 and takes_turns(cells))
        return len(set(cells)) <= len(cells) / 3 and is_name and repeats([*key, column]) < len(cells) / 50

    def rank(column: int) -> tuple[int, bool]:
        """A row's own id parts all rows too, so it comes after a label that parts them as well."""
        return repeats([*key, column]), len(set(table.cells(column))) == len(table.rows)

    if repeats(key) > len(table.rows) / 3:
        coded += [column for column in table.of_kind(Kind.NUMBER) if column in free and is_code(column)]
    while len(key) < MAX_KEY_COLUMNS and repeats(key) > len(table.rows) / 10:
        best = min((*words, *coded), key=rank, default=None)
        if best is None or repeats([*key, best]) > 0.7 * repeats(key):
            break
        key.append(best)
    if not is_named:
        # Only ids of devices count here: a packet's number that wraps round takes turns too.
        sources = [column for column in ids if usual.SOURCE_ID.fullmatch(usual.plain(table.names[column]))]
        places = [column for column in free if usual.plain(table.names[column]) in usual.PLACE.split()]
        key += polled_column(table, key, [*words, *sources, *(each for each in places if is_label(table, each, False))])
        # An id that changes once may be a meter that was replaced.
        key += [column for column in sources if not key and alternates(table.cells(column))][:1]
    place = usual.best_named(table.names, filter(excerpt.varies, words if not key else ()), usual.PLACE)
    key += [] if place is None else [place]
    # In a file that is sorted by sensor, what tells them apart may first change long after the start.
    while (column := excerpt.parting_column(key, [each for each in (*words, *ids) if each not in key])) is not None:
        key.append(column)
    return sorted(key)


def is_whole(table: Table, column: int) -> bool:
    return all(cell.removesuffix(".0").isdigit() for cell in table.filled(column) if kind_of(cell) is Kind.NUMBER)


def is_label(table: Table, column: int, surely: bool) -> bool:
    """A column of measurements may be called "sensor" too, and a row's number "id"."""
    cells = table.filled(column)
    is_id = usual.is_identifier(table.names[column]) and is_whole(table, column)  # pandas may write an id as 1.0
    if table.kinds[column] is Kind.NUMBER and not (is_id or all(cell.isdigit() or " " in cell for cell in cells)):
        return False
    has_other = any(other != column for other in table.of_kind(Kind.NUMBER, Kind.BOOLEAN, Kind.TEXT, Kind.EMPTY))
    comes_again = len(set(cells)) <= max(1, len(cells) // 2)
    is_word = table.kinds[column] is Kind.TEXT and usual.plain(table.names[column]) != "id"
    return has_other and bool(cells) and (surely or comes_again or is_word)


def is_remark(table: Table, column: int) -> bool:
    name = table.names[column]
    is_value = usual.plain(name) in usual.VALUE.split()
    return is_value or bool(QUALITY.fullmatch(name)) or len(table.filled(column)) < 0.9 * len(table.rows)


def find_values(table: Table, free: list[int]) -> list[int]:
    """The column called "value", else every one that measures something, else the only one of text."""
    named = usual.best_named(table.names, free, usual.VALUE)
    measured = [column for column in table.of_kind(Kind.NUMBER, Kind.BOOLEAN, Kind.EMPTY) if column in free]
    if named is not None and named not in measured and sum(map(is_number, table.cells(named))) > 2:
        measured = sorted([*measured, named])  # the states of switches among the readings of thermometers
    measured = [column for column in measured if not is_bookkeeping(table, column)]
    filled = [column for column in measured if table.kinds[column] is not Kind.EMPTY]
    # "state" or "y" beside other measurements is only one of them.
    if named is not None and (usual.plain(table.names[named]) in usual.SURELY_VALUE.split() or set(filled) <= {named}):
        return [named]
    words = [column for column in table.of_kind(Kind.TEXT) if column in free]
    if not filled and len(words) == 1:
        return words
    return measured


def without_notes(table: Table, time: TimeColumns, free: list[int]) -> list[int]:
    """An empty column of notes will never hold values.

    While it counts, the one column of values beside it names the sensor; without it, the file does. Stored states go
    by those names, so it is left out only where sigaut 0.1 refused the table: with a period such as 10:00 to 11:00.
    """
    if not WORDED_PERIOD.search(table.rows[0].cells[time.columns[0]]):
        return free
    return [each for each in free if table.filled(each) or not NOTES.fullmatch(usual.plain(table.names[each]))]


def without_codes(table: Table, values: list[int]) -> tuple[list[int], list[str]]:
    """The columns that measure something, and warnings about the others and about those in doubt."""
    dropped = [column for column in values if measures_nothing(table, column)]
    if all(table.kinds[column] is Kind.EMPTY for column in values if column not in dropped):
        dropped = []
    kept = [column for column in values if column not in dropped]
    warnings = [
        f"the column {table.label(column)!r} is taken for an id, a quality code or a time, and is not forecast; "
        "to forecast it, name it and the others with --value"
        for column in dropped
    ]
    warnings += [
        f"the column {table.label(column)!r} is forecast, but seems to hold codes; choose the columns with --value"
        for column in kept
        if len(kept) > 1
        and table.kinds[column] is Kind.NUMBER
        and is_whole(table, column)
        and (usual.is_identifier(table.names[column]) or STATUS.fullmatch(usual.plain(table.names[column])))
    ]
    return kept, warnings


def measures_nothing(table: Table, column: int) -> bool:
    """An id whose values change and come back, such as a recipe's, may be a state that is worth forecasting."""
    name, cells = table.names[column], table.filled(column)
    if OTHER_TIME.search(name) and is_epoch(table, column):
        return True
    is_id = usual.is_identifier(name) and (len(set(cells)) == len(cells) or is_surely_identifier(name))
    return is_whole(table, column) and bool(cells) and (is_id or bool(ABOUT_THE_ROW.fullmatch(usual.plain(name))))


def is_bookkeeping(table: Table, column: int) -> bool:
    name, cells = table.names[column], table.filled(column)
    if not name and not cells:
        return True
    if not table.has_header or (not name and column > 0) or (name and not usual.plain(name) and name != "#"):
        return False
    whole = is_whole(table, column)
    if usual.is_time_name(name) and cells and all(len(cell) >= 10 and cell[:10].isdigit() for cell in cells):
        return True  # a second time, such as the end of each interval
    is_place = usual.plain(name).startswith(("lat", "lon")) and len(set(cells)) == 1
    return bool(QUALITY.fullmatch(name) or (usual.BOOKKEEPING.fullmatch(usual.plain(name)) and (whole or is_place)))
