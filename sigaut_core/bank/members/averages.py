"""Distances from exponential averages, from which the combiner learns momentum or a pull back."""

import cython

from sigaut_core.bank.members.base import Context

if not cython.compiled:
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.members.base import Member
    from sigaut_core.base.signal import Signal
    from sigaut_core.classifiers.averages import Average
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import fill, limit

RATES = (0.5, 0.1, 0.005)
LIGHT_RATES, INHERITED_LIGHT_RATES = (0.008,), (0.02,)
LARGEST_DISTANCE = 1e4


@cython.no_gc
@cython.cclass
class Averages(Member):
    STORED = ("averages",)

    def __init__(self, context: Context) -> None:
        light_rates = INHERITED_LIGHT_RATES if context.layout.inherited else LIGHT_RATES
        rates = light_rates if context.layout.light else RATES
        Member.__init__(self, context, outputs=len(rates), has_states=False)
        self.averages = tuple([Average(rate) for rate in rates])

    def output_names(self) -> list[str]:
        return [f"average at rate {average.rate}" for average in self.averages]

    def predict(self, signal: Signal, moves: "Pointer[float]", work: Workspace) -> int:
        for item in self.averages:
            average = cython.cast(Average, item)
            fill(moves, limit(average.distance(signal) / signal.scale, LARGEST_DISTANCE), self.steps)
            moves += self.steps
        return 0
