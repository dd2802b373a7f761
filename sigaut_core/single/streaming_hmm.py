"""What the paper's model asks of its HMM, which is a growing automaton's or else a fixed one from Baum-Welch."""

from typing import Any

import cython

from sigaut_core.base.readings import CLASS, NUMBER
from sigaut_core.paper.clustering import Clustering

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.densities.class_values import ClassValues
    from sigaut_core.paper.emission import Emission
    from sigaut_core.paper.lookahead import Lookahead
    from sigaut_core.paper.propagation import Propagation


class StreamingHmm(Stored):
    """An HMM that follows readings of one `kind`. Indexed by a state, it gives the state's label.

    `placed` is the instant of the newest reading for which it had a state, settled or provisional, or else -1.
    `values` is for numbers with discrete events, and otherwise None.
    """

    kind: int
    placed: int
    clustering: Clustering
    emission: Emission
    values: ClassValues | None
    lookahead: Lookahead | None

    def admit(self, emitted: Any) -> None:
        """Raise ValueError for what `observe` could not take."""

    def observe(self, reading: Any, instant: int, emitted: Any) -> bool:
        """Take a reading, whose event is `emitted`: the reading itself, except in a bank. False while warming up."""
        raise NotImplementedError

    def propagate(self, steps: int, skipped: int) -> Propagation | None:
        """The forecast for the `steps` after the first `skipped`. None where it has none, as in a new state."""
        raise NotImplementedError

    def estimate(self, letter: int, sampled: Any) -> Any:
        """The reading that stands for an event which the lookahead has sampled. A class of numbers has its median."""
        if self.values is not None:
            return self.values.median(letter, self.kind != NUMBER)
        return self.clustering.label(letter) if self.kind == CLASS else sampled

    def __getitem__(self, state: int) -> str:
        raise NotImplementedError

    def describe(self) -> dict[str, Any]:
        """An entry of `automata` in `Model.describe`."""
        raise NotImplementedError
