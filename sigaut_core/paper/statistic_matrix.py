"""A sparse matrix of statistics, which is all that a stream keeps of the instants matrix."""

from typing import Any

import cython

from sigaut_core.base.stored import are_within
from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Ints, Longs
    from sigaut_core.native.clib import Pointer, memcpy, memmove, memset
    from sigaut_core.paper.statistic import Statistic


class StatisticMatrix(Stored):
    """For each pair of a row and a column, such as a move between two states, a statistic of its instants.

    Only pairs that occurred have a cell, which holds the column and the statistic's summary of `width` numbers. A row
    has `lengths[row]` cells, at most `cell_limit`. There is space for `room` rows of `stride` cells each.

    A lookahead may `propose` up to `proposals` additions. They show in `read` until they are withdrawn, and never touch
    the cells. That keeps sampled estimates out of what the automaton has learnt.
    """

    found: "Pointer[int]"
    weights: "Pointer[float]"

    def __init__(
        self, statistic: Statistic, row_limit: int, column_limit: int, cell_limit: int, proposals: int = 0
    ) -> None:
        self.statistic = statistic
        self.width = statistic.width
        self.row_limit, self.column_limit, self.cell_limit = row_limit, column_limit, min(cell_limit, column_limit)
        self.rows = self.room = self.stride = self.proposed = 0
        self.lengths, self.columns, self.summaries = Ints(), Ints(), Doubles()
        self.proposed_rows, self.proposed_columns = Ints(proposals), Ints(proposals)
        self.proposed_instants = Longs(proposals)
        self.proposed_readings: list[Any] = [None] * proposals
        self.copied_columns, self.copied_summaries, self.weighed = Ints(), Doubles(), Doubles()
        self.total = 0.0
        self.reserve(0, 1)

    def add(self, row: int, column: int, instant: int, reading: Any) -> int:
        if not (0 <= row < self.row_limit and 0 <= column < self.column_limit):
            raise IndexError("no such cell")
        if row >= self.rows:
            self.reserve(row + 1, 1)
        cell = position(self.columns.at + row * self.stride, self.lengths.at[row], column)
        if cell == self.lengths.at[row]:
            cell = self.open_cell(row, instant)
            self.columns.at[row * self.stride + cell] = column
        return self.statistic.add(self.summaries.at + (row * self.stride + cell) * self.width, instant, reading)

    def open_cell(self, row: int, now: int) -> int:
        """An empty cell at the row's end or, when the row is full, in place of its lightest."""
        cell = self.lengths.at[row]
        if cell < self.cell_limit:
            self.reserve(self.rows, cell + 1)
            self.lengths.at[row] += 1
        else:
            self.statistic.weigh(self.summaries.at + row * self.stride * self.width, cell, now, self.weighed.at)
            cell = 0
            for other in range(self.cell_limit):
                if self.weighed.at[other] < self.weighed.at[cell]:
                    cell = other
        memset(self.summaries.at + (row * self.stride + cell) * self.width, 0, 8 * self.width)
        return cell

    def reserve(self, rows: int, cells: int) -> int:
        """Make room for so many rows of so many cells. Rows lie `stride` cells apart."""
        if rows > self.room or cells > self.stride:
            before = self.stride
            if rows > self.room:
                self.room = min(rows + rows // 2, self.row_limit)
            if cells > self.stride:
                self.stride = min(cells + cells // 2, self.cell_limit)
            self.lengths.resize(self.room)
            self.columns.resize(self.room * self.stride)
            self.summaries.resize(self.room * self.stride * self.width)
            self.weighed.resize(self.stride + self.proposed_rows.size)
            self.copied_columns.resize(self.weighed.size)
            self.copied_summaries.resize(self.weighed.size * self.width)
            for row in range(self.rows - 1, 0, -1):
                old, new, length = row * before, row * self.stride, self.lengths.at[row]
                memmove(self.columns.at + new, self.columns.at + old, 4 * length)
                summaries = self.summaries.at
                memmove(summaries + new * self.width, summaries + old * self.width, 8 * length * self.width)
        self.rows = rows
        return 0

    def clear_row(self, row: int) -> None:
        if row < self.rows:
            self.lengths.at[row] = 0

    def clear_column(self, column: int) -> None:
        for row in range(self.rows):
            start = row * self.stride
            cell = start + position(self.columns.at + start, self.lengths.at[row], column)
            last = start + self.lengths.at[row] - 1
            if cell <= last:
                self.columns.at[cell] = self.columns.at[last]
                memmove(self.summaries.at + cell * self.width, self.summaries.at + last * self.width, 8 * self.width)
                self.lengths.at[row] -= 1

    def propose(self, row: int, column: int, instant: int, reading: Any) -> int:
        """Like `add`, but only until `withdraw`."""
        self.proposed_readings[self.proposed] = reading  # first, since a list checks the index and the C arrays do not
        self.proposed_rows.at[self.proposed] = row
        self.proposed_columns.at[self.proposed] = column
        self.proposed_instants.at[self.proposed] = instant
        self.proposed += 1
        return 0

    def withdraw(self) -> None:
        self.proposed = 0

    def read(self, row: int, now: int) -> int:
        """Point `found` at a row's columns and `weights` at their weights, and set `total`, until the next call.

        Returns the number of cells, or 0 if the row has no weight.
        """
        count = self.lengths.at[row] if row < self.rows else 0
        start = row * self.stride if count else 0
        self.found, self.weights = self.columns.at + start, self.summaries.at + start * self.width
        if position(self.proposed_rows.at, self.proposed, row) < self.proposed:
            count = self.amend(row, count)
        if not self.statistic.is_own_weight:
            self.statistic.weigh(self.weights, count, now, self.weighed.at)
            self.weights = self.weighed.at
        total = 0.0
        for cell in range(count):
            total += self.weights[cell]
        self.total = total
        return count if total > 0 else 0

    def amend(self, row: int, count: int) -> int:
        """Swap the row being read for a copy with its proposals added, and return its new length."""
        width = self.width
        memcpy(self.copied_columns.at, self.found, 4 * count)
        memcpy(self.copied_summaries.at, self.weights, 8 * count * width)
        self.found, self.weights = self.copied_columns.at, self.copied_summaries.at
        for proposal in range(self.proposed):
            if self.proposed_rows.at[proposal] == row:
                cell = position(self.found, count, self.proposed_columns.at[proposal])
                if cell == count:
                    self.found[cell] = self.proposed_columns.at[proposal]
                    memset(self.weights + cell * width, 0, 8 * width)
                    count += 1
                instant = self.proposed_instants.at[proposal]
                self.statistic.add(self.weights + cell * width, instant, self.proposed_readings[proposal])
        return count

    def sample(self, row: int, now: int, chance: float) -> int:
        """The column at `chance`, from 0 to 1, along a row's distribution; or -1 if the row has no weight."""
        count = self.read(row, now)
        if count == 0:
            return -1
        target, passed, cell = chance * self.total, 0.0, 0
        for other in range(count - 1):
            passed += self.weights[other]
            cell += passed <= target
        return self.found[cell]

    def save(self) -> list[Any]:
        """Lengths, columns and summaries, with no padding. Whole numbers go as integers, which pack smaller."""
        columns, numbers = [], []  # type: list[int], list[float]
        for row in range(self.rows):
            for cell in range(row * self.stride, row * self.stride + self.lengths.at[row]):
                columns.append(self.columns.at[cell])
                for i in range(self.width):
                    number = self.summaries.at[cell * self.width + i]
                    if 0 < number < 1e15 and number == cython.cast(cython.longlong, number):
                        numbers.append(cython.cast(cython.longlong, number))
                    else:
                        numbers.append(number)
        return [self.lengths.tolist()[: self.rows], columns, numbers, self.statistic.save()]

    def load(self, saved: Any) -> None:
        require(isinstance(saved, list) and len(saved) == 4, "a statistic matrix has other fields")
        lengths, columns, numbers, statistic = saved
        require(are_within(lengths, 0, self.cell_limit + 1) and len(lengths) <= self.row_limit, "a row is too long")
        require(are_within(columns, 0, self.column_limit) and len(columns) == sum(lengths), "a column is out of range")
        require(isinstance(numbers, list) and set(map(type, numbers)) <= {int, float}, "a weight is not a number")
        self.statistic.load(statistic)
        require(len(numbers) == len(columns) * self.width and self.statistic.is_summary(numbers), "impossible weights")
        self.rows = self.proposed = 0
        taken = 0
        self.lengths.clear()
        self.reserve(len(lengths), max(lengths, default=0))
        for row in range(self.rows):
            self.lengths.at[row] = lengths[row]
            for cell in range(row * self.stride, row * self.stride + self.lengths.at[row]):
                self.columns.at[cell] = columns[taken]
                for i in range(self.width):
                    self.summaries.at[cell * self.width + i] = numbers[taken * self.width + i]
                taken += 1

    def used_columns(self) -> set[int]:
        """For owners to check after `load`."""
        used = set()
        for row in range(self.rows):
            for cell in range(row * self.stride, row * self.stride + self.lengths.at[row]):
                used.add(self.columns.at[cell])
        return used


def position(columns: "Pointer[int]", length: int, column: int) -> int:
    """Where a column is among the first `length`, or else `length`."""
    for cell in range(length):
        if columns[cell] == column:
            return cell
    return length
