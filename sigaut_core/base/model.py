"""What a forecaster runs: the combined bank, or one automaton as the paper reads."""

from typing import Any

import cython

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.forecast import Forecast


class Model(Stored):
    """A model of one kind of reading: floats, tuples of floats of one length, or classes (strings)."""

    def update(self, value: Any) -> Forecast:
        """Take the next reading, which the forecaster has checked. A missing one, of any kind, is the float NaN."""
        raise NotImplementedError

    def skip(self, steps: int) -> None:
        """Let grid steps pass with no reading, in a time that does not depend on their number."""
        raise NotImplementedError

    def set_day(self, steps: float) -> None:
        """Learn how many steps a day has, or with 0 that this is not known. It is told again after `load`."""

    def shift_clock(self, steps: float) -> None:
        """Local clocks have gone forward by so many steps, or back. What follows the day or the week follows them."""

    def describe(self) -> dict[str, Any]:
        """Plain data for a person: `skill`, `coverage`, `periods`, `weights` and `automata`.

        Each automaton has a `name`, its `current` state's label, `states` as {label, visits} and `transitions` as
        {from, to, probability}.
        """
        raise NotImplementedError
