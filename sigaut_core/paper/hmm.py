"""The hidden Markov model of a signal automaton. Its forecasts are in propagation.py."""

from typing import Any, Protocol

import cython

from sigaut_core.paper.stochastic_matrix import StochasticMatrix

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.hashing import scramble, uniform
    from sigaut_core.paper.automaton import Automaton
    from sigaut_core.paper.emission import Emission


class Labels(Protocol):
    def __getitem__(self, state: int, /) -> str: ...


class Hmm(Stored):
    """The model at instant `now`, in the state whose slot is `current`. That is alpha, the initial distribution.

    Both are the automaton's own, except while a lookahead has moved on to provisional states with `suppose`.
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
        """Move to a state provisionally, until `withdraw`. False, with no move, if the state is new."""
        slot = self.automaton.states.find(state)
        if slot < 0:
            return False
        self.now += 1
        self.automaton.transitions.propose(self.current, slot, self.now, reading)
        self.emission.propose(slot, self.now, reading, event)
        self.current = slot
        return True

    def withdraw(self) -> int:
        """Undo every provisional move."""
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

    def describe(self, name: str, names: Labels) -> dict[str, Any]:
        """An entry of `automata` in `Model.describe`. Provisional moves are part of it."""
        states = self.automaton.states
        labels = [names[states.keys.at[slot]] for slot in range(states.count)]
        entries = StochasticMatrix(self.automaton.transitions, states.count, self.now).entries()
        return {
            "name": name,
            "current": labels[self.current] if self.current >= 0 else None,
            "states": [{"label": labels[slot], "visits": int(states.uses.at[slot])} for slot in range(states.count)],
            "transitions": [{"from": labels[p], "to": labels[q], "probability": share} for p, q, share in entries],
        }

    def check(self) -> None:
        self.withdraw()
