"""Puts one sensor's readings on a regular grid. Only their own timestamps count, so a replay does the same."""

from bisect import insort
from operator import attrgetter
from typing import Any

import cython
from msgspec.structs import replace

from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_core.errors import require
from sigaut_flows.sensors.dead_letters import late, repeated, too_fast
from sigaut_flows.sensors.stored_readings import load_readings, save_readings
from sigaut_flows.sensors.timestamp_guard import Rewind, Verdicts
from sigaut_flows.settings.clock import ClockSettings

if not cython.compiled:
    from math import ceil

    from sigaut_connectors.timestamps import unfold
    from sigaut_flows.sensors.interval import Interval
    from sigaut_flows.sensors.timestamp_guard import TimestampGuard, between

PULL = 0.125  # how far the grid moves towards each reading: enough to follow drift, too little to follow jitter
MOST_WAITING = 10_000
BY_TIME = attrgetter("ts")


class Tick:
    """An accepted reading, after `skipped` empty steps. `interval` is in seconds, and 0 while unknown."""

    reading: Reading
    ts: int
    skipped: int
    interval: float
    new_rate: bool


Placed = list[Tick | DeadLetter]


class Clock:
    """A reading passes the leap guard, then the reorder window, and then takes its step on the grid."""

    def __init__(self, settings: ClockSettings) -> None:
        self.fixed = settings.interval or 0.0
        self.window = settings.reorder * 1e9
        self.inferred = Interval()
        self.guard = TimestampGuard(settings.trusted_gap, self.window)
        self.waiting = []  # type: list[Reading]
        self.started = self.rewound = False
        self.last = 0
        self.offset = 0.0  # of the last reading from its grid time, in intervals
        self.crowded = False  # a reading since the last one was too fast

    @property
    def last_ts(self) -> int | None:
        return self.last if self.started else None

    @property
    def interval(self) -> float | None:
        return self.seconds() or None

    @property
    def held(self) -> int:
        return len(self.waiting) + len(self.guard.strays) + (self.guard.leap is not None)

    def place(self, reading: Reading) -> Placed:
        """What this reading settles: itself as a rule, but maybe nothing yet, or earlier readings too."""
        out = []  # type: Placed
        self.push(reading, out)
        return out

    def flush(self) -> Placed:
        """Settle all that is held. The clock can go on afterwards."""
        out = []  # type: Placed
        self.obey(self.guard.flush(self.trusted_length()), out)
        self.release(0.0, out)
        return out

    def length(self) -> float:
        return self.fixed * 1e9 if self.fixed else self.inferred.length

    def trusted_length(self) -> float:
        """A single spacing may come from a wrong timestamp, so it cannot vouch for the next."""
        return self.length() if self.fixed or self.inferred.seen > 1 else 0.0

    def seconds(self) -> float:
        return self.fixed if self.fixed else self.inferred.length / 1e9

    def push(self, reading: Reading, out: Placed) -> int:
        ts = reading.ts
        if reading.fold and self.guard.count:
            newest = self.guard.newest if self.guard.leap is None else self.guard.leap.ts
            ts = unfold(ts, reading.fold, newest, int(min(self.length(), 1e18)))
            reading = replace(reading, ts=ts, fold=0)
        if self.guard.passes(ts, self.trusted_length()):
            return self.reorder(reading, ts, out)
        return self.obey(self.guard.judge(reading, self.trusted_length()), out)

    def obey(self, verdicts: Verdicts, out: Placed) -> int:
        for verdict in verdicts:
            if isinstance(verdict, Rewind):
                self.release(0.0, out)
                self.rewound = True
            elif isinstance(verdict, DeadLetter):
                out.append(verdict)
            else:
                self.reorder(verdict, verdict.ts, out)
        return 0

    def reorder(self, reading: Reading, ts: int, out: Placed) -> int:
        if self.window == 0 and not self.waiting:
            out.append(self.step(reading, ts))
            return 0
        insort(self.waiting, reading, key=BY_TIME)
        return self.release(self.window, out)

    def release(self, age: float, out: Placed) -> int:
        """Step through the waiting readings that are at least `age` behind the newest of them."""
        waiting = self.waiting
        while waiting and (between(waiting[0].ts, waiting[-1].ts) >= age or len(waiting) > MOST_WAITING):
            reading = waiting.pop(0)
            out.append(self.step(reading, reading.ts))
        return 0

    def step(self, reading: Reading, ts: int) -> Tick | DeadLetter:
        tick = Tick.__new__(Tick)
        if self.rewound:
            tick.skipped = 1  # the true distance is unknown, but it is no move to learn from
            self.rewound, self.offset = False, 0.0
        elif self.started:
            if ts <= self.last:
                return repeated(reading) if ts == self.last else late(reading, self.last)
            spacing = between(self.last, ts)
            if not self.fixed and self.inferred.observe(spacing):
                tick.new_rate, self.offset = True, 0.0
            tick.skipped = self.steps_in(spacing) - 1
            if tick.skipped < 0:
                return too_fast(reading, self.last, self.fixed)
        self.started, self.last = True, ts
        tick.reading, tick.ts, tick.interval = reading, ts, self.seconds()
        return tick

    def steps_in(self, spacing: float) -> int:
        """Move the grid on to the time nearest the reading. Measuring from the grid keeps jitter from adding up."""
        elapsed = min(spacing / self.length() + self.offset, 1e15)
        steps = ceil(elapsed - 0.5)
        if steps < 1 and self.fixed:
            self.crowded = True
            return 0
        if steps < 1:
            self.offset = elapsed
            return 1
        # The first of a crowd of readings is always early, and would drag the grid after it.
        kept = 1.0 if self.crowded else 1 - PULL
        self.offset = (elapsed - steps) * kept if steps <= 8 else 0.0
        self.crowded = False
        return int(steps)

    def save(self) -> tuple[Any, ...]:
        grid = (self.started, self.rewound, self.crowded, self.last, self.offset)
        return grid, self.inferred.save(), self.guard.save(), save_readings(self.waiting)

    def load(self, saved: Any, sensor: str) -> None:
        grid, inferred, guard, waiting = saved
        self.started, self.rewound, self.crowded, self.last, self.offset = grid
        require(-0.5 <= self.offset <= 0.5, "the last reading is off its grid")
        self.inferred.load(inferred)
        self.guard.load(guard, sensor)
        self.waiting = sorted(load_readings(waiting, sensor), key=BY_TIME)
