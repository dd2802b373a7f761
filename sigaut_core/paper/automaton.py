"""The signal automaton: its states Q, its current state iota, and a statistic of the instants of each transition."""

from typing import Any

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.paper.states import StateTable
    from sigaut_core.paper.statistic import Statistic
    from sigaut_core.paper.statistic_matrix import StatisticMatrix


class Automaton(Stored):
    """The instantaneous signal automaton at `instant`. `current` is a slot of `states`, or -1 before any reading."""

    STORED = ("states", "transitions", "current", "instant")

    def __init__(self, statistic: Statistic, max_states: int, max_successors: int, lookahead: int = 0) -> None:
        self.states = StateTable(max_states)
        self.transitions = StatisticMatrix(statistic, max_states, max_states, max_successors, lookahead)
        self.current = -1
        self.instant = -1

    def enter(self, state: int, instant: int, reading: Any) -> int:
        """The paper's nextISA. Returns the state's slot. The first reading, and one after a gap, teach no move."""
        slot = self.states.visit(state, self.current)
        if self.states.retired:
            self.transitions.clear_row(slot)
            self.transitions.clear_column(slot)
        if self.current >= 0 and instant - 1 == self.instant:
            self.transitions.add(self.current, slot, instant, reading)
        self.current, self.instant = slot, instant
        return slot

    def check(self) -> None:
        count = self.states.count
        require(-1 <= self.current < count and -1 <= self.instant < 2**62, "the current state is out of range")
        visits = self.states.uses.tolist()
        require(min(visits) >= 0 and sum(visits) < 1e300, "a state has an impossible number of visits")
        highest = max(self.transitions.used_columns(), default=-1)
        require(self.transitions.rows <= count and highest < count, "a transition joins unknown states")
