"""The set of states Q, which grows up to a limit and then retires the least used."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Ints, Longs


class StateTable(Stored):
    """Gives each state (an integer key) a slot below `count`. Transitions and emissions are kept by slot.

    `keys` and `uses` have each slot's state and its number of visits. `buckets` is a hash table of slot + 1 by key.
    """

    STORED = ("count", "keys", "uses")

    def __init__(self, limit: int) -> None:
        if limit < 2:
            raise ValueError(f"an automaton needs room for at least 2 states, not {limit}")
        self.limit = limit
        self.count = 0
        self.added = self.retired = False
        self.keys = Longs()
        self.uses = Doubles()
        self.buckets = Ints()
        self.allocate()

    def find(self, key: int) -> int:
        """The slot of a state, or -1."""
        return self.buckets.at[self.bucket_of(key)] - 1

    def visit(self, key: int, keep: int) -> int:
        """Count a visit, and return the slot.

        `added` tells that the state is new, and `retired` that it took the slot of another, never the slot `keep`.
        """
        slot = self.find(key)
        self.added = slot < 0
        self.retired = self.added and self.count == self.limit
        if self.retired:
            # The new state inherits the old one's visits, or it would always be the next to be retired.
            slot = self.least_used(keep)
            self.keys.at[slot] = key
            self.index()
        elif self.added:
            slot, capacity = self.count, self.capacity
            self.count += 1
            if self.count > capacity:
                self.allocate()
            self.keys.at[slot] = key
            if self.capacity > capacity:
                self.index()
            else:
                self.buckets.at[self.bucket_of(key)] = slot + 1
        self.uses.at[slot] += 1
        return slot

    def least_used(self, keep: int) -> int:
        best = 1 if keep == 0 else 0
        for slot in range(self.count):
            if slot != keep and self.uses.at[slot] < self.uses.at[best]:
                best = slot
        return best

    def bucket_of(self, key: int) -> int:
        """Where the key is, or else would go, by linear probing."""
        mixed = key
        mixed = (mixed ^ (mixed >> 29)) * 0x2545F491
        bucket = (mixed >> 16) & (self.buckets.size - 1)
        while self.buckets.at[bucket] and self.keys.at[self.buckets.at[bucket] - 1] != key:
            bucket = (bucket + 1) & (self.buckets.size - 1)
        return bucket

    def index(self) -> None:
        self.buckets.clear()
        for slot in range(self.count):
            self.buckets.at[self.bucket_of(self.keys.at[slot])] = slot + 1

    def allocate(self) -> None:
        require(0 <= self.count <= self.limit, "more states than the limit")
        room = 4
        while room < self.count:
            room *= 2
        self.capacity = min(room, self.limit)
        self.keys.resize(self.capacity)
        self.uses.resize(self.capacity)
        self.buckets.resize(2 * room)

    def check(self) -> None:
        self.index()
        require(len(set(self.keys.tolist()[: self.count])) == self.count, "a state is listed twice")
