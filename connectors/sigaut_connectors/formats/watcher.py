"""Chooses the few readings that the checks look at, so that they cost next to nothing however long the input is."""

from collections import deque
from typing import Any

from sigaut_connectors.formats.checks import Checks
from sigaut_connectors.formats.merged_series import Observation
from sigaut_connectors.messages import Message, Reading

MOST_SENSORS = 64
WINDOW = 24  # readings in a row
JUDGED_AT = (2, 3, 4, 6, 12, WINDOW)
PEEK_EVERY = 256
LONGEST_REST = 1 << 16
NO_STEP = 1e300


class Watch:
    """One sensor. It is observed for a window at its start, and again when something about its messages changes."""

    def __init__(self) -> None:
        self.seen: deque[Observation] = deque(maxlen=2 * WINDOW)
        self.steady_labels: dict[str, Any] = {}
        self.last_reading: Reading | None = None
        self.last_context: Any = None
        self.in_window = self.size = 0
        self.last_ts, self.shortest_step = 0.0, NO_STEP
        self.until_peek = self.until_alert = self.rest = 0


class Watcher:
    def __init__(self, checks: Checks) -> None:
        self.checks = checks
        self.watches: dict[str, Watch] = {}
        self.is_watching = False

    def see(self, reading: Reading, ts: float, context: Any, message: Message) -> int:
        """`context` is the object that the reading came from, or None."""
        watch = self.watches.get(reading.sensor)
        if watch is None:
            if len(self.watches) >= MOST_SENSORS:
                return 0
            watch = self.watches[reading.sensor] = Watch()
            self.is_watching = True
        size, step = 0 if context is None else len(context), abs(ts - watch.last_ts)
        if watch.in_window >= WINDOW:
            watch.until_peek -= 1
            watch.until_alert -= 1
            # A second series brings a new field, an earlier time, or a shorter step than the first had alone.
            is_new = size != watch.size or ts <= watch.last_ts or step < 0.6 * watch.shortest_step
            if watch.until_peek < 0:
                watch.until_peek = PEEK_EVERY
                is_new = is_new or self.has_new_label(watch, reading, context)
            if is_new and watch.until_alert < 0:
                watch.in_window, watch.shortest_step = 0, NO_STEP
                self.observe(watch, watch.last_reading, watch.last_context, message)
        if watch.in_window < WINDOW:
            watch.shortest_step = min(watch.shortest_step, step)
            self.observe(watch, reading, context, message)
            watch.last_reading = None
        else:
            watch.last_reading, watch.last_context = reading, context
        watch.last_ts, watch.size = ts, size
        return 0

    def has_new_label(self, watch: Watch, reading: Reading, context: Any) -> bool:
        labels = self.checks.observe(reading, context).labels
        return not watch.steady_labels.items() <= labels.items()

    def observe(self, watch: Watch, reading: Reading | None, context: Any, message: Message) -> None:
        if reading is None:
            return
        watch.seen.append(self.checks.observe(reading, context))
        watch.in_window += 1
        if watch.in_window in JUDGED_AT:
            self.checks.judge(reading.sensor, watch.seen, self.watches, context or {}, message)
        if watch.in_window == WINDOW:
            watch.steady_labels = steady_labels(list(watch.seen)[-WINDOW:])
            # A sensor whose messages always vary would be observed without end, so each pause is longer.
            watch.until_alert, watch.rest = watch.rest, min(4 * watch.rest + WINDOW, LONGEST_REST)


def steady_labels(seen: list[Observation]) -> dict[str, Any]:
    return dict(set.intersection(*[set(each.labels.items()) for each in seen]))
