"""What the bank asks of each of its members."""

from typing import Any

import cython

if not cython.compiled:
    from sigaut_core.bank.learning.pending_forecasts import Outcome
    from sigaut_core.bank.learning.width_hints import WidthHints
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.clib import Pointer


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
        self.restarted = 0  # a bit for each output whose meaning has just changed
        self.replaced: tuple[tuple[int, str, str], ...] = ()

    def observe(self, signal: Signal) -> int:
        """Learn from the newest reading. Returns 0, which lets C tell success from an exception."""
        raise NotImplementedError

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        """Write the expected move from now to each step, in units of `signal.scale`, output after output."""
        raise NotImplementedError

    def adjust(self, hints: WidthHints) -> None:
        """Add what the present state says of the spread. See `WidthHints`."""

    def save_features(self, entry: int) -> None:
        """Keep what `learn` will need of the present forecast."""

    def learn(self, outcome: Outcome) -> None:
        """Learn from what followed the forecast noted on `outcome.entry`."""

    def describe(self) -> dict[str, Any]:
        """An entry of `automata` in `Model.describe`."""
        return {"name": self.name}

    def output_names(self) -> list[str]:
        return [self.name] if self.outputs == 1 else [f"{self.name} {index + 1}" for index in range(self.outputs)]
