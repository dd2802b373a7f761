"""The emissions E: what is observed in each state. The continuous kind is in densities/."""

from typing import Any

import cython

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.hashing import uniform
    from sigaut_core.paper.statistic import Statistic
    from sigaut_core.paper.statistic_matrix import StatisticMatrix


class Emission(Stored):
    """A distribution of readings for each state, by its slot. `event` is the class of the `reading`."""

    sampled: Any

    def record(self, slot: int, instant: int, reading: Any, event: int) -> int:
        raise NotImplementedError

    def propose(self, slot: int, instant: int, reading: Any, event: int) -> int:
        """Like `record`, for a provisional state: it holds only until `withdraw`."""
        raise NotImplementedError

    def withdraw(self) -> int:
        raise NotImplementedError

    def forget(self, slot: int) -> int:
        """Drop what was recorded for a slot, whose state was retired."""
        raise NotImplementedError

    def sample(self, slot: int, now: int, draw: int) -> int:
        """The class of the sample that 64 random bits pick, or -1 for the dummy event.

        A continuous emission leaves the reading itself in `sampled`.
        """
        raise NotImplementedError


class DiscreteEmission(Emission):
    """The statistic rho of the instants at which each state met each class of readings."""

    STORED = ("events",)

    def __init__(self, statistic: Statistic, max_states: int, classes: int, lookahead: int = 0) -> None:
        self.events = StatisticMatrix(statistic, max_states, classes, classes, lookahead)

    def record(self, slot: int, instant: int, reading: Any, event: int) -> int:
        return self.events.add(slot, event, instant, reading)

    def propose(self, slot: int, instant: int, reading: Any, event: int) -> int:
        return self.events.propose(slot, event, instant, reading)

    def withdraw(self) -> int:
        self.events.withdraw()
        return 0

    def forget(self, slot: int) -> int:
        self.events.clear_row(slot)
        return 0

    def sample(self, slot: int, now: int, draw: int) -> int:
        return self.events.sample(slot, now, uniform(draw))
