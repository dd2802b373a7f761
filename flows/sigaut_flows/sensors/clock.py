"""Puts one sensor's readings on a regular grid. Only their own timestamps count, so a replay does the same."""

from bisect import insort
from operator import attrgetter
from typing import Any

import cython
from msgspec.structs import replace

from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_core.errors import require
from sigaut_flows.sensors.dead_letters import late, repeated, too_fast
from sigaut_flows.sensors.months import MonthlyDates, months_between, whole_months
from sigaut_flows.sensors.stored_readings import load_readings, save_readings
from sigaut_flows.sensors.tick import Placed
from sigaut_flows.sensors.timestamp_guard import Rewind, Verdicts
from sigaut_flows.sensors.windows import LocalWindows
from sigaut_flows.sensors.zones import DAY, shared_zone
from sigaut_flows.settings.clock import ClockSettings

if not cython.compiled:
    from math import ceil

    from sigaut_connectors.timestamps import unfold
    from sigaut_flows.sensors.bursts import Bursts
    from sigaut_flows.sensors.interval import Interval
    from sigaut_flows.sensors.resampler import Resampler
    from sigaut_flows.sensors.tick import Tick
    from sigaut_flows.sensors.timestamp_guard import TimestampGuard, between

PULL = 0.125  # how far the grid moves towards each reading: enough to follow drift, too little to follow jitter
MOST_WAITING = 10_000
ABOUT_A_DAY = 0.9 * DAY
BY_TIME = attrgetter("ts")


