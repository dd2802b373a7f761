"""Readings over the bands that were forecast for them, drawn in characters."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rich.text import Text

HEIGHT = 11


class Column(NamedTuple):
    value: float
    band: tuple[float, float] | None

    @property
    def missed(self) -> bool:
        return self.band is not None and not self.band[0] <= self.value <= self.band[1]


class Plot:
    """Panels side by side, on one scale."""

    def __init__(self, panels: Mapping[str, Sequence[Column]], ascii_only: bool) -> None:
        self.panels = panels
        values = [column.value for columns in panels.values() for column in columns]
        self.top, self.row_height = max(values), (max(values) - min(values)) / (HEIGHT - 2)
        self.top += self.row_height / 2
        shade, dot, self.rule = ":o|" if ascii_only else "░●│"
        self.shade, self.hit, self.miss = Text(shade, "cyan"), Text(dot, "bold"), Text("x", "bold red")

    def draw(self) -> Text:
        titles = "     " + "".join(f" {title:^{len(columns)}}" for title, columns in self.panels.items())
        key = Text.assemble("      ", self.shade, " the 80% band   ", self.hit, " a reading inside it   ", self.miss)
        return Text("\n").join([Text(titles.rstrip()), *map(self._line, range(HEIGHT)), key + " a reading outside"])

    def _line(self, row: int) -> Text:
        line = Text()
        line.append(f"{self.top - row * self.row_height:4.0f} " if row % 2 == 0 else "     ", "dim")
        for columns in self.panels.values():
            line.append(self.rule, "dim")
            for column in columns:
                line.append(self._cell(column, row))
        line.rstrip()
        return line

    def _cell(self, column: Column, row: int) -> Text:
        if self._row(column.value) == row:
            return self.miss if column.missed else self.hit
        if column.band and self._row(column.band[1]) <= row <= self._row(column.band[0]):
            return self.shade
        return Text(" ")

    def _row(self, value: float) -> int:
        return round((self.top - value) / self.row_height)
