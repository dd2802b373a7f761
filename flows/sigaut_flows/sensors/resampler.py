"""Gathers one sensor's readings into windows, and gives a tick for each. All times here are nanoseconds."""

from bisect import bisect_right
from typing import Any

import cython
import msgspec

from sigaut_connectors.durations import parse_duration
from sigaut_connectors.messages import Reading
from sigaut_core.base.readings import CLASS, LONGEST_VECTOR, MISSING, NUMBER, plain_reading
from sigaut_core.errors import require
from sigaut_flows.sensors.dead_letters import after_its_window, too_far_out_of_order
from sigaut_flows.sensors.stored_readings import StoredValue, Time, load_readings, save_readings
from sigaut_flows.sensors.tick import Placed
from sigaut_flows.sensors.windows import Windows, choose_window, windows_of
from sigaut_flows.sensors.zones import LATEST, shared_zone
from sigaut_flows.settings.clock import HELD_WINDOWS, MOST_HELD_WINDOWS, ClockSettings, default_window

if not cython.compiled:
    from math import isfinite

    from sigaut_flows.sensors.aggregates import aggregate_for
    from sigaut_flows.sensors.tick import Tick
    from sigaut_flows.sensors.timestamp_guard import between

MOST_UNSORTED = 256  # how many readings back one may be put in its place, where the order matters
FEWEST_FIRST, MOST_FIRST = 9, 33  # readings from which a window is chosen
EARLIEST = -LATEST - 1

_NUMBER, _MISSING = NUMBER, MISSING


class StoredResampler(msgspec.Struct, array_like=True):
    """It has its own settings, so that the open window can be closed after those of the job have changed."""

    settings: ClockSettings
    horizon_time: float | None
    first: Any
    first_ts: Time | None
    index: int
    closed_index: int | None
    is_open: bool
    count: int
    marks: tuple[Time, Time, Time, Time]
    standing: StoredValue | None
    unsorted: tuple[list[Time], list[StoredValue | None]]
    kind: int
    aggregate: Any
    written: tuple[bool, bool]


