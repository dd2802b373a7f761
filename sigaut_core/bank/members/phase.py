"""The member that follows the signal's periods, given or found."""

from collections.abc import Sequence
from typing import Any

import cython

from sigaut_core.bank.periods.choice import choose_periods, is_same_period

if not cython.compiled:
    from math import fabs

    from sigaut_core.bank.learning.pending_forecasts import Outcome
    from sigaut_core.bank.learning.sizes import CYCLE_OUTPUTS
    from sigaut_core.bank.learning.width_hints import WidthHints
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.periods.correlogram import Correlogram
    from sigaut_core.bank.periods.cycle import Cycle
    from sigaut_core.bank.periods.history import History
    from sigaut_core.base.signal import Signal
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import fill, wrapped


class Phase(Member):
    """A cycle for each `given` period, or else for the two best that the correlogram shows."""

    STORED = ("correlogram", "cycles")

    def __init__(self, horizon: int, history: History, given: tuple[float, ...]) -> None:
        self.given, self.history = given, history
        self.cycles = tuple([Cycle(horizon) for _ in range(len(given) or 2)])
        self.correlogram = Correlogram(0 if given else self.history.length)
        self.history.gap_filler.cycle = self.cycles[0]
        Member.__init__(self, "phase", horizon, CYCLE_OUTPUTS * len(self.cycles), False)

    def observe(self, signal: Signal) -> int:
        idle = False
        for cycle in self.cycles:
            if cycle.states:
                cycle.observe(signal.instant, signal.value)
            else:
                idle = True
        if self.given:
            return self.follow(self.given, signal) if idle and signal.moves >= 4 else 0
        if self.correlogram.absorb(self.history) and (self.correlogram.blocks < 32 or self.correlogram.blocks % 4 == 0):
            return self.follow(choose_periods(self.correlogram, [cycle.period for cycle in self.cycles]), signal)
        return 0

    def follow(self, periods: Sequence[float], signal: Signal) -> int:
        """Give each cycle its period. A small change keeps what the cycle has learnt."""
        for index in range(len(self.cycles)):
            cycle = self.cycles[index]
            if is_same_period(periods[index], cycle.period):
                cycle.period = periods[index]
            else:
                self.replay(cycle, periods[index], signal)
                self.restarted |= ((1 << CYCLE_OUTPUTS) - 1) << (CYCLE_OUTPUTS * index)
        return 0

    def replay(self, cycle: Cycle, period: float, signal: Signal) -> int:
        """Start a cycle on the history, so that it is of use at once."""
        levels, count = self.history.levels(), min(self.history.count, self.history.length) if period else 0
        cycle.start(period, signal.instant - count, signal.value, signal.typical_size)
        level = travel = 0.0
        for back in range(count):
            level -= wrapped(levels[back] - levels[back + 1])
            travel += fabs(wrapped(levels[back] - levels[back + 1]))
        if count:
            cycle.drift, cycle.travel = -level * self.history.tick / count, travel * self.history.tick / count
            cycle.value = cycle.origin = signal.value + level * self.history.tick
            cycle.seen = count
        for back in range(count - 1, -1, -1):
            level += wrapped(levels[back] - levels[back + 1])
            cycle.observe(signal.instant - back, signal.value + level * self.history.tick)
        return 0

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        for cycle in self.cycles:
            if cycle.states:
                cycle.predict(signal.scale, moves)
            else:
                fill(moves, 0, CYCLE_OUTPUTS * self.horizon)
            moves += CYCLE_OUTPUTS * self.horizon
        return 0

    def adjust(self, hints: WidthHints) -> None:
        for cycle in self.cycles:
            if cycle.states:
                cycle.adjust(hints.log_widths.at)

    def learn(self, outcome: Outcome) -> None:
        for cycle in self.cycles:
            if cycle.states:
                cycle.learn(outcome)

    def describe(self) -> dict[str, Any]:
        return {"name": self.name, "periods": sorted([round(cycle.period, 2) for cycle in self.cycles if cycle.period])}

    def output_names(self) -> list[str]:
        parts = ("recent path", "steady path", "anomaly", "distance")
        return [f"phase {index + 1}: {part}" for index in range(len(self.cycles)) for part in parts]
