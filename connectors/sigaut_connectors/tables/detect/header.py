"""Finds the table in a file: where its rows start, and what its columns are called."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import msgspec

from sigaut_connectors.errors import UsageError
from sigaut_connectors.plurals import many
from sigaut_connectors.tables import usual_names as usual
from sigaut_connectors.tables.cell_kinds import TIMES, TYPED, Kind, kind_of, usual_kind
from sigaut_connectors.tables.dates import MONTHS
from sigaut_connectors.tables.dialect import SPACED, Row, is_comment

NO_ROWS = "no row holds a time or a number; if it has rows, check --separator, --header-line and --format"
ROWS_TO_JUDGE = 200
MANY_CLOCKS = 12
MAX_ROWS_BELOW_HEADER = 8
MAX_DATA_ABOVE_HEADER = 5
UNIT = re.compile(r"[(\[].*[)\]]|.{0,3}[°%/].{0,4}|deg.{0,2}|m|mm|s|V|A|k?Wh?|h?Pa|C|F|K|units?|\d+[sdn]")
TIME_NAMES = frozenset(f"{usual.TIME} year yy yyyy jahr".split()) - {"t"}
OTHER_NAMES = frozenset(f"{usual.VALUE} {usual.SENSOR} t".split())


class Table(msgspec.Struct, kw_only=True):
    names: list[str]  # empty text where a column has none
    kinds: list[Kind]
    rows: list[Row]  # those of the sample, all padded to the width of `names`
    preamble: list[Row]
    first_line: int  # of the data
    has_header: bool
    fewest_cells: int

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def filled(self, column: int) -> list[str]:
        return [cell for cell in self.cells(column) if kind_of(cell) is not Kind.EMPTY]

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [column for column, kind in enumerate(self.kinds) if kind in kinds]

    def may_label(self, column: int) -> bool:
        name = self.names[column]
        return self.kinds[column] in (Kind.TEXT, Kind.EMPTY) or usual.is_identifier(name)

    def label(self, column: int) -> str:
        return self.names[column] or str(column + 1)

    def listing(self) -> str:
        listing = "the columns are " + ", ".join(repr(self.label(column)) for column in range(len(self.names)))[:600]
        if not self.has_header:
            listing = f"there is no header, so columns go by number, and the first row is {self.rows[0].cells[:20]}"
        for row in self.preamble[-1:]:
            if sum(kind_of(cell) in (Kind.DATE, Kind.STAMP) or cell.lower() in MONTHS for cell in row.cells) > 3:
                return f"line {row.line} has dates across its columns, and each needs a row of its own; {listing}"
        return listing


def used_width(cells: Sequence[str]) -> int:
    return max((column + 1 for column, cell in enumerate(cells) if cell), default=0)


def column_kinds(rows: Sequence[Row], width: int) -> list[Kind]:
    rows = rows[:: len(rows) // ROWS_TO_JUDGE + 1]
    return [usual_kind(row.cells[column] for row in rows if column < len(row.cells)) for column in range(width)]


class Body:
    """What the data rows look like, judged from the later ones, which are clear of any preamble."""

    def __init__(self, rows: Sequence[Row]) -> None:
        typed = [row for row in rows if not is_comment(row.cells[0]) and is_typed(row)]
        if not typed:
            raise UsageError(NO_ROWS)
        later = typed[len(typed) // 2 :] if len(typed) > 20 else typed
        widths = Counter(len(row.cells) for row in later)
        self.width = max(widths, key=lambda width: (widths[width], width))
        self.kinds = column_kinds([row for row in later if len(row.cells) == self.width], self.width)
        self.times = [column for column, kind in enumerate(self.kinds) if kind in TIMES]
        self.numbers = [column for column, kind in enumerate(self.kinds) if kind is Kind.NUMBER]
        words = [column for column, kind in enumerate(self.kinds) if kind is Kind.TEXT][:1]
        cells = (row.cells[column] for row in later if self.is_data(row) for column in words if column < len(row.cells))
        self.labels = {cell for cell in cells if kind_of(cell) is Kind.TEXT and not UNIT.fullmatch(cell)}

    def matches(self, row: Row, columns: list[int], kinds: Sequence[Kind]) -> int:
        return sum(column < len(row.cells) and kind_of(row.cells[column]) in kinds for column in columns)

    def is_data(self, row: Row) -> bool:
        if is_comment(row.cells[0]) and self.kinds[0] is not Kind.TEXT:
            return False
        if self.times:
            return 2 * len(row.cells) >= min(self.width, 6) and self.matches(row, self.times[:1], TIMES) > 0
        numbers = self.matches(row, self.numbers, [Kind.NUMBER])
        leads = self.matches(row, self.numbers[:1], [Kind.NUMBER])  # the likeliest place for the time
        return numbers + leads > self.matches(row, self.numbers, [Kind.TEXT]) and 2 * len(row.cells) > self.width

    def could_name(self, row: Row) -> bool:
        """Numbers may name columns, as depths do, so long as the cell above the times is a name."""
        words = sum(kind_of(cell) is Kind.TEXT for cell in row.cells)
        filled = sum(map(bool, row.cells))
        if self.is_data(row):
            return False
        if self.times and self.matches(row, self.numbers, [Kind.CLOCK]) > max(2, len(self.numbers) / 2):
            return True  # a day to each row
        if any(kind_of(cell) in TIMES for cell in row.cells):
            return False
        if filled > words and self.times and row.cells[min(self.times[0], len(row.cells) - 1)][:1].isdigit():
            return False  # a row with a bad time
        if not self.times and self.matches(row, self.numbers, [Kind.NUMBER]):
            return any(map(usual.is_time_name, row.cells))
        return words > 0 and len(row.cells) >= self.width - 2 and 2 * filled >= len(self.times + self.numbers)

    def is_annotation(self, row: Row) -> bool:
        """Units and the like, between the header and the data. Any other row there is data, if perhaps bad."""
        if is_comment(row.cells[0]) or not any(letter.isalnum() for cell in row.cells for letter in cell):
            return True
        if self.is_data(row) or len(row.cells) < min(self.width, 3) or self.labels.intersection(row.cells):
            return False
        if any(sum(map(str.isdigit, cell)) > 5 for cell in row.cells[: max(self.times, default=-1) + 1]):
            return False
        return 2 * self.matches(row, self.numbers, [Kind.NUMBER]) < max(len(self.numbers), 1)


def is_typed(row: Row) -> bool:
    """Whether it may be data. A row of many times of day is a header."""
    cells = row.cells[:40]
    is_header = (
        len(cells) > MANY_CLOCKS and sum(":" in cell and kind_of(cell) is Kind.CLOCK for cell in cells) >= MANY_CLOCKS
    )
    return not is_header and any(kind_of(cell) in TYPED for cell in cells)


def find_header(rows: Sequence[Row], body: Body, wanted: set[str]) -> int | None:
    """The likeliest of the rows that could name the columns and have data soon after."""
    candidates: list[int] = []
    run = 0
    for at, row in enumerate(rows):
        run = run + 1 if body.is_data(row) else 0
        if body.could_name(row):
            candidates.append(at)
        if run > MAX_DATA_ABOVE_HEADER or (candidates and run > 2):
            break
    end = max((place for place in range(at + 1) if not body.is_data(rows[place])), default=0)
    ranked = [
        (rank(rows[place], body, wanted), -place)
        for place in candidates
        if place < len(rows) - 1
        and sum(not is_comment(row.cells[0]) for row in rows[place:end]) < MAX_ROWS_BELOW_HEADER
    ]
    if not ranked:
        return None
    best = -max(ranked)[1]
    # Words amid the first rows of a table with no header are a bad row, not a header.
    data_above = any(body.is_data(row) and len(row.cells) == body.width for row in rows[:best])
    return None if data_above and body.is_data(rows[0]) and not max(ranked)[0][1] else best


def rank(row: Row, body: Body, wanted: set[str]) -> tuple[bool, int, int, int]:
    names = {cell for cell in row.cells if cell}
    plain = {usual.plain(name) for name in names}
    names_time = bool(plain & TIME_NAMES) or any(map(usual.is_time_name, row.cells[:3]))
    known = 2 * (len(plain & wanted) + names_time) + bool(plain & OTHER_NAMES)
    fits = used_width(row.cells) <= body.width + 8 and abs(len(row.cells) - body.width) <= 1
    words = sum(not UNIT.fullmatch(name) and kind_of(name) is not Kind.NUMBER for name in names)
    return fits or bool(known), known, fits, words


def is_title(row: Row, body: Body, separator: str, wanted: set[str]) -> bool:
    """Free text above a table with no header: no name in it is known, and it has the wrong number of words."""
    is_prose = separator in SPACED or is_comment(row.cells[0])
    spare = (Kind.CLOCK in body.kinds) + 1
    fits = body.width - spare <= len(row.cells) <= body.width + is_comment(row.cells[0])
    return is_prose and not rank(row, body, wanted)[1] and (not fits or len(row.cells) == 1)


def find_table(rows: list[Row], separator: str, header_line: int | None, wanted: set[str]) -> Table:
    """`wanted` are the plain names of the columns that the user asked for."""
    body = Body([row for row in rows if row.line > (header_line or 0)])
    if header_line is None:
        header = find_header(rows, body, wanted)
        if header is not None and is_title(rows[header], body, separator, wanted):
            header = None
    else:
        header = next((at for at, row in enumerate(rows) if row.line == header_line), None)
        if header is None and header_line:
            raise UsageError(f"line {header_line} is empty; check --header-line")
    if header is None:
        start = next((at for at, row in enumerate(rows) if body.is_data(row)), 0)
    else:
        start = next((at for at in range(header + 1, len(rows)) if not body.is_annotation(rows[at])), len(rows))
    data = [row for row in rows[start:] if body.is_data(row)]
    if not data:
        raise UsageError(NO_ROWS)
    names = [""] * body.width if header is None else align(rows[header], data, body, separator)
    widths = Counter(len(row.cells) for row in data)
    # Some loggers leave out empty cells at the end. Between spaces, though, any cell might be the absent one.
    fewest = body.width if separator in SPACED else min(w for w in widths if 4 * widths[w] >= widths[body.width])
    if separator not in SPACED:
        fewest = min([fewest, *own_widths(data)])
    padded = [Row(row.line, (row.cells + [""] * len(names))[: len(names)]) for row in data]
    return Table(
        names=names,
        kinds=column_kinds(padded, len(names)),
        rows=padded,
        preamble=rows[:start],
        first_line=rows[start - 1].line + 1 if start else 1,
        has_header=header is not None,
        fewest_cells=min(fewest, len(names)),
    )


def own_widths(data: list[Row]) -> Iterator[int]:
    """The widths that all the rows with the same first cell keep to, as each kind of device may have its own."""
    widths: defaultdict[str, list[int]] = defaultdict(list)
    for row in data:
        widths[row.cells[0]].append(len(row.cells))
    steady = {name: own[0] for name, own in widths.items() if len(own) > 2 and len(set(own)) == 1}
    return (width for name, width in steady.items() if kind_of(name) is Kind.TEXT)


def align(header: Row, data: list[Row], body: Body, separator: str) -> list[str]:
    """A name for each column."""
    names = [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in header.cells]
    if len(names) > 1 and is_comment(names[0]) and names[0] != "#":
        names[0] = names[0].lstrip("#/% ")
    elif separator in SPACED and names[0] in ("#", "%") and len(names) > body.width:
        del names[0]
    widths = Counter(used_width(row.cells) for row in data)
    used = max(width for width, count in widths.items() if 3 * count >= max(widths.values()))
    if len(names) < used and has_row_labels(names, data, body):
        names.insert(0, "")
    if separator in SPACED and len(names) < used and Kind.CLOCK in body.kinds:
        names.insert(body.kinds.index(Kind.CLOCK), "")  # one name for a date, a space and a time
    if len(names) < used or (separator in SPACED and len(names) != body.width):
        cells = many(max(used, body.width), "cell")
        raise UsageError(
            f"the header on line {header.line} has {many(len(names), 'name')}, but rows have {cells}; "
            "quote any cell that holds the separator, as a decimal comma may, or give --separator or --header-line"
        )
    return names


def has_row_labels(names: list[str], data: list[Row], body: Body) -> bool:
    """R writes a label before each row, and no name for it."""
    named_times = [column for column, name in enumerate(names) if usual.is_time_name(name)]
    if named_times and body.times:
        return named_times[0] + 1 == body.times[0]
    labels = [row.cells[0] for row in data]
    counts_rows = labels == [str(number) for number in range(1, len(labels) + 1)]
    return counts_rows or (body.times[:1] == [0] and not named_times)
