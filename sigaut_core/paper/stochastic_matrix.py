"""T, or a discrete E: a matrix of statistics with each row divided by its sum."""

import cython

if not cython.compiled:
    from sigaut_core.native.arrays import Bytes, Doubles, Ints
    from sigaut_core.native.clib import Pointer
    from sigaut_core.paper.statistic_matrix import StatisticMatrix


class StochasticMatrix:
    """A list of `size` entries, each with its row, column and share of the row's weight at instant `now`.

    Only rows that are requested are read, so a forecast pays only for the states that it can reach. The `queue` has
    the `requested` rows, of which the first `fetched` are in the list. A row with no weight has no entries.
    """

    def __init__(self, statistics: StatisticMatrix, rows: int, now: int) -> None:
        self.statistics, self.now = statistics, now
        self.size = self.requested = self.fetched = 0
        self.is_requested, self.queue = Bytes(rows), Ints(rows)
        self.rows, self.columns, self.shares = Ints(), Ints(), Doubles()

    def request(self, row: int) -> None:
        if not self.is_requested.at[row]:
            self.is_requested.at[row] = True
            self.queue.at[self.requested] = row
            self.requested += 1

    def fetch(self) -> int:
        """List the entries of the rows requested since the last call."""
        statistics = self.statistics
        for place in range(self.fetched, self.requested):
            row = self.queue.at[place]
            count = statistics.read(row, self.now)
            if self.size + count > self.shares.size:
                self.shares.resize(2 * (self.size + count) + 64)
                self.rows.resize(self.shares.size)
                self.columns.resize(self.shares.size)
            for cell in range(count):
                self.rows.at[self.size + cell] = row
                self.columns.at[self.size + cell] = statistics.found[cell]
                self.shares.at[self.size + cell] = statistics.weights[cell] / statistics.total
            self.size += count
        self.fetched = self.requested
        return 0

    def follow(self) -> int:
        """For T: fetch the requested rows, and request those that they lead to, for the next step."""
        known = self.size
        self.fetch()
        for entry in range(known, self.size):
            self.request(self.columns.at[entry])
        return 0

    def multiply(self, vector: "Pointer[float]", product: "Pointer[float]") -> None:
        """Add the vector times the fetched rows to `product`."""
        rows, columns, shares = self.rows.at, self.columns.at, self.shares.at
        for entry in range(self.size):
            product[columns[entry]] += vector[rows[entry]] * shares[entry]

    def entries(self) -> list[tuple[int, int, float]]:
        """The row, column and probability of every entry."""
        for row in range(self.queue.size):
            self.request(row)
        self.fetch()
        return [(self.rows.at[i], self.columns.at[i], self.shares.at[i]) for i in range(self.size)]

    def packed(self) -> tuple[bytes, bytes, bytes]:
        """The rows, columns and probabilities of the fetched entries, as C ints, ints and doubles."""
        return self.rows.tobytes(self.size), self.columns.tobytes(self.size), self.shares.tobytes(self.size)
