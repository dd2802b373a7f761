"""The hidden Markov model of a signal automaton, and its forecasts alpha T^j E.

The dummy state and event are implicit: they have whatever a row lacks of 1.
"""

from typing import Any, Protocol

import cython

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Ints
    from sigaut_core.native.clib import Pointer, PyBytes_FromStringAndSize, memcpy, memset
    from sigaut_core.native.hashing import scramble, uniform
    from sigaut_core.paper.automaton import Automaton
    from sigaut_core.paper.emission import DiscreteEmission, Emission
    from sigaut_core.paper.statistic_matrix import StatisticMatrix


class Labels(Protocol):
    def __getitem__(self, state: int, /) -> str: ...


class Stochastic:
    """Statistics as a stochastic matrix. A row is normalised when first needed, so only reachable ones cost time."""

    def __init__(self, statistic_matrix: StatisticMatrix, rows: int, now: int) -> None:
        self.statistic_matrix = statistic_matrix
        self.now = now
        self.size = 0
        self.starts, self.ends = Ints(rows), Ints(rows)
        self.rows, self.columns, self.shares = Ints(), Ints(), Doubles()

    def fetch(self, row: int) -> int:
        count = self.statistic_matrix.read(row, self.now)
        if self.size + count > self.shares.size:
            self.shares.resize(2 * (self.size + count))
            self.rows.resize(self.shares.size)
            self.columns.resize(self.shares.size)
        self.starts.at[row] = self.size
        for cell in range(count):
            self.rows.at[self.size] = row
            self.columns.at[self.size] = self.statistic_matrix.found[cell]
            self.shares.at[self.size] = self.statistic_matrix.weights[cell] / self.statistic_matrix.total
            self.size += 1
        self.ends.at[row] = self.size
        return 0

    def multiply(self, vector: "Pointer[float]", product: "Pointer[float]") -> int:
        """Add the vector times the matrix to `product`."""
        for row in range(self.starts.size):
            if vector[row] > 0:
                if self.ends.at[row] == 0:
                    self.fetch(row)
                for entry in range(self.starts.at[row], self.ends.at[row]):
                    product[self.columns.at[entry]] += vector[row] * self.shares.at[entry]
        return 0

    def complete(self) -> "Stochastic":
        for row in range(self.starts.size):
            if self.ends.at[row] == 0:
                self.fetch(row)
        return self

    def entries(self) -> list[tuple[int, int, float]]:
        """The row, column and probability of each entry fetched so far."""
        return [(self.rows.at[i], self.columns.at[i], self.shares.at[i]) for i in range(self.size)]

    def packed(self) -> tuple[bytes, bytes, bytes]:
        """The same as three arrays, of C ints, ints and doubles."""
        return (
            PyBytes_FromStringAndSize(self.rows.memory, 4 * self.size),
            PyBytes_FromStringAndSize(self.columns.memory, 4 * self.size),
            PyBytes_FromStringAndSize(self.shares.memory, 8 * self.size),
        )


class Hmm(Stored):
    """The model at instant `now`, whose alpha is all on the slot `current`.

    These are the automaton's own, except while provisional states are supposed.
    """

    STORED = ("automaton", "emission")

    current: int
    now: int

    def __init__(self, automaton: Automaton, emission: Emission) -> None:
        self.automaton = automaton
        self.emission = emission
        self.withdraw()

    def learn(self, state: int, instant: int, reading: Any, event: int) -> int:
        """The paper's nextHMM, in a time that the limits on states and successors bound."""
        slot = self.automaton.enter(state, instant, reading)
        if self.automaton.states.retired:
            self.emission.forget(slot)
        self.emission.record(slot, instant, reading, event)
        return self.withdraw()

    def suppose(self, state: int, reading: Any, event: int) -> bool:
        """Go on provisionally to a state, unless it is new."""
        slot = self.automaton.states.find(state)
        if slot < 0:
            return False
        self.now += 1
        self.automaton.transitions.propose(self.current, slot, self.now, reading)
        self.emission.propose(slot, self.now, reading, event)
        self.current = slot
        return True

    def withdraw(self) -> int:
        """Go back to the settled model."""
        self.current = self.automaton.current
        self.now = self.automaton.instant
        self.automaton.transitions.withdraw()
        return self.emission.withdraw()

    def sample(self, steps: int, draw: int) -> int:
        """An event from alpha T^steps E, or -1 for the dummy: sample a path of states, then the last one's emission."""
        slot = self.current
        for step in range(steps):
            slot = self.automaton.transitions.sample(slot, self.now, uniform(scramble(draw, step)))
            if slot < 0:
                return -1
        return self.emission.sample(slot, self.now, scramble(draw, steps))

    def propagate(self, steps: int, skipped: int) -> tuple[bytes, Stochastic]:
        """alpha T^j for `steps` values of j after the first `skipped`, as C doubles, and the rows of T that it used."""
        count = self.automaton.states.count
        matrix = Stochastic(self.automaton.transitions, count, self.now)
        occupancy, vector = Doubles(max(steps, 1) * count), Doubles(count)
        if self.current >= 0:
            vector.at[self.current] = 1
        for step in range(-skipped, steps):
            product = occupancy.at + max(step, 0) * count
            memset(product, 0, 8 * count)
            matrix.multiply(vector.at, product)
            memcpy(vector.at, product, 8 * count)
        return PyBytes_FromStringAndSize(occupancy.memory, 8 * steps * count), matrix

    def emit(self, occupancy: bytes, steps: int) -> bytes:
        """What `propagate` gave, times the discrete E."""
        assert isinstance(self.emission, DiscreteEmission)
        emission = self.emission
        count, classes = self.automaton.states.count, emission.events.column_limit
        matrix = Stochastic(emission.events, count, self.now)
        vectors, products = Doubles(steps * count), Doubles(steps * classes)
        vectors.load(occupancy)
        for step in range(steps):
            matrix.multiply(vectors.at + step * count, products.at + step * classes)
        return PyBytes_FromStringAndSize(products.memory, 8 * steps * classes)

    def describe(self, name: str, names: Labels) -> dict[str, Any]:
        """An entry of `automata` in `Model.describe`. Provisional moves are part of it."""
        states = self.automaton.states
        labels = [names[states.keys.at[slot]] for slot in range(states.count)]
        entries = Stochastic(self.automaton.transitions, states.count, self.now).complete().entries()
        return {
            "name": name,
            "current": labels[self.current] if self.current >= 0 else None,
            "states": [{"label": labels[slot], "visits": int(states.uses.at[slot])} for slot in range(states.count)],
            "transitions": [{"from": labels[p], "to": labels[q], "probability": share} for p, q, share in entries],
        }

    def check(self) -> None:
        self.withdraw()
