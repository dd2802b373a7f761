"""Reads partitions in step by time, where one sensor's readings may be spread over several."""

from collections.abc import Callable, Iterable
from math import inf
from typing import Any

from sigaut_connectors.kafka.consumer import Reader
from sigaut_connectors.kafka.cursor import Cursor, to_messages
from sigaut_connectors.kafka.settings import Timing

_LOOKAHEAD = 4  # messages, so that a few with a clock far ahead do not hold their partition back


class TimeOrder:
    """A message with no key waits until no other partition of its topic can have an earlier one.

    With `by_time`, so does every message, for every topic. A partition that has been read to its end holds none back,
    so a live feed is not delayed.
    """

    def __init__(self, reader: Reader, timing: Timing, by_time: bool, reads_all: Callable[[], bool]) -> None:
        self._reader, self._timing, self._by_time, self._reads_all = reader, timing, by_time, reads_all
        self._times: dict[Cursor, dict[int, float]] = {}  # by offset, for the messages that have been looked at
        self._warned: set[str] = set()

    def due(self, cursor: Cursor) -> int:
        """How many of the cursor's waiting messages may be passed on now."""
        waiting = cursor.waiting
        if not self._by_time and all([item.key() for item in waiting]):  # noqa: C419 (a list is faster)
            self._times.pop(cursor, None)
            return len(waiting)
        others = [each for each in self._reader.cursors.values() if each is not cursor]
        others = [each for each in others if self._by_time or each.topic == cursor.topic]
        limit = self._limit(others) + self._timing.slack
        count = 0
        if limit == inf and (self._by_time or cursor.topic in self._warned):
            count = len(waiting)
        while count < len(waiting) and self._earliest(cursor, count) <= limit:
            count += 1
        times = self._times.get(cursor, {})
        for item in waiting[:count]:
            times.pop(item.offset(), None)
        return count

    def _limit(self, others: Iterable[Cursor]) -> float:
        limit, ends = inf, self._reader.watcher.ends
        for other in others:
            if other.waiting:
                limit = min(limit, self._earliest(other, 0))
            elif other.offset < min(ends.get((other.topic, other.partition), 0), other.end):
                self._reader.starved = True
                return -inf
        return limit

    def _earliest(self, cursor: Cursor, index: int) -> float:
        """The time of the waiting message at `index`, and minus infinity if it need not wait."""
        own = self._time(cursor, cursor.waiting[index])
        following = (self._time(cursor, item) for item in cursor.waiting[index + 1 : index + _LOOKAHEAD])
        return min([own, *(each for each in following if each != -inf)])

    def _time(self, cursor: Cursor, item: Any) -> float:
        times, offset = self._times.setdefault(cursor, {}), item.offset()
        if offset not in times:
            (message,) = to_messages([item], cursor.origin)
            found = self._timing.time_of(message) if self._by_time or not message.key else None
            times[offset] = -inf if found is None else found
            if found is not None and not self._by_time and cursor.topic not in self._warned:
                self._warn(cursor)
        return times[offset]

    def _warn(self, cursor: Cursor) -> None:
        self._warned.add(cursor.topic)
        if self._reader.watcher.survey.topics[cursor.topic].partitions == 1:
            return
        effect = (
            "Its partitions are read in step by time, which is slower, and live readings may still overtake each other"
            if self._reads_all()
            else "Several processes read it, so on catching up most would be late: --by-time has one read it in step"
        )
        self._reader.link.warn(
            f"keys of {cursor.topic}",
            f"messages in {cursor.topic!r} have no key, so a sensor's readings may be in several partitions. {effect}. "
            "Key each message by its sensor, or let --reorder wait for those that are overtaken",
        )
