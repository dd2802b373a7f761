"""Where a sensor's windows start. They are numbered, and each ends where the next starts. Times are nanoseconds."""

from itertools import pairwise

from sigaut_connectors.durations import MONTH, parse_duration
from sigaut_connectors.time_units import SECOND
from sigaut_flows.sensors.interval import typical
from sigaut_flows.sensors.months import month_of, month_start
from sigaut_flows.sensors.zones import DAY, LATEST, Zone
from sigaut_flows.settings.clock import ROUND_WINDOWS, default_window, steps_in

HOUR = 3600 * SECOND
FIRST_MONDAY = 4 * DAY
MOST_STEPS_AT_OWN_RATE = 200


class Windows:
    """Windows of one exact length, from the midnight before the reading at `first`. A clock change moves none."""

    follows_local_time = False

    def __init__(self, every: str, zone: Zone, first: int) -> None:
        self.every, self.zone, self.first = every, zone, first
        self.seconds = parse_duration(every)
        self.length = round(self.seconds * SECOND)
        self.midnight = zone.wall(first) // DAY * DAY
        self.origin = zone.instant(self.midnight)

    def index(self, ts: int) -> int:
        return (ts - self.origin) // self.length

    def start(self, index: int) -> int:
        return self.origin + index * self.length

    def times(self, ts: int, steps: int) -> tuple[int, ...] | None:
        """The starts of the windows after that of `ts`, or None if they are evenly spaced."""
        return None


class LocalWindows(Windows):
    """Windows that start at the same local times all year, so the one with a clock change is longer or shorter."""

    follows_local_time = True

    def index(self, ts: int) -> int:
        index = self.index_at(self.zone.wall(ts))
        while self.start(index + 1) <= ts:  # in the hour that comes twice
            index += 1
        return index

    def start(self, index: int) -> int:
        return self.zone.instant(self.wall_start(index))

    def index_at(self, wall: int) -> int:
        return (wall - self.wall_start(0)) // self.length

    def wall_start(self, index: int) -> int:
        return (FIRST_MONDAY if self.every.endswith("w") else self.midnight) + index * self.length

    def times(self, ts: int, steps: int) -> tuple[int, ...] | None:
        end = ts + steps * self.length + DAY
        if self.zone.steady_until(ts - DAY, end) == end:
            return None
        times = self.starts_after(ts, steps)
        return None if times == tuple(range(ts + self.length, end - DAY + 1, self.length)) else times

    def starts_after(self, ts: int, steps: int) -> tuple[int, ...]:
        index = self.index(ts)
        return tuple(min(self.start(index + step), LATEST) for step in range(1, steps + 1))


class MonthWindows(LocalWindows):
    """Counted from January, so that three months are a quarter."""

    def index_at(self, wall: int) -> int:
        return month_of(wall) // round(self.seconds / MONTH)

    def wall_start(self, index: int) -> int:
        return month_start(index * round(self.seconds / MONTH))

    def times(self, ts: int, steps: int) -> tuple[int, ...]:
        return self.starts_after(ts, steps)


def windows_of(every: str, zone: Zone, first: int) -> Windows:
    plain = Windows(every, zone, first)
    if plain.seconds % MONTH == 0:
        return MonthWindows(every, zone, first)
    # Those that divide an hour keep to the local clock by themselves, and the hour that comes twice has two sets.
    if plain.length % DAY == 0 or (DAY % plain.length == 0 and HOUR % plain.length and not zone.is_fixed):
        return LocalWindows(every, zone, first)
    return plain


def choose_window(horizon_time: float, first_times: list[int]) -> str:
    """The window for a sensor whose first readings came at these times."""
    default = default_window(horizon_time)
    spacings = [float(later - earlier) for earlier, later in pairwise(sorted(set(first_times)))]
    # Readings that come in a burst say nothing of how often a window would be empty.
    pauses = [spacing for spacing in spacings if spacing > parse_duration(default) * SECOND / 10]
    if not pauses or len(pauses) < min(3, len(spacings) // 2):
        return default
    return window_for(horizon_time, typical(pauses) / SECOND)


def window_for(horizon_time: float, interval: float) -> str:
    """The shortest round window that holds a reading, unless that would make too many steps."""
    # A sensor that runs a little slow still fills nearly every window.
    own = next((name for name, length in ROUND_WINDOWS.items() if length >= 0.95 * interval), "12mo")
    return own if steps_in(horizon_time, ROUND_WINDOWS[own]) <= MOST_STEPS_AT_OWN_RATE else default_window(horizon_time)