class Resampler:
    """One window is open at a time, and the first reading after its end closes it.

    With no `every`, the `first` readings wait until they show which window suits the sensor and `horizon_time`.
    """

    def __init__(self, settings: ClockSettings, horizon_time: float | None) -> None:
        self.every, self.how, self.hold_for = settings.every, settings.aggregate, settings.hold_for
        self.zone, self.horizon_time = shared_zone(settings.timezone), horizon_time
        self.holds, self.takes_last = self.how == "held", self.how == "last"
        self.sorts = self.holds or self.how == "increase"
        default = default_window(horizon_time or 0.0)
        if self.holds:  # which fills any window, however slow the sensor
            self.every = self.every or default
        self.length = parse_duration(self.every or default) * 1e9
        self.first = []  # type: list[Reading]
        self.windows = None  # type: Any
        self.index, self.is_open = 0, False
        self.is_written = self.is_revised = False  # of the open window; see Tick
        self.closed_index = None  # type: Any
        self.start = self.end = self.count = 0
        self.earliest = EARLIEST  # a reading before this is late
        self.newest = EARLIEST  # the time of the newest value in the aggregate
        self.kind = MISSING
        self.aggregate = aggregate_for(NUMBER, self.how)
        self.times = []  # type: list[int]
        self.values = []  # type: list[Any]
        self.standing = None  # type: Any
        self.standing_since = self.standing_until = 0

    @property
    def last_ts(self) -> int | None:
        return None if self.closed_index is None else max(self.windows.start(self.closed_index), EARLIEST)

    @property
    def owes_record(self) -> bool:
        return self.is_open and (self.is_revised or not self.is_written)

    def start_after(self, ts: int) -> None:
        """Go on as if the window of `ts` had been closed."""
        self.use(windows_of(self.every or "", self.zone, ts))
        self.open(self.windows.index(ts))
        self.closed_index, self.is_open, self.earliest = self.index, False, self.end

    def push(self, reading: Reading, ts: int, out: Placed) -> int:
        if not (self.is_open and self.start <= ts < self.end) and not self.move_to(reading, ts, out):
            return 0
        value = reading.value
        if not (self.kind == _NUMBER and type(value) is float and isfinite(value)):
            value = self.checked(value)
        if self.holds and ts < self.newest:
            out.append(too_far_out_of_order(reading, MOST_UNSORTED))
            return 0
        self.count += value is not None
        self.is_revised = self.is_written
        if self.sorts:
            return self.sort_in(ts, value)
        if value is not None and (ts >= self.newest or not self.takes_last):
            self.newest = ts
            self.aggregate.add(value, 1.0)
        return 0

    def checked(self, value: Any) -> Any:
        """The value in its plain form, or None if it is missing. The sensor has seen to it that the kind is right."""
        kind, plain = plain_reading(value)
        if kind == _MISSING:
            return None
        if kind != self.kind:
            self.kind, self.aggregate = kind, aggregate_for(kind, self.how)
        return value if isinstance(value, bool) else plain

    def move_to(self, reading: Reading, ts: int, out: Placed) -> bool:
        """Open the reading's window, unless the reading must wait or is late."""
        if self.windows is None:
            if self.every is None:
                self.gather(reading, out)
                return False
            self.use(windows_of(self.every, self.zone, ts))
        if ts < self.earliest:
            out.append(after_its_window(reading, self.earliest))
            if self.holds and not self.is_open and ts >= self.newest:
                self.add_in_order(ts, self.checked(reading.value))  # too late for its window, but it stands in the next
            return False
        index = self.windows.index(ts)
        self.close(out)
        self.fill(index, out)
        self.open(index)
        return True

    def gather(self, reading: Reading, out: Placed) -> int:
        first = self.first
        first.append(reading)
        if len(first) >= (FEWEST_FIRST if reading.ts - first[0].ts > 4 * self.length else MOST_FIRST):
            self.choose(out)
        return 0

    def choose(self, out: Placed) -> int:
        first, self.first = self.first, []
        self.every = choose_window(self.horizon_time or 0.0, [reading.ts for reading in first])
        for reading in first:
            self.push(reading, reading.ts, out)
        return 0

    def use(self, windows: Windows) -> int:
        self.windows, self.length = windows, windows.length
        return 0

    def open(self, index: int) -> int:
        self.index, self.is_open, self.count = index, True, 0
        self.start = self.earliest = min(max(self.windows.start(index), EARLIEST), LATEST)
        self.end = min(self.windows.start(index + 1), LATEST)
        return 0

    def fill(self, index: int, out: Placed) -> int:
        """Give the standing value the windows before `index` in which the sensor said nothing."""
        while self.standing is not None and self.index + 1 < index and self.end < self.standing_until:
            self.open(self.index + 1)
            self.is_open = self.start < self.end  # a clock change can leave no room for a window
            self.close(out)
        return 0

    def close(self, out: Placed) -> int:
        if not self.is_open:
            return 0
        if self.sorts:
            for place in range(len(self.times)):
                self.add_in_order(self.times[place], self.values[place])
            self.times, self.values = [], []
            self.add_standing(self.end)
        tick = Tick.__new__(Tick)
        tick.ts, tick.value, tick.count = self.start, self.aggregate.take(), self.count
        tick.interval, tick.calendar = self.windows.seconds, self.windows if self.windows.follows_local_time else None
        tick.is_written, tick.is_revised = self.is_written, self.is_revised
        self.is_written = self.is_revised = False
        if self.closed_index is not None:
            tick.skipped = min(max(self.index - self.closed_index - 1, 0), LATEST)
        self.closed_index, self.is_open, self.earliest = self.index, False, self.end
        out.append(tick)
        return 0

    def sort_in(self, ts: int, value: Any) -> int:
        """Keep the latest readings in order of time, and add them to the aggregate as they leave."""
        if ts < self.newest:
            return 0  # a counter's rise up to a later reading already includes this one's
        times = self.times
        place = bisect_right(times, ts) if times and times[-1] > ts else len(times)
        times.insert(place, ts)
        self.values.insert(place, value)
        if len(times) > MOST_UNSORTED:
            self.add_in_order(times.pop(0), self.values.pop(0))
        return 0

    def add_in_order(self, ts: int, value: Any) -> int:
        self.newest = ts
        if not self.holds:
            return 0 if value is None else self.aggregate.add(value, 1.0)
        if self.is_open:
            self.add_standing(ts)
        limit = self.hold_for * 1e9 if self.hold_for else HELD_WINDOWS * self.length
        self.standing, self.standing_since = value, ts
        self.standing_until = min(int(min(limit, MOST_HELD_WINDOWS * self.length)) + int(ts), LATEST)
        return 0

    def add_standing(self, until: int) -> int:
        since, until = max(self.standing_since, self.start), min(until, self.standing_until)
        if self.standing is not None and since < until:
            self.aggregate.add(self.standing, between(since, until) / self.length)
        return 0

    def flush(self, out: Placed, keep_open: bool) -> int:
        """The input has ended."""
        if self.first:
            self.choose(out)
        return 0 if keep_open else self.close(out)

    def preview(self) -> Any:
        """A tick for the open window as it stands, or None if its record already says so. It stays open."""
        if not self.owes_record:
            return None
        out = []  # type: Placed
        twin = Resampler.restore(msgspec.to_builtins(self.save()), "")
        twin.close(out)
        self.is_written, self.is_revised = True, False
        return out[0]

    def restart(self, out: Placed, rewound: bool) -> int:
        """Close the window early, as the kind of value changes or the sensor's clock is `rewound`."""
        was_open = self.is_open or bool(self.first)
        self.flush(out, False)
        self.standing, self.newest = None, EARLIEST
        if rewound:
            self.earliest, self.closed_index = EARLIEST, None
        elif was_open:
            self.earliest = self.start  # the rest of the window gets a record of its own
        return 0

    def describe(self) -> dict[str, Any]:
        count = self.count if self.is_open else len(self.first)
        return {"every": self.every, "aggregate": self.how, "timezone": self.zone.name, "count": count}

    def save(self) -> StoredResampler:
        return StoredResampler(
            ClockSettings(every=self.every, aggregate=self.how, hold_for=self.hold_for, timezone=self.zone.name),
            self.horizon_time,
            save_readings(self.first),
            None if self.windows is None else self.windows.first,
            self.index,
            self.closed_index,
            self.is_open,
            self.count,
            (self.earliest, self.newest, self.standing_since, self.standing_until),
            self.standing,
            (self.times, self.values),
            self.kind,
            self.aggregate.save(),
            (self.is_written, self.is_revised),
        )

    @staticmethod
    def restore(saved: Any, sensor: str) -> "Resampler":
        stored = msgspec.convert(saved, StoredResampler)
        self = Resampler(stored.settings, stored.horizon_time)
        self.first = load_readings(stored.first, sensor)
        if stored.first_ts is not None:
            self.use(windows_of(stored.settings.every or "", self.zone, stored.first_ts))
            self.open(stored.index)
        self.closed_index, self.is_open, self.count = stored.closed_index, stored.is_open, stored.count
        self.earliest, self.newest, self.standing_since, self.standing_until = stored.marks
        self.is_written, self.is_revised = stored.written
        self.standing, (self.times, self.values), self.kind = stored.standing, stored.unsorted, stored.kind
        require(CLASS <= self.kind <= LONGEST_VECTOR and self.count >= 0, "a window's kind or count is out of range")
        require(self.windows or not (self.is_open or self.closed_index is not None), "there is a window too soon")
        require(len(self.times) == len(self.values) <= MOST_UNSORTED, "a window's readings do not match their times")
        self.aggregate = aggregate_for(self.kind or NUMBER, self.how)
        self.aggregate.load(stored.aggregate)
        return self
