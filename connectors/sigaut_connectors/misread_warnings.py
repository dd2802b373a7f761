"""Notices what does not add up in an input's first readings, whatever format they came in."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice, pairwise
from statistics import median, mode
from typing import NamedTuple

from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Reading
from sigaut_connectors.time_units import SECOND, counted_in_ticks

HOUR = 3600 * SECOND
YEAR = 31_556_952 * SECOND
MOST_SENSORS = 50
MOST_READINGS = 300
MOST_DEVICES = 8
NINES = [float(whole + part) for whole in ("999", "9999", "99999", "999999") for part in ("", ".9", ".99", ".999")]
MARKERS = {*NINES, *(-marker for marker in NINES), -99.9, -99.99, -99.999, -6999.0, -7999.0, -32768.0} - {999.0}
CLOCK = re.compile(r"(?<![\w:])[0-2]?\d:[0-5]\d(:[0-5]\d)?(?![\d:])")
APART = "if they come from several devices, tell them apart with --sensor"


class Series(NamedTuple):
    sensor: str
    times: list[int]
    values: list[float]


def misread_warnings(readings: Sequence[Reading], input: InputSettings, resampled: bool = False) -> Iterator[str]:
    """Each kind of warning once, for the first sensor that raises it. Repeated values do no harm if `resampled`."""
    numbers: dict[str, Series] = {}
    for reading in readings:
        series = numbers.get(reading.sensor) or numbers.setdefault(reading.sensor, Series(reading.sensor, [], []))
        if isinstance(reading.value, float) and reading.value == reading.value:
            series.times.append(reading.ts)
            series.values.append(reading.value)
    yield from odd_epoch(readings, input)
    yield from times_as_sensors(readings)
    yield from rows_as_sensors(readings)
    yield from islice(likely_markers(numbers.values()), 3)
    starts = [
        Series(sensor, times[:MOST_READINGS], values[:MOST_READINGS])
        for sensor, times, values in islice(numbers.values(), MOST_SENSORS)
        if len(values) > 3
    ]
    for check in (several_devices, times_as_values, twelve_hour_clock, *(() if resampled else (held_values,))):
        yield from islice((f"{series.sensor!r} {fault}" for series in starts if (fault := check(series))), 1)


def odd_epoch(readings: Sequence[Reading], input: InputSettings) -> Iterator[str]:
    """A count in another unit, or from another day, falls in some unlikely year. A stopwatch starts near 0."""
    ordered = sorted(readings, key=lambda reading: reading.ts)
    if len(ordered) < 3 or input.time_unit != "auto":
        return
    low, middle, high = (ordered[len(ordered) * tenths // 10] for tenths in (1, 5, 9))
    is_count = middle.ts > YEAR and str(middle.ts // SECOND).encode() in middle.raw
    ticks = counted_in_ticks(middle.ts) if is_count else None
    is_early = 0 < 1000 * (high.ts - low.ts) < middle.ts < YEAR
    if ticks or is_early or middle.ts > 110 * YEAR:
        moment = datetime.fromtimestamp(middle.ts // SECOND, UTC)
        flags = f"--time-unit {ticks}" if ticks else "--time-unit or --time"
        yield f"its times are read as around {moment:%Y-%m-%d %H:%M:%S}; if that is wrong, give {flags}"


def times_as_sensors(readings: Sequence[Reading]) -> Iterator[str]:
    """Daily sensors that are called 10:15, or are numbered like the hours or quarter hours of a day."""
    names = {reading.sensor for reading in readings}
    if len(names) < 4 or any((reading.ts - readings[0].ts + HOUR) % (24 * HOUR) > 2 * HOUR for reading in readings):
        return
    numbers = {int(digits) for name in names for digits in re.findall(r"\d{1,4}", name)[:1]}
    counts = len(numbers) == len(names) in (24, 48, 96) and max(numbers) <= len(numbers)
    is_daily = len({(reading.ts - readings[0].ts) % HOUR for reading in readings}) == 1
    if is_daily and (counts or all(map(CLOCK.search, names))):
        flags = "--time DATE+TIME, or DATE+header if they head columns"
        yield f"sensors such as {readings[0].sensor!r} may be times of day; if so, give {flags}"


def rows_as_sensors(readings: Sequence[Reading]) -> Iterator[str]:
    """Hours pass, yet no sensor has a second reading. A large fleet's first round would be quicker."""
    times = {reading.ts for reading in readings}
    if len(times) >= 6 and max(times) - min(times) > HOUR and len({each.sensor for each in readings}) == len(readings):
        yield (
            f"each of its first {len(readings)} sensors, such as {readings[0].sensor!r}, has one reading; "
            "if those names only number the rows, give --sensor or --sensor-name"
        )


