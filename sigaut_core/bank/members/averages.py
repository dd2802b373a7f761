"""Distances from exponential averages, from which the combiner learns momentum or a pull back."""

import cython

if not cython.compiled:
    from sigaut_core.bank.members.base import Member
    from sigaut_core.base.signal import Signal
    from sigaut_core.classifiers.averages import Average
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import fill, limit


class Averages(Member):
    STORED = ("averages",)

    def __init__(self, horizon: int, rates: tuple[float, ...]) -> None:
        Member.__init__(self, "averages", horizon, len(rates), False)
        self.averages = tuple([Average(rate) for rate in rates])

    def observe(self, signal: Signal) -> int:
        return 0

    def output_names(self) -> list[str]:
        return [f"average at rate {average.rate}" for average in self.averages]

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        for average in self.averages:
            fill(moves, limit(average.distance(signal) / signal.scale, 1e4), self.horizon)
            moves += self.horizon
        return 0
