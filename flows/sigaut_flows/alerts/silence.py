"""Which sensors of a partition are overdue, judged by the other readings' times, so that a replay repeats it."""

from collections.abc import Iterable
from heapq import heappop, heappush
from typing import Any

from sigaut_flows.settings.sensor import SensorSettings

PATIENCE = 4.0  # times a sensor's longest recent gap
SHORTEST_WAIT = 10.0  # seconds: producers batch, so fast sensors overtake each other by a little
FADING = 1 / 256  # of the longest gap towards each new one
FEWEST_GAPS = 16  # that show a rhythm
NEVER = float("inf")

Overdue = tuple[str, tuple[int, int, int]]
"""A sensor, with the time of its last reading, the time now, and how long it was allowed, in nanoseconds."""


def is_watched(settings: SensorSettings) -> bool:
    """Whether any sensor can raise a silent alert."""
    return any(variant.alerting.alert and variant.alerting.silent_after != 0 for variant in settings.variants)


class Rhythm:
    """`last` is the timestamp of the sensor's last reading, and `longest` the longest of its recent `gaps`, in seconds.

    `heard`, `due` and `queued` are values of the watch's `elapsed`: at that reading, at which the sensor will be
    overdue, and of its entry in the heap.
    `given` is the sensor's `silent_after`: negative where there is none, and 0 for never.
    """

    last: int
    longest: float
    gaps: int
    heard: float
    due: float
    queued: float
    given: float

    def allowed(self) -> float:
        return self.given if self.given > 0 else max(PATIENCE * self.longest, SHORTEST_WAIT)


class SilenceWatch:
    """A sensor is overdue when two measures agree that its time is up, as each can be fooled alone.

    - Another sensor's timestamp is that much later than its last. A clock that runs ahead would fool this one.
    - `elapsed` has grown that much since it spoke. This counts only the ordinary gaps between one sensor's readings,
      so neither a wrong clock nor an outage of the whole feed moves it. A backlog sent at once would fool it.

    `queue` is a heap with one live entry for each watched sensor. A reading leaves the entry where it is, too early,
    and it is moved on when it comes up, so a sensor costs one heap operation in several readings and no timer.

    Each sensor whose saved form changes is added to `changed`, if that is given.
    """

    def __init__(self, settings: SensorSettings, changed: set[str] | None = None) -> None:
        self.settings, self.changed = settings, changed
        self.rhythms: dict[str, Rhythm] = {}
        self.queue: list[tuple[float, str]] = []
        self.elapsed, self.next_due = 0.0, NEVER

    def hear(self, sensor: str, ts: int) -> list[Overdue] | None:
        """Note a reading, and give the sensors that it shows to be overdue."""
        rhythm = self.rhythms.get(sensor) or self.enter(sensor, ts)
        gap, ordinary = _seconds(rhythm.last, ts), max(PATIENCE * rhythm.longest, SHORTEST_WAIT)
        on_time = 0 < gap <= ordinary
        if on_time:
            self.elapsed = max(self.elapsed, rhythm.heard + gap)
        if gap > 0:
            # An outage counts only up to the silence that was allowed, so it takes several to be learnt as a habit.
            usual = min(gap, ordinary) if rhythm.gaps >= FEWEST_GAPS else gap
            rhythm.longest = max(usual, rhythm.longest + FADING * (usual - rhythm.longest))
            rhythm.gaps = min(rhythm.gaps + 1, FEWEST_GAPS)
        if not -ordinary <= gap <= 0:  # a reading that is a little late does not turn its clock back
            rhythm.last = ts
        rhythm.heard = self.elapsed
        watched = rhythm.given > 0 or (rhythm.given < 0 and rhythm.gaps >= FEWEST_GAPS)
        self.schedule(sensor, rhythm, self.elapsed + rhythm.allowed() if watched else NEVER)
        return self.find_overdue(ts) if on_time and self.elapsed > self.next_due else None

    def forget(self, sensor: str) -> None:
        self.rhythms.pop(sensor, None)

    def enter(self, sensor: str, ts: int) -> Rhythm:
        alerting = self.settings.for_sensor(sensor).alerting
        rhythm = self.rhythms[sensor] = Rhythm()
        rhythm.last, rhythm.longest, rhythm.gaps, rhythm.heard = ts, 0.0, 0, self.elapsed
        rhythm.due = rhythm.queued = NEVER
        rhythm.given = 0.0 if not alerting.alert else -1.0 if alerting.silent_after is None else alerting.silent_after
        return rhythm

    def schedule(self, sensor: str, rhythm: Rhythm, due: float) -> None:
        rhythm.due = due
        if self.changed is not None:
            self.changed.add(sensor)
        if due < rhythm.queued:
            rhythm.queued, self.next_due = due, min(self.next_due, due)
            heappush(self.queue, (due, sensor))

    def find_overdue(self, now: int) -> list[Overdue]:
        overdue = []
        while self.queue and self.queue[0][0] < self.elapsed:
            queued, sensor = heappop(self.queue)
            if sensor not in self.rhythms:
                continue
            rhythm = self.rhythms[sensor]
            if queued != rhythm.queued:
                continue
            due, allowed, rhythm.queued = rhythm.due, rhythm.allowed(), NEVER
            if due < self.elapsed:
                left = allowed - _seconds(rhythm.last, now)
                due = NEVER if left < 0 else self.elapsed + min(left, allowed)
                if left < 0:
                    overdue.append((sensor, (rhythm.last, now, round(allowed * 1e9))))
            self.schedule(sensor, rhythm, due)
        self.next_due = self.queue[0][0] if self.queue else NEVER
        return sorted(overdue)  # the heap's own order depends on when it was last rebuilt

    def save(self, sensors: Iterable[str] | None = None) -> list[Any]:
        """`elapsed`, and a row that starts with its name for each of `sensors`, or for all."""
        rows = []
        for sensor in self.rhythms if sensors is None else sensors:
            if sensor in self.rhythms:
                rhythm = self.rhythms[sensor]
                rows.append((sensor, rhythm.last, rhythm.longest, rhythm.gaps, rhythm.heard, rhythm.due))
        return [self.elapsed, rows]

    def load(self, saved: Any) -> None:
        self.elapsed, rows = saved
        for sensor, last, longest, gaps, heard, due in rows:
            rhythm = self.enter(sensor, last)
            rhythm.longest, rhythm.gaps, rhythm.heard = longest, gaps, heard
            self.schedule(sensor, rhythm, due if rhythm.given else NEVER)


def _seconds(start: int, end: int) -> float:
    """The difference of two timestamps may not fit in 64 bits."""
    return (end // 2 - start // 2) / 5e8
