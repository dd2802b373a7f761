"""How long a sensor's readings stay equal."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.base.stored import Stored

MANY_RUNS = 100  # after which even a young sensor has shown how long they last
FEWEST_RUNS, FEWEST_READINGS = 16, 300  # which do so too
SHORTEST = 4.0  # added to each length, so that a second repeat is not twice as odd as a first
FADING = 1 - 1 / 16000  # of the longest runs, at each reading


@cython.no_gc
@cython.cclass
class Runs(Stored):
    """`repeats` counts those of the latest reading, and `before` the readings that came before them.

    A run teaches only once it has ended, so a sensor that stays stuck stays unusual.
    """

    STORED = ("repeats", "ended", "before", "longest", "second_longest")

    def __init__(self) -> None:
        self.repeats = self.ended = self.before = 0
        self.longest = self.second_longest = 0.0

    def observe(self, is_repeat: bool) -> float:
        """How many times too long this run is: a little over the longest, and three times the second longest."""
        if is_repeat:
            self.repeats += 1
            if self.ended < MANY_RUNS and (self.ended < FEWEST_RUNS or self.before < FEWEST_READINGS):
                return 0.0
            return (self.repeats + SHORTEST) / max(1.2 * self.longest + SHORTEST, 3 * (self.second_longest + SHORTEST))
        self.second_longest = FADING * max(self.second_longest, min(self.longest, self.repeats)) + 1e-9
        self.longest = FADING * max(self.longest, self.repeats) + 1e-9
        self.before = min(self.before + self.repeats + 1, FEWEST_READINGS)
        self.repeats, self.ended = 0, min(self.ended + 1, MANY_RUNS)
        return 0.0

    def check(self) -> None:
        require(0 <= self.repeats < 2**62 and min(self.ended, self.before) >= 0, "a count of runs is out of range")
