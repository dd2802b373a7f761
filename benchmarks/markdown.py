"""Results as Markdown, ready for the docs."""

from collections.abc import Iterable, Sequence


def show_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], note: str = "") -> None:
    """The first column is on the left, and the figures on the right."""
    lines = [list(headings), *map(list, rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    print(f"\n### {title}\n")
    for first, *others in lines:
        cells = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        print("|", " | ".join([first.ljust(widths[0]), *cells]), "|")
    print(f"\n{note}\n" if note else "", end="", flush=True)
