"""Tells a wrong timestamp from a real long gap, by what comes after it. All times here are nanoseconds."""

from array import array
from itertools import chain
from struct import iter_unpack
from typing import Any

import cython

from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_core.errors import require
from sigaut_flows.sensors.dead_letters import future, repeated
from sigaut_flows.sensors.stored_readings import load_readings, save_readings

if not cython.compiled:

    def between(earlier: int, later: int) -> float:
        """For mypy; the .pxd file has the body."""
        raise NotImplementedError


LONGEST_RUN = 32
MOST_HOLES = 4
EARLIEST = -(2**63)
REACH_WITH_NO_INTERVAL = 32 * 86_400e9


class Rewind:
    """Among the guard's verdicts: the clock was wrong, and starts again from the next reading."""


Verdicts = list[Reading | DeadLetter | Rewind]
Hole = tuple[int, int, int]


@cython.no_gc
@cython.cclass
class TimestampGuard:
    """Holds back doubtful readings until later ones settle them, and lets the rest through, late ones too.

    A *leap* is a reading far ahead of the newest. A *hole* is a stretch that the sensor never covered: all time before
    its first reading, or a leap that was let through, as (start, end, readings before it). *Strays* are consecutive
    readings inside a hole. A replay never falls in one, so many strays mean that the times after the hole were wrong.
    """

    def __init__(self, trusted_gap: float, window: float, takes_repeats: bool) -> None:
        """`window` is how far out of order readings may be, and `takes_repeats` whether two may have one time."""
        self.trusted_gap, self.window, self.takes_repeats = trusted_gap, window, takes_repeats
        self.count = self.newest = 0
        self.leap = None  # type: Reading | None
        self.strays = ()  # type: tuple[Reading, ...]
        self.packed_holes = b""  # as tuples, they would take more memory than all the rest of the clock

    def holes(self) -> list[Hole]:
        return list(iter_unpack("qqq", self.packed_holes))

    def set_holes(self, holes: list[Hole]) -> int:
        self.packed_holes = array("q", chain.from_iterable(holes)).tobytes()
        return 0

    def passes(self, ts: int, interval: float) -> bool:
        """Let the ordinary reading through, quickly. Any other needs `judge`."""
        if self.count == 0 or ts <= self.newest or self.leap is not None or self.strays:
            return False
        if between(self.newest, ts) > self.reach(interval):
            return False
        self.newest = ts
        self.count += 1
        return True

    def reach(self, interval: float) -> float:
        return self.trusted_gap * interval + self.window

    def is_leap(self, earlier: int, later: int, interval: float) -> bool:
        return between(earlier, later) > self.reach(interval) + (0.0 if interval else REACH_WITH_NO_INTERVAL)

    def judge(self, reading: Reading, interval: float) -> Verdicts:
        """What may now go on, in order. `interval` is 0 while unknown."""
        if self.count == 0:
            self.set_holes([(EARLIEST, reading.ts, 0)])
            self.count, self.newest = 1, reading.ts
            return [reading]
        if reading.ts > self.newest:
            return self.release_strays() + self.judge_ahead(reading, interval)
        if between(reading.ts, self.newest) > self.window:
            for hole in self.holes():
                if hole[0] < reading.ts < hole[1]:
                    return self.judge_stray(reading, hole, interval)
        return [reading]

    def judge_ahead(self, reading: Reading, interval: float) -> Verdicts:
        verdicts = []  # type: Verdicts
        leap = self.leap
        if leap is not None:
            if reading.ts == leap.ts and not self.takes_repeats:
                return [repeated(reading)]
            self.leap = None
            if reading.ts < leap.ts and self.landed_together(reading.ts, leap.ts, interval):
                return [self.admit(reading, interval), self.admit(leap, interval)]
            verdicts.append(self.admit(leap, interval) if reading.ts >= leap.ts else future(leap, reading.ts))
        if self.is_leap(self.newest, reading.ts, interval):
            self.leap = reading
        else:
            verdicts.append(self.admit(reading, interval))
        return verdicts

    def landed_together(self, ts: int, leap_ts: int, interval: float) -> bool:
        """Whether these are the first two readings after a real gap, in the wrong order."""
        far = self.is_leap(self.newest, ts, interval) and not self.is_leap(ts, leap_ts, interval)
        return far or between(ts, leap_ts) <= self.window

    def admit(self, reading: Reading, interval: float) -> Reading:
        if between(self.newest, reading.ts) > self.reach(interval):
            holes = self.holes()
            if len(holes) >= MOST_HOLES:
                holes.remove(min(holes, key=width))
            self.set_holes([*holes, (self.newest, reading.ts, self.count)])
        self.newest = reading.ts
        self.count += 1
        return reading

    def judge_stray(self, reading: Reading, hole: Hole, interval: float) -> Verdicts:
        verdicts = []  # type: Verdicts
        if self.strays and not hole[0] < self.strays[0].ts <= reading.ts + int(self.window):
            verdicts = self.release_strays()
        self.strays += (reading,)
        if len(self.strays) < min(self.count - hole[2] + 1, LONGEST_RUN):
            return verdicts
        times = sorted({stray.ts for stray in self.strays})
        spacing = between(times[0], times[-1]) / max(1, len(times) - 1)
        if spacing and between(times[-1], self.newest) > self.reach(spacing):
            return verdicts + self.rewind(hole, interval)
        oldest, self.strays = self.strays[0], self.strays[1:]
        return [*verdicts, oldest]

    def rewind(self, hole: Hole, interval: float) -> Verdicts:
        run, self.strays, holes = self.strays, (), self.holes()
        verdicts = [] if self.leap is None else [future(self.leap, run[0].ts)]  # type: Verdicts
        self.set_holes([*holes[: holes.index(hole)], (hole[0], run[0].ts, self.count)])
        self.leap, self.newest = None, run[0].ts
        self.count += 1
        verdicts += [Rewind(), run[0]]
        for reading in run[1:]:
            verdicts += self.judge(reading, interval)
        return verdicts

    def release_strays(self) -> Verdicts:
        run, self.strays = self.strays, ()
        return list(run)

    def flush(self, interval: float) -> Verdicts:
        """Nothing more will come, so a leap gets the benefit of the doubt."""
        leap, self.leap = self.leap, None
        return self.release_strays() + ([] if leap is None else [self.admit(leap, interval)])

    def save(self) -> tuple[Any, ...]:
        leaps = [] if self.leap is None else [self.leap]
        return self.count, self.newest, self.holes(), save_readings(leaps), save_readings(self.strays)

    def load(self, saved: Any, sensor: str) -> None:
        self.count, self.newest, holes, leaps, strays = saved
        require(0 <= self.count < 2**62 and len(holes) <= MOST_HOLES, "the clock's counts are out of range")
        for start, end, before in holes:
            require(type(start) is type(end) is type(before) is int, "a hole in the clock is not made of numbers")
        self.set_holes(holes)
        self.strays = tuple(load_readings(strays, sensor))
        for leap in load_readings(leaps, sensor):
            require(leap.ts > self.newest, "a held reading is not ahead of the clock")
            self.leap = leap


def width(hole: Hole) -> int:
    return hole[1] - hole[0]