def likely_markers(sensors: Iterable[Series]) -> Iterator[str]:
    """Values such as -999, unless others have the same sign and number of digits and so make them plausible."""

    def shape(value: float) -> tuple[bool, int]:
        return value < 0, len(f"{abs(value) // 1:.0f}")

    reported: set[float] = set()
    for sensor, _, values in sensors:
        for marker in sorted(MARKERS.intersection(values) - reported):
            if not any(value != marker and shape(value) == shape(marker) for value in values):
                reported.add(marker)
                written = repr(marker).removesuffix(".0")
                yield f"{written} of {sensor!r} is read as a value; if it marks a missing one, give --missing={written}"


def several_devices(series: Series) -> str | None:
    """Whether every 2nd, 3rd or nth reading keeps to a level of its own, as those of n interleaved devices do."""
    _, times, values = series
    steps = [after - before for before, after in pairwise(times)]
    for count in range(2, min(MOST_DEVICES, len(values) // 3) + 1):
        levels = sorted((values[place::count] for place in range(count)), key=median)
        gap = max(min(upper) - max(lower) for lower, upper in pairwise(levels))
        moves = [abs(after - before) for level in levels for before, after in pairwise(level)]
        # A cycle of a few readings has its levels too, but is evenly spaced, and seldom so clean.
        spacings = sorted(median(steps[place::count]) for place in range(count))
        is_grouped = spacings[-1] > 10 * spacings[-2] >= 0  # one long pause in each round
        if is_grouped and gap > 0:
            return f"has readings in groups of {count}, each at its own level; {APART}"
        if 2 * sum(map(bool, moves)) > len(moves) and gap > 5 * median(moves) and count <= 3:
            return f"alternates between values near {median(levels[0]):g} and near {median(levels[-1]):g}; {APART}"
    return None


def held_values(series: Series) -> str | None:
    """Whether values repeat in runs of one length, as when a logger is faster than its instrument."""
    _, times, values = series
    changes = [place for place in range(1, len(values)) if values[place] != values[place - 1]]
    runs = [after - before for before, after in pairwise(changes)]
    if (
        len(runs) < 5
        or min(runs) < 10
        or 4 * runs.count(mode(runs)) < 3 * len(runs)
        or len(set(values)) <= len(runs) / 2 + 1
    ):
        return None
    seconds = median(times[after] - times[before] for before, after in pairwise(changes)) / SECOND
    return f"has a new value only every {mode(runs)} readings; --every {seconds:g}s makes one step of them"


def times_as_values(series: Series) -> str | None:
    _, times, values = series
    for unit in (SECOND, SECOND // 1000, SECOND // 10**6, 1):
        is_near = all(abs(value * unit - time) < 24 * HOUR for time, value in zip(times, values, strict=True))
        if is_near and times[0] > 20 * YEAR:
            return "has values that look like times; name those to forecast with --value"
    return None


def twelve_hour_clock(series: Series) -> str | None:
    """At one o'clock, a time that has lost its PM steps back by nearly 12 hours."""
    times = series.times
    steps = [after - before for before, after in pairwise(times)]
    back = [step for step in steps if step < 0]
    if back and len(back) < len(steps) / 3 and all(step == median(steps) - 12 * HOUR for step in back):
        return "has times that step back by 12 hours; if AM and PM have a column, join it with --time DATE+TIME+AMPM"
    return None
