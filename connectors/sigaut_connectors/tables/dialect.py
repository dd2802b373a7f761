"""How lines divide into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sigaut_connectors.tables.cell_kinds import TYPED, kind_of
from sigaut_connectors.text.blocks import MAX_LINES_IN_QUOTES

ALIGNED = "  "  # two spaces or more, so that a cell may hold single ones
SEPARATORS = ("\t", ";", "|", ",", ALIGNED, " ")  # the first wins a tie
QUOTED = r'"((?:[^"]|"")*+)"(?!\S)'
SPACED = {" ": re.compile(rf"{QUOTED}|(\S+)"), ALIGNED: re.compile(rf"{QUOTED}|(\S+(?: \S+)*)")}
# What a terminal or rrdtool puts before each line: "[2026-03-14 08:00:00.123] " or "1773475200: ".
PROMPT = re.compile(r"\s*(?:\[([^\[\]]*\d:\d\d[^\[\]]*)\]|(\d{9,}):(?=\s))")
DECLARED = re.compile(r'"?sep=([^\w"\s]|\t)"?\W*', re.IGNORECASE)
COMMENTS = ("#", "//", "%", "```")
PADDING = " \t\x00\x1a\u00a0\ufeff\u200b"
LINES_TO_JUDGE = 60


class Row(NamedTuple):
    line: int
    cells: list[str]


def split(line: str, separator: str) -> list[str]:
    """The cells, trimmed and unquoted. Raises csv.Error for a quote that is not closed."""
    if separator in SPACED:
        if prompt := PROMPT.match(line):
            return [(prompt[1] or prompt[2]).strip(), *split(line[prompt.end() :], separator)]
        return [quoted.replace('""', '"').strip() or bare for quoted, bare in SPACED[separator].findall(line)]
    if '"' not in line:
        return [cell.strip(PADDING) for cell in line.split(separator)]
    # Only a quote still open takes in a line end, so one added here shows it.
    cells = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True))
    if cells[-1].endswith("\n"):
        raise csv.Error("a quote is not closed")
    return [cell.strip(PADDING) for cell in cells]


def split_record(lines: Sequence[str], at: int, separator: str) -> tuple[list[str] | None, int]:
    """The cells of the record that starts at a line, and the number of its lines. None if a quote is left open."""
    for count in range(1, min(MAX_LINES_IN_QUOTES, len(lines) - at) + 1):
        try:
            cells = split("\n".join(lines[at : at + count]), separator)
        except csv.Error:
            continue
        # A stray quote must not swallow the rows below it, as far as the next quote.
        if count == 1 or is_well_quoted("\n".join(lines[at : at + count]), cells, separator):
            return cells, count
        break
    return None, 1


def is_well_quoted(record: str, cells: list[str], separator: str) -> bool:
    try:
        next(csv.reader([record], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    inner_lines = [line for cell in cells for line in cell.split("\n")[1:]]
    return all(line.count(separator) < max(len(cells) - 1, 2) for line in inner_lines)


def split_rows(lines: Sequence[str], first_line: int, separator: str) -> Iterator[Row]:
    """The rows that have anything in them."""
    at = 0
    while at < len(lines):
        cells, count = split_record(lines, at, separator)
        if cells and any(cells):
            yield Row(first_line + at, cells)
        at += count


def is_comment(cell: str) -> bool:
    return cell.startswith(COMMENTS)


def find_separator(lines: Sequence[str]) -> str:
    """The one that leaves the most text in numbers and times, in rows of one width."""
    if declared := DECLARED.fullmatch(lines[0]):
        return declared[1]
    filled = [line for line in lines if line.strip() and not is_comment(line)] or lines
    # The later half is clear of any preamble.
    body = filled[len(filled) // 2 :][:LINES_TO_JUDGE] if len(filled) > LINES_TO_JUDGE else filled
    best = max(SEPARATORS, key=lambda separator: fit(body, separator))
    if best in SPACED and len(filled) > 2 and len(filled[0].split()) != len(body[-1].split()):
        # Times in an unknown spelling may look best cut at their spaces, but the header shows where they belong.
        for mark in SEPARATORS[:-2]:
            widths = {len(row.cells) for row in split_rows([filled[0], *body], 1, mark)}
            if (
                len(widths) == 1
                and min(widths) > 1
                and not any(kind_of(cell) in TYPED for cell in filled[0].split(mark))
            ):
                return mark
    return best


def fit(lines: Sequence[str], separator: str) -> int:
    if separator in SPACED and 2 * sum("\t" in line for line in lines) > len(lines) and fit(lines, "\t"):
        return 0
    rows = [row.cells for row in split_rows(lines, 1, separator) if len(row.cells) > 1]
    scores: Counter[int] = Counter()
    for cells in rows:
        # Parted at spaces, a time keeps the comma after it, which must not count in their favour.
        scores[len(cells)] += sum(len(cell.strip(",;|")) for cell in cells[:40] if kind_of(cell) in TYPED)
    # Rows may be ragged, but a true separator is in nearly all of them.
    return sum(scores.values()) + max(scores.values(), default=0)
