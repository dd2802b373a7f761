"""What the bank asks of each of its members."""

from typing import Any

import cython

if not cython.compiled:
    from sigaut_core.clib import Pointer
    from sigaut_core.signal import Signal
    from sigaut_core.stored import Stored


class Member(Stored):
    """One source of `outputs` forecasts for the combiner.

    `observe` sets `is_new` where the automaton stands in a new state. A member with lookahead also sets `replaced`
    to the provisional states that the reading overturned, or (), and `estimated` to what it had sampled for it.
    """

    def __init__(self, name: str, horizon: int, outputs: int, is_automaton: bool) -> None:
        self.name = name
        self.horizon = horizon
        self.outputs = outputs
        self.is_automaton = is_automaton
        self.is_new = False
        self.estimated = 0.0
        self.replaced: tuple[tuple[int, str, str], ...] = ()

    def observe(self, signal: Signal) -> int:
        """Learn from the newest reading. Returns 0, which lets C tell success from an exception."""
        raise NotImplementedError

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        """Write the expected move from now to each step, in units of `signal.scale`, output after output."""
        raise NotImplementedError

    def describe(self) -> dict[str, Any]:
        """An entry of `automata` in `Model.describe`."""
        return {"name": self.name}
