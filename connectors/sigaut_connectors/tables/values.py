"""Turns a cell into a value, in the style of its column."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence

import msgspec

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.missing import Markers
from sigaut_connectors.messages import Value
from sigaut_connectors.tables.cell_kinds import DIGIT, VECTOR, Kind, usual_kind
from sigaut_connectors.tables.numbers import (
    BOOLEANS,
    is_number,
    parse_number,
    reads_two_ways,
    shown_mark,
    split_unit,
)
from sigaut_connectors.tables.units import COUNTS, convert
from sigaut_connectors.text.encoding import ADVICE, UNKNOWN

CELLS_TO_JUDGE = 200
MOST_CODES = 8
DECIMALS = re.compile(r"\d[.,]\d")
HEX = re.compile(r"(?:0[xX])?[\dA-Fa-f]{1,16}", re.ASCII)
NOT_FINITE = frozenset({"inf", "-inf", "+inf", "infinity", "-infinity", "∞", "-∞"})


class Style(msgspec.Struct, frozen=True, kw_only=True):
    kind: Kind = Kind.EMPTY  # which stands for not known
    mark: str | None = None  # the decimal mark; None until a number shows it
    unit: str = ""  # the usual one, to which any other scale of it is converted
    is_count: bool = False  # it has no unit, and 1.2 K is 1200
    is_hex: bool = False  # even without 0x

    def read(self, cell: str, markers: Markers) -> Value:
        """The value, NaN if it is missing, or ValueError."""
        if cell in markers and not (self.kind is Kind.TEXT and cell.lower() in ("m", "mm")):
            return math.nan
        if UNKNOWN in cell:
            raise ValueError(f"cannot be decoded; {ADVICE}")
        if self.kind is not Kind.TEXT and (self.is_hex or cell[1:2] in ("x", "X")) and HEX.fullmatch(cell):
            return math.nan if int(cell, 16) in markers.numbers else float(int(cell, 16))
        if self.kind is Kind.TEXT and not DECIMALS.search(cell):
            return unicodedata.normalize("NFC", cell)
        if cell.lower() in BOOLEANS:
            return BOOLEANS[cell.lower()]
        if cell.startswith("[") and VECTOR.fullmatch(cell):
            return tuple(self.finite(part, parse_number(part, ".")) for part in cell[1:-1].replace(",", " ").split())
        if self.kind is Kind.TEXT:
            raise ValueError("looks like a measurement, but is not a bare number or is among words; see --missing")
        number = self.number(cell.removesuffix(self.unit).rstrip() if self.unit else cell)
        if number is None and self.kind is Kind.NUMBER:
            number = self.converted(*split_unit(cell))
        if number is None and self.kind is Kind.EMPTY and is_word(cell):
            return unicodedata.normalize("NFC", cell)
        return math.nan if number in markers.numbers else self.finite(cell, number)

    def number(self, text: str) -> float | None:
        if self.mark:
            return parse_number(text, self.mark)
        if "," in text and reads_two_ways(text):
            raise ValueError("could have a decimal comma or a thousands comma; give --decimal")
        number = parse_number(text, ".")
        return parse_number(text, ",") if number is None else number

    def converted(self, text: str, unit: str) -> float | None:
        if not unit or (number := self.number(text)) is None:
            return None
        if (self.unit or self.is_count) and (scaled := convert(number, unit, self.unit)) is not None:
            return scaled
        usual = f"are in {self.unit}" if self.unit else "have no unit"
        raise ValueError(f"is in {unit}, and the sensor's other values {usual}")

    def finite(self, cell: str, number: float | None) -> float:
        if cell.lower() in NOT_FINITE or (number is not None and not math.isfinite(number)):
            raise ValueError("is not finite; if it marks a missing value, add it to --missing")
        if number is None:
            like = f" with the decimal mark {self.mark!r}" if self.mark and DIGIT.search(cell) else ""
            raise ValueError(f"is not a number{like}; if it marks a missing value, add it to --missing")
        return number


def is_word(cell: str) -> bool:
    return not DIGIT.search(cell) and not cell.startswith("#") and cell.lower() not in NOT_FINITE


def is_bare_hex(cells: Sequence[str]) -> bool:
    """Such as 00FA and 0102. A few codes such as 1A and 2B are classes, and one stray 1A is a bad cell."""
    if len({len(cell) for cell in cells}) != 1 or len(cells[0]) % 2 or not all(map(HEX.fullmatch, cells)):
        return False
    lettered = {cell for cell in cells if not is_number(cell)}
    has_digits_first = any(cell[0].isdigit() for cell in cells)
    is_varied = len(set(cells)) > (MOST_CODES if len(cells[0]) == 2 else min(MOST_CODES, max(3, len(cells) / 3)))
    return has_digits_first and is_varied and len(lettered) > max(1, len(set(cells)) / 10)


def find_style(cells: Sequence[str], markers: Markers, mark: str | None) -> Style:
    cells = [cell for cell in cells if cell not in markers and not cell.startswith("#")]
    cells = cells[:: len(cells) // CELLS_TO_JUDGE + 1]
    kind = usual_kind(cell for cell in cells if cell.lower() not in NOT_FINITE)
    in_hex = [cell for cell in cells if cell[1:2] in ("x", "X") and HEX.fullmatch(cell)]
    # Those that keep coming back may be codes, as of faults, and stay classes.
    if 2 * len(in_hex) > len(cells) and len(set(in_hex)) > 0.8 * len(in_hex):
        return Style(kind=Kind.NUMBER, mark=mark)
    if not in_hex and is_bare_hex(cells):
        return Style(kind=Kind.NUMBER, mark=mark, is_hex=True)
    if kind is Kind.NUMBER:
        units = Counter(split_unit(cell)[1] for cell in cells if DIGIT.search(cell))
        # K alone is kelvin, and one such cell among bare numbers may be a slip.
        if len(units) > 1 and units.keys() <= COUNTS.keys() and units.total() - units[""] > 1:
            return Style(kind=kind, mark=mark, is_count=True)
        return Style(kind=kind, mark=mark, unit=units.most_common(1)[0][0] if units else "")
    # One stray word is no reason to read the numbers that may follow as text.
    is_text = kind is Kind.TEXT and (len(cells) > 2 or not all(map(is_word, cells)))
    return Style(kind=Kind.TEXT if is_text else Kind.BOOLEAN if kind is Kind.BOOLEAN else Kind.EMPTY, mark=mark)


def find_marks(
    columns: list[tuple[str, list[str]]], others: list[list[str]], separator: str, dotted_dates: bool
) -> list[str | None]:
    """Each named column's decimal mark: by its own numbers, else by the others', else by the file's habits."""
    own = [shown_mark(bare_numbers(cells)) for _, cells in columns]
    if all(own):
        return own
    shown = {*own, *(shown_mark(bare_numbers(cells)) for cells in others)} - {None}
    common = shown.pop() if len(shown) == 1 else None
    return [
        mark or common or likely_mark(name, list(bare_numbers(cells)), separator, dotted_dates)
        for mark, (name, cells) in zip(own, columns, strict=True)
    ]


def bare_numbers(cells: Sequence[str]) -> Iterator[str]:
    return (split_unit(cell)[0] for cell in dict.fromkeys(cells))


def likely_mark(name: str, cells: Sequence[str], separator: str, dotted_dates: bool) -> str | None:
    doubtful = next((cell for cell in cells if reads_two_ways(cell)), None)
    if doubtful is None:
        return "," if separator == ";" and dotted_dates else None
    # With 987 beside 1.024, the mark may well part thousands.
    has_hundreds = any(cell.lstrip("-").isdigit() and len(cell.lstrip("-")) == 3 for cell in cells)
    if "." in doubtful and not (separator == ";" and (has_hundreds or dotted_dates)):
        return "."
    if "," in doubtful and separator == ";" and not has_hundreds:
        return ","
    raise UsageError(
        f"the number {doubtful} in the column {name!r} could have decimals or thousands, and no other settles it; "
        "give the decimal mark with --decimal . or --decimal ,"
    )