@cython.no_gc
@cython.cclass
class Clock:
    """A reading passes the timestamp guard and the reorder buffer, and then takes a step or joins a window.

    With a `horizon_time` and no step in the settings, the window is chosen to suit that horizon and the sensor.
    """

    def __init__(self, settings: ClockSettings, horizon_time: float | None = None) -> None:
        self.fixed = settings.interval or 0.0
        self.window = settings.reorder * 1e9
        self.zone = shared_zone(settings.timezone)
        resamples = settings.every is not None or (horizon_time is not None and not self.fixed)
        self.resampler = Resampler(settings, horizon_time) if resamples else None
        self.inferred, self.bursts = Interval(), Bursts()
        self.guard = TimestampGuard(settings.trusted_gap, self.window, resamples)
        self.waiting = None  # type: list[Reading] | None
        self.started = self.rewound = False
        self.last = 0  # the time of the newest reading accepted
        self.offset = 0.0  # of the last reading from its grid time, in intervals
        self.crowded = False  # a reading since the last one was too fast
        self.month_run = 0  # spacings in a row that were whole calendar months

    @property
    def last_ts(self) -> int | None:
        """That of the latest tick."""
        if self.resampler is not None:
            return self.resampler.last_ts
        return self.last if self.started else None

    @property
    def newest_ts(self) -> int | None:
        """That of the newest reading, though it may still be held."""
        leap = self.guard.leap
        return leap.ts if leap is not None else self.guard.newest if self.guard.count else None

    @property
    def interval(self) -> float | None:
        """The seconds in a step."""
        if self.resampler is not None:
            return None if self.resampler.windows is None else self.resampler.windows.seconds
        return self.seconds() or None

    @property
    def reading_interval(self) -> float:
        """The seconds between readings, or 0 while unknown."""
        return self.seconds()

    @property
    def held(self) -> int:
        """How many readings are held back, with a window that awaits its record counted as one."""
        return self.whole_readings + (self.resampler is not None and self.resampler.owes_record)

    @property
    def whole_readings(self) -> int:
        """How many of those are kept whole, with their bytes."""
        first = 0 if self.resampler is None else len(self.resampler.first)
        return first + len(self.waiting or ()) + len(self.guard.strays) + (self.guard.leap is not None)

    def place(self, reading: Reading) -> Placed:
        """What this reading settles: itself as a rule, but maybe nothing yet, or earlier readings too."""
        out = []  # type: Placed
        self.push(reading, out)
        return out

    def flush(self, kind_changes: bool = False, keep_open: bool = False) -> Placed:
        """Settle all that is held, and close the window unless told to `keep_open`. The clock can go on afterwards.

        If the `kind_changes`, the rest of the window may open it again.
        """
        out = []  # type: Placed
        self.obey(self.guard.flush(self.trusted_length()), out)
        self.release(0.0, out)
        if self.resampler is not None and kind_changes:
            self.resampler.restart(out, False)
        elif self.resampler is not None:
            self.resampler.flush(out, keep_open)
        return out

    def length(self) -> float:
        return self.fixed * 1e9 if self.fixed else self.inferred.length

    def trusted_length(self) -> float:
        """A single spacing may come from a wrong timestamp, so it cannot vouch for the next."""
        if self.resampler is not None and self.resampler.holds:
            return max(self.length(), self.resampler.length)  # it is usual for such a sensor to say nothing
        return self.length() if self.fixed or self.inferred.seen > 1 else 0.0

    def seconds(self) -> float:
        return self.fixed if self.fixed else self.inferred.length / 1e9

    def push(self, reading: Reading, out: Placed) -> int:
        ts = reading.ts
        if reading.fold and self.guard.count:
            newest = self.guard.newest if self.guard.leap is None else self.guard.leap.ts
            ts = unfold(ts, reading.fold, newest, int(min(self.length(), 1e18)))
            reading = replace(reading, ts=ts, fold=0)
        if self.resampler is not None:
            self.guard.window = self.window + self.resampler.length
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
            return self.accept(reading, ts, out)
        self.waiting = self.waiting or []
        insort(self.waiting, reading, key=BY_TIME)
        return self.release(self.window, out)

    def release(self, age: float, out: Placed) -> int:
        """Step through the waiting readings that are at least `age` behind the newest of them."""
        waiting = self.waiting
        while waiting and (between(waiting[0].ts, waiting[-1].ts) >= age or len(waiting) > MOST_WAITING):
            reading = waiting.pop(0)
            self.accept(reading, reading.ts, out)
        return 0

    def accept(self, reading: Reading, ts: int, out: Placed) -> int:
        if self.resampler is None:
            out.append(self.step(reading, ts))
            return 0
        if self.rewound:
            self.resampler.restart(out, True)
            self.rewound = self.started = False
        if not self.started or ts > self.last:
            if self.started:
                self.inferred.observe(between(self.last, ts))  # for the guard, which goes by the readings' own rate
            self.started, self.last = True, ts
        return self.resampler.push(reading, ts, out)

    def step(self, reading: Reading, ts: int) -> Tick | DeadLetter:
        tick = Tick.__new__(Tick)
        if self.rewound:
            tick.skipped = 1  # the true distance is unknown, but it is no move to learn from
            self.rewound, self.offset = False, 0.0
        elif self.started:
            if ts <= self.last:
                return repeated(reading) if ts == self.last else late(reading, self.last)
            spacing = between(self.last, ts)
            if not self.fixed:
                spacing = self.follow_rate(spacing, tick)
            tick.skipped = 0 if tick.is_repeat else self.steps_in(spacing) - 1
            if tick.skipped < 0:
                return too_fast(reading, self.last, self.fixed)
        tick.reading, tick.value, tick.ts, tick.count, tick.interval = reading, reading.value, ts, -1, self.seconds()
        if self.started and self.length() > ABOUT_A_DAY:
            self.follow_calendar(tick)
        self.started, self.last = True, ts
        return tick

    def follow_rate(self, spacing: float, tick: Tick) -> float:
        """Learn the interval, and give the time since the last reading that took a step."""
        bursts = self.bursts
        if bursts.found:
            tick.is_repeat = bursts.is_repeat(spacing, self.inferred.length)
            if bursts.found and not tick.is_repeat:
                spacing = bursts.since_first(spacing)
        elif bursts.notice(spacing):
            self.inferred.restart()
            spacing, self.offset, tick.new_rate = bursts.period, 0.0, True
        if not tick.is_repeat and self.inferred.observe(spacing):
            tick.new_rate, self.offset = True, 0.0
        tick.in_burst = bursts.found
        return spacing

    def follow_calendar(self, tick: Tick) -> int:
        """Months differ in length, and so do local days."""
        months, zone = whole_months(self.length()), self.zone
        if not tick.is_repeat:
            apart = months_between(self.last, tick.ts, zone) if months else 0
            self.month_run = min(self.month_run + 1, 3) if apart > 0 and apart % months == 0 else 0
        # A sensor of 30 or 31 days also keeps its date now and then, but never three times running.
        if self.month_run >= (1 if self.fixed else min(self.inferred.seen, 3)):
            tick.calendar = MonthlyDates(months, zone, self.last)
            tick.interval = tick.calendar.seconds
        elif not zone.is_fixed and zone.wall(tick.ts) % DAY == 0 and self.length() % DAY == 0:
            tick.calendar = LocalWindows(str(tick.interval), zone, tick.ts)
        return 0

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
        parts = (self.inferred.save(), self.guard.save(), save_readings(self.waiting or ()))
        return grid, *parts, self.bursts.save(), self.month_run, self.resampler and self.resampler.save()

    def load(self, saved: Any, sensor: str) -> None:
        grid, inferred, guard, waiting, *since_format_1 = saved
        self.started, self.rewound, self.crowded, self.last, self.offset = grid
        require(-0.5 <= self.offset <= 0.5, "the last reading is off its grid")
        self.inferred.load(inferred)
        self.guard.load(guard, sensor)
        self.waiting = sorted(load_readings(waiting, sensor), key=BY_TIME) or None
        if since_format_1:
            bursts, self.month_run, resampler = since_format_1
            self.bursts.load(bursts)
            require(self.inferred.seen or not self.bursts.found, "there are bursts and no interval")
            self.resampler = None if resampler is None else Resampler.restore(resampler, sensor)
