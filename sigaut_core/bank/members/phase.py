"""The member that follows the signal's periods, given or found."""

from collections.abc import Sequence
from typing import Any

import cython

from sigaut_core.bank.members.base import Context
from sigaut_core.bank.periods.calendar import day_and_week, follows_local_time
from sigaut_core.bank.periods.choice import choose_periods, is_same_period

if not cython.compiled:
    from math import fabs

    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.periods.correlogram import Correlogram
    from sigaut_core.bank.periods.cycle import Cycle
    from sigaut_core.bank.sizes import CYCLE_OUTPUTS
    from sigaut_core.base.signal import Signal
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import fill, wrapped

FOUND_CYCLES = 2
FIRST_MOVES = 4  # that give a cycle its unit
# The search runs after each block of a young correlogram, then less often, and still less often on an old one.
YOUNG_BLOCKS, OLD_BLOCKS = 32, 128
SEARCH_EVERY, OLD_SEARCH_EVERY = 4, 16


@cython.no_gc
@cython.cclass
class Phase(Member):
    """A cycle for each `given` period, or else for the two best that the correlogram shows.

    Where the length of a `day` is known, cycles that the search leaves free try the day and the week.
    """

    STORED = ("correlogram", "cycles")

    def __init__(self, context: Context) -> None:
        self.given, self.history, self.day = context.periods, context.history, 0.0
        self.scored = context.layout.scored
        self.cycles = tuple([Cycle() for _ in range(len(self.given) or FOUND_CYCLES)])
        self.correlogram = Correlogram(0 if self.given else self.history.length)
        Member.__init__(self, context, outputs=CYCLE_OUTPUTS * len(self.cycles), has_states=False)

    def observe(self, signal: Signal) -> int:
        idle = False
        for cycle in self.cycles:
            if cycle.states:
                cycle.observe(signal.instant, signal.value)
            else:
                idle = True
        if self.given:
            if idle and signal.moves >= FIRST_MOVES:
                self.follow(self.given, (), signal)
        elif self.correlogram.absorb(self.history) and self.is_search_due():
            self.search(signal)
        self.check()
        return 0

    def is_search_due(self) -> bool:
        blocks = self.correlogram.blocks
        return blocks < YOUNG_BLOCKS or blocks % (SEARCH_EVERY if blocks < OLD_BLOCKS else OLD_SEARCH_EVERY) == 0

    def search(self, signal: Signal) -> int:
        periods = choose_periods(self.correlogram, self.periods(), self.day)
        tried = [period for period in day_and_week(self.day) if period not in periods][: periods.count(0.0)]
        waiting = list(tried)
        for index in range(len(periods)):  # first those that are being tried already, so that they keep their cycle
            cycle = self.cycles[index]
            if not periods[index] and cycle.period in waiting:
                periods[index] = cycle.period
                waiting.remove(cycle.period)
        # The week comes first, as a period that is found later takes the first cycle.
        return self.follow([period or (waiting.pop() if waiting else 0.0) for period in periods], tried, signal)

    def follow(self, periods: Sequence[float], tried: Sequence[float], signal: Signal) -> int:
        """Give each cycle its period. A small change keeps what the cycle has learnt."""
        for index in range(len(self.cycles)):
            cycle, period = self.cycles[index], periods[index]
            if is_same_period(period, cycle.period):
                cycle.period, cycle.on_trial = period, cycle.on_trial and period in tried
                continue
            was_active = cycle.is_active()
            self.replay(cycle, period, signal)
            cycle.on_trial = period in tried
            if was_active or cycle.is_active():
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

    def shift_clock(self, steps: float) -> None:
        for cycle in self.cycles:
            if cycle.states and follows_local_time(cycle.period, self.day):
                cycle.position = cycle.wrap(cycle.position + steps * cycle.states / cycle.period)

    def predict(self, signal: Signal, moves: "Pointer[float]", work: Workspace) -> int:
        for cycle in self.cycles:
            if cycle.is_active():
                cycle.predict(signal.scale, self.steps, moves, work.hints.log_widths.at)
            else:
                fill(moves, 0, CYCLE_OUTPUTS * self.steps)
            moves += CYCLE_OUTPUTS * self.steps
        return 0

    def learn(self, work: Workspace) -> None:
        for cycle in self.cycles:
            if cycle.is_active():
                cycle.learn(work.outcome, self.scored)

    def periods(self) -> list[float]:
        """By cycle, with 0 for one that is not in use."""
        return [cycle.period if cycle.is_active() else 0.0 for cycle in self.cycles]

    def longest_cycle(self) -> Cycle | None:
        longest = None
        for cycle in self.cycles:
            if cycle.is_active() and (longest is None or cycle.period > longest.period):
                longest = cycle
        return longest

    def shortest_cycle(self) -> Cycle | None:
        shortest = None
        for cycle in self.cycles:
            if cycle.is_active() and (shortest is None or cycle.period < shortest.period):
                shortest = cycle
        return shortest

    def check(self) -> None:
        """Gaps are filled from the first cycle that is in use."""
        self.history.gap_filler.cycle = None
        for cycle in self.cycles:
            if cycle.is_active():
                self.history.gap_filler.cycle = cycle
                break

    def describe(self) -> dict[str, Any]:
        return {"name": self.name, "periods": sorted([round(period, 2) for period in self.periods() if period])}

    def output_names(self) -> list[str]:
        parts = ("recent path", "steady path", "anomaly", "distance")
        return [f"phase {index + 1}: {part}" for index in range(len(self.cycles)) for part in parts]
