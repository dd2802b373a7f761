"""The member that follows the signal's periods, given or found."""

from typing import Any

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.bank.correlogram import BLOCK, Correlogram
    from sigaut_core.bank.cycle import Cycle
    from sigaut_core.bank.journal import Lesson
    from sigaut_core.bank.member import Member
    from sigaut_core.bank.periods import LOYALTY, PeriodSearch
    from sigaut_core.clib import Pointer
    from sigaut_core.numeric import fill
    from sigaut_core.signal import Signal


DROP = 0.03
MASK = 0


class Phase(Member):
    STORED = ("correlogram", "cycles")

    def __init__(self, horizon: int, history: History, given: tuple[float, ...]) -> None:
        self.given = given
        self.cycles = tuple([Cycle(horizon) for _ in range(len(given) or 2)])
        self.correlogram = Correlogram(0 if given else 1600)
        Member.__init__(self, "phase", horizon, 5 * len(self.cycles), False)
        self.history = history

    def observe(self, signal: Signal) -> int:
        for cycle in self.cycles:
            if cycle.nodes:
                cycle.observe(signal.instant, signal.value)
        if self.given:
            cycle = self.cycles[0]
            if signal.moves >= 8 and not cycle.nodes:
                for cycle, period in zip(self.cycles, self.given, strict=True):
                    cycle.start(period, signal.instant, signal.value, signal.typical_size)
        elif self.correlogram.absorb(self.history) and (self.correlogram.blocks < 32 or self.correlogram.blocks % 4 == 0):
            self.choose(signal)
        return 0

    def choose(self, signal: Signal) -> int:
        search = PeriodSearch(self.correlogram)
        ranked = []
        held = [cycle.period for cycle in self.cycles if cycle.nodes]
        for index in range(search.count):
            period = search.found.at[index]
            loyal = [p for p in held if fabs(p - period) < 0.07 * period]
            ranked.append((search.worth(period) * (LOYALTY if loyal else 1.0), period))
        ranked.sort(reverse=True)
        wanted = [item[1] for item in ranked]
        days = [p for p in wanted if p in (24, 48, 72, 96, 144, 288)]
        if days:
            wanted = (
                [days[0], 7 * days[0]]
                if wanted[0] in (days[0], 7 * days[0]) or len(wanted) < 2
                else [wanted[0], days[0]]
            )
        wanted = wanted[:2]
        free = []
        for cycle in self.cycles:
            near = [p for p in wanted if fabs(p - cycle.period) < 0.07 * p]
            if near:
                cycle.period = near[0]
                wanted.remove(near[0])
                if (
                    cycle.period == int(cycle.period)
                    and cycle.period != cycle.nodes
                    and cycle.period <= 360
                    and cycle.period in (12, 24, 48, 96, 144, 168, 288, 336)
                ):
                    self.restart(cycle, cycle.period, signal)
            else:
                free.append((cycle.nodes and search.worth(cycle.period) + 2, len(free), cycle))
        free.sort()
        for item, period in zip(free, wanted, strict=False):
            self.restart(item[2], period, signal)
        for item in free[len(wanted) :]:
            cycle = item[2]
            if cycle.nodes and cycle.period < 1500 and search.worth(cycle.period) < DROP:
                cycle.start(0, 0, 0, 1)
        return 0

    def restart(self, cycle: Cycle, period: float, signal: Signal) -> int:
        """Begin a cycle on the history that the correlogram holds."""
        levels, count = self.history.levels(), min(self.history.count, self.history.length)
        level = 0.0
        for back in range(count):
            level -= wrapped(levels[back] - levels[back + 1])
        cycle.start(period, signal.instant - count, signal.value, signal.typical_size)
        for back in range(count - 1, -1, -1):
            level += wrapped(levels[back] - levels[back + 1])
            cycle.observe(signal.instant - back, signal.value + level * self.history.tick)
        self.restarted |= 31 << (5 * self.cycles.index(cycle))
        return 0

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        for cycle in self.cycles:
            if cycle.nodes:
                cycle.predict(signal.scale, moves)
            else:
                fill(moves, 0, 5 * self.horizon)
            moves += 5 * self.horizon
        for output in range(10):
            if MASK >> output & 1:
                fill(moves + (output - 10) * self.horizon, 0, self.horizon)
        return 0

    def adjust(self, log_widths: "Pointer[float]", offsets: "Pointer[float]") -> None:
        for cycle in self.cycles:
            if cycle.nodes:
                cycle.adjust(log_widths)

    def learn(self, lesson: Lesson) -> None:
        for cycle in self.cycles:
            if cycle.nodes:
                cycle.learn(lesson)

    def describe(self) -> dict[str, Any]:
        return {"name": self.name, "periods": sorted([round(cycle.period, 2) for cycle in self.cycles if cycle.period])}
