"""What the bank asks of each of its members."""

from typing import Any, NamedTuple

import cython

from sigaut_core.bank.periods.history import History

if not cython.compiled:
    from sigaut_core.bank.layout import Layout
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.clib import Pointer


class Context(NamedTuple):
    """What a member is built from. The bank keeps the `history` up to date, and `periods` are the user's."""

    name: str
    layout: Layout
    history: History
    periods: tuple[float, ...]


@cython.no_gc
@cython.cclass
class Member(Stored):
    """One source of `outputs` forecasts for the combiner, or of advice on the quantiles around them.

    Of a member that `has_states`, `observe` sets `is_new` while it stands in a state for the first time. Methods that
    return an int return 0, which lets C tell success from an exception.
    """

    def __init__(self, context: Context, outputs: int, has_states: bool) -> None:
        self.name = context.name
        self.steps = context.layout.steps
        self.outputs = outputs
        self.has_states = has_states
        self.is_new = False
        self.restarted = 0  # a bit for each output whose meaning has just changed

    def observe(self, signal: Signal) -> int:
        """Learn from the newest reading."""
        return 0

    def predict(self, signal: Signal, moves: "Pointer[float]", work: Workspace) -> int:
        """Write each output's expected move from now to each step, in units of `signal.scale`, and add hints."""
        return 0

    def revise(self, signal: Signal, work: Workspace) -> None:
        """Change the finished `work.quantiles`."""

    def save_features(self, entry: int) -> None:
        """Keep what `learn` will need of the present forecast."""

    def learn(self, work: Workspace) -> None:
        """Learn from `work.outcome`. `work.quantiles` has the forecast that it followed, before any revision."""

    def describe(self) -> dict[str, Any]:
        """An entry of `automata` in `Model.describe`."""
        return {"name": self.name}

    def output_names(self) -> list[str]:
        return [self.name] if self.outputs == 1 else [f"{self.name} {index + 1}" for index in range(self.outputs)]
