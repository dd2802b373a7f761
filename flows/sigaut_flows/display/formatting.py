"""Numbers, times and tables as a person reads them."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from math import isfinite

from sigaut_connectors.durations import DAY, HOUR, MINUTE, MONTH, format_duration
from sigaut_connectors.time_units import EPOCH
from sigaut_flows.display.terminal import printable

UNKNOWN = "-"


def number(value: float | None) -> str:
    """In about seven characters, which as a rule hold three significant digits or more."""
    if value is None or not isfinite(value):
        return UNKNOWN
    if value and not 0.001 <= abs(value) < 999_999.5:
        digits, exponent = f"{value:.{2 if 1e-9 <= abs(value) < 1e100 else 1}e}".split("e")
        return f"{digits}e{int(exponent)}"
    return f"{value:,.0f}" if abs(value) >= 99.95 or not value else f"{value:#.3g}"


def decimal(value: float | None) -> str:
    if value is None or not isfinite(value):
        return UNKNOWN
    return f"{value:.2f}" if abs(value) < 1000 else number(value)


def percent(share: float | None) -> str:
    return UNKNOWN if share is None or not isfinite(share) else f"{share:.0%}"


def duration(seconds: float) -> str:
    """To about three digits."""
    unit = next((unit for unit in (DAY, HOUR, MINUTE, 1) if seconds >= 24 * unit), None)
    rounded = round(seconds / unit) * unit if unit else float(f"{seconds:.3g}")
    return format_duration(seconds if seconds % MONTH == 0 else rounded)


def periods(lengths: Iterable[float], interval: float | None = None) -> str:
    """In steps, or as durations if the `interval` is given."""
    shown = (duration(length * interval) if interval else f"{round(length, 1):g}" for length in lengths)
    return ", ".join(shown) or UNKNOWN


def moment(ts: int | None, pattern: str = "%Y-%m-%d %H:%M:%S") -> str:
    """In UTC, from nanoseconds."""
    return UNKNOWN if ts is None else (EPOCH + timedelta(microseconds=ts // 1000)).strftime(pattern)


def table(rows: Iterable[Sequence[str]], left: int = 1, indent: str = "") -> str:
    """Columns of text, the first `left` of them flush left. No cell can command the terminal."""
    from rich.cells import cell_len  # not needed by a job, which only counts

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(place: int, cell: str) -> str:
        padding = " " * (widths[place] - cell_len(cell))
        return cell + padding if place < left else padding + cell

    return "\n".join((indent + "  ".join(padded(*each) for each in enumerate(row))).rstrip() for row in cells)
