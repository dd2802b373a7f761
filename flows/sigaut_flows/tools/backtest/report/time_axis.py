"""Round times and durations for the charts' axes."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from sigaut_connectors.durations import DAY, MONTH, format_duration
from sigaut_flows.display.formatting import moment
from sigaut_flows.sensors.windows import windows_of
from sigaut_flows.sensors.zones import Zone
from sigaut_flows.settings.clock import ROUND_WINDOWS

Ticks = list[tuple[float, str]]
MOST_TICKS = 8


def time_ticks(marks: Sequence[tuple[float, int]], zone: Zone) -> Ticks:
    """Round local times along an axis, on which `marks` give the place of some timestamps, from left to right."""
    stretches = [(left, right) for left, right in pairwise(marks) if left[0] < right[0] and left[1] < right[1]]
    if not stretches:
        return [(marks[0][0], moment(zone.wall(marks[0][1])))]
    pace = median((right[1] - left[1]) / (right[0] - left[0]) for left, right in stretches)
    width = marks[-1][0] - marks[0][0]
    windows = windows_of(_round_step(width * pace / 1e9, MOST_TICKS), zone, marks[0][1])
    ticks: Ticks = []
    for (left, earlier), (right, later) in stretches:
        first = windows.index(earlier - 1) + 1
        for ts in map(windows.start, range(first, min(windows.index(later), first + MOST_TICKS) + 1)):
            place = left + (right - left) * (ts - earlier) / (later - earlier)
            # Where a gap is shortened, round times crowd together.
            if not ticks or place - ticks[-1][0] > 0.8 * width / MOST_TICKS:
                ticks.append((place, moment(zone.wall(ts), _pattern(windows.seconds))))
    return [tick for tick in ticks if tick[0] < marks[-1][0] - 0.03 * width]


def ahead_ticks(steps: int, interval: float) -> Ticks:
    """Round durations along an axis of steps."""
    every = ROUND_WINDOWS[_round_step(max(steps, 4) * interval, 4)]
    counts = range(1, min(int(steps * interval / every + 1e-9), MOST_TICKS) + 1)
    return [(count * every / interval, format_duration(count * every)) for count in counts] or [
        (steps, format_duration(steps * interval))
    ]


def _round_step(seconds: float, most: int) -> str:
    return next((name for name, length in ROUND_WINDOWS.items() if seconds / length <= most), "12mo")


def _pattern(step: float) -> str:
    patterns = ((MONTH, "%b %Y"), (DAY, "%Y-%m-%d"), (60, "%d %b %H:%M"), (1, "%H:%M:%S"))
    return next((pattern for length, pattern in patterns if step >= length), "%H:%M:%S.%f")
