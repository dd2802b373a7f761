"""A last row with no line end. Many finished files end so, but so does one whose writer stopped in mid-number."""

import re
from collections.abc import Callable, Sequence

from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_connectors.tables.dialect import split_rows
from sigaut_connectors.tables.layout import Layout, sensor_key
from sigaut_connectors.text.blocks import Block
from sigaut_connectors.text.encoding import decode

ROWS_TO_COMPARE = 50
FEWEST_ROWS = 3
PLAIN_NUMBER = re.compile(r"[+-]?(\d{1,30})(?:[.,](\d*))?")

Parse = Callable[[bytes, int], Sequence[Reading | DeadLetter]]


def read_last_row(layout: Layout, origin: str, parse: Parse, block: Block) -> Sequence[Reading | DeadLetter]:
    """Its readings; or a dead letter, if its last cell is only the start of one like those above it."""
    items = parse(block.text, block.line)
    if not any(isinstance(item, Reading) for item in items):
        return items
    lines = decode(block.above + b"\n" + block.text, layout.encoding).split("\n")
    *rows, last = (row.cells for row in split_rows(lines, 1, layout.separator))
    column, cell = len(last) - 1, last[-1]
    rows = [cells for cells in rows if len(cells) >= len(last) and cells not in layout.headers]
    if column in layout.sensor:
        names = {cells[column] for cells in rows}
        is_cut = len(rows) >= 2 * len(names) and cell not in names and any(name.startswith(cell) for name in names)
    else:
        sensor = [each for each in layout.sensor if each < column]
        own = [cells[column] for cells in rows if sensor_key(cells, sensor) == sensor_key(last, sensor)]
        above = [each for each in own if each not in layout.markers][-ROWS_TO_COMPARE:]
        if len(above) < FEWEST_ROWS or block.text[-1:] in b'" \t':
            return items
        if column in layout.time.columns:
            is_cut = len({len(each) for each in above}) == 1 and len(cell) < len(above[0]) and cell[-1] != "Z"
        elif any(value.column == column for value in layout.values):
            is_cut = is_cut_number(cell, above) if cell.strip("-") else cell not in own
        else:
            is_cut = False
    if not is_cut:
        return items
    detail = f"the last row has no line end, and its {cell[:80]!r} seems cut short; if it is whole, end the line"
    return [DeadLetter("malformed", detail, block.text, origin, block.line)]


def is_cut_number(cell: str, above: list[str]) -> bool:
    found, others = PLAIN_NUMBER.fullmatch(cell), [each for each in map(PLAIN_NUMBER.fullmatch, above) if each]
    if not found:
        return False
    if len(others) < len(above):  # perhaps it has lost an exponent or a unit
        return not others
    if found[2] is not None:  # 21. or 21.5 for 21.53, where every number has as many decimals
        places = {len(each[2] or "") for each in others}
        return len(found[2]) < min(places) and (not found[2] or (len(places) == 1 and len(above) >= 10))
    if cell.lstrip("+-") == "0" and all(int(each[1]) for each in others):
        return False  # no such number starts with 0
    sizes = [int(each[1]) for each in others]
    margin = max(sizes) - min(sizes) + 1
    low, high, start = min(sizes) - margin, max(sizes) + margin, int(found[1])
    if low <= start <= high and len(found[1]) >= min(len(each[1]) for each in others):
        # Only its decimals can be missing. A program that writes 20.0 would not write 21.
        return all(each[2] for each in others) and any(each[2].endswith("0") for each in others)
    # It is shorter than all the others, and with more digits it would be among them.
    fits = any(start * 10**more <= high and low < (start + 1) * 10**more for more in range(1, 20))
    return fits and all(len(each[1]) > len(found[1]) for each in others)
