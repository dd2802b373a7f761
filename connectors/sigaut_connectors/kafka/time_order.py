"""Reads partitions in step by time, where one sensor's readings may be spread over several."""

from collections import defaultdict
from collections.abc import Callable
from math import inf

from sigaut_connectors.kafka.consumer import Reader
from sigaut_connectors.kafka.cursor import Cursor
from sigaut_connectors.kafka.settings import Contents, Timing

_LOOKAHEAD = 4  # messages, so that a few with a clock far ahead do not hold their partition back
_NOTHING = Contents(-inf, ())


class TimeOrder:
    """A message with no key waits until no other partition of its topic can have an earlier one of its sensors.

    With `by_time`, so does every message, for every topic. A partition that has been read to its end holds none back,
    so a live feed is not delayed.
    """

    def __init__(self, reader: Reader, timing: Timing, by_time: bool, reads_all: Callable[[], bool]) -> None:
        self._reader, self._timing, self._by_time, self._reads_all = reader, timing, by_time, reads_all
        self._contents: defaultdict[Cursor, list[Contents]] = defaultdict(list)  # of the first few waiting messages
        self._warned: set[str] = set()

    def due(self, cursor: Cursor) -> int:
        """How many of the cursor's waiting messages may be passed on now."""
        waiting = cursor.waiting
        if not (self._by_time or cursor.lacks_keys):
            self._contents.pop(cursor, None)
            return len(waiting)
        rivals = {
            other: 0  # how many of its waiting messages are earlier than the one in question
            for other in self._reader.cursors.values()
            if other is not cursor
            and (self._by_time or other.topic == cursor.topic)
            and (other.waiting or self._is_behind(other))
        }
        count = 0 if rivals or not (self._by_time or cursor.topic in self._warned) else len(waiting)
        overtaken: set[str] = set()
        while count < len(waiting) and self._may_pass(self._peek(cursor, count), rivals, overtaken):
            count += 1
        del self._contents[cursor][:count]
        return count

    def _may_pass(self, contents: Contents, rivals: dict[Cursor, int], overtaken: set[str]) -> bool:
        """`overtaken` gathers the sensors of the rivals' earlier messages."""
        ts, sensors = contents
        if not sensors:
            return True
        for other, index in rivals.items():
            while overtaken.isdisjoint(sensors) and index < len(other.waiting):
                their_ts, their_sensors = self._peek(other, index)
                if their_ts >= ts - self._timing.slack:
                    break
                overtaken.update(their_sensors)
                rivals[other] = index = index + 1
            if not overtaken.isdisjoint(sensors):
                return False
            if index == len(other.waiting) and self._is_behind(other):
                self._reader.starved = True
                return False
        return True

    def _is_behind(self, cursor: Cursor) -> bool:
        return cursor.offset < min(self._reader.watcher.ends.get((cursor.topic, cursor.partition), 0), cursor.end)

    def _peek(self, cursor: Cursor, index: int) -> Contents:
        """Of the waiting message at `index`, with the earliest time of it and the next few."""
        known = self._contents[cursor]
        for message in cursor.waiting[len(known) : index + _LOOKAHEAD]:
            known.append(self._timing.contents(message) if self._by_time or not message.key else _NOTHING)
            if known[-1].sensors and not self._by_time and cursor.topic not in self._warned:
                self._warn(cursor)
        times = [each.ts for each in known[index : index + _LOOKAHEAD] if each.sensors]
        return Contents(min(times), known[index].sensors) if known[index].sensors else _NOTHING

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
