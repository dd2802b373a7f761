"""Which sensors a partition of the input has: admits new ones up to a limit, and expires idle ones.

It goes by the readings' order and timestamps alone, and is stored in the same snapshot as the source's position, so a
replay admits and expires the same sensors at the same readings.
"""

from collections import defaultdict
from collections.abc import Collection
from statistics import median_low
from typing import Any

import msgspec

from sigaut_flows.alerts.silence import SilenceWatch, is_watched
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.storage.shard import bucket_of

ROUNDS = 4


class RosterPart(msgspec.Struct, gc=False):
    """The stored form of some of a roster's sensors. In format 1 it has them all, and only the first two fields."""

    rounds: list[dict[str, int]]
    began: int | None
    ended: int = 0
    watch: Any = None


class Roster:
    """`rounds` has the sensors by the round in which they last spoke, newest first, each with its first time in it.

    A round lasts a quarter of the expiry time. It ends when one sensor's own timestamps have covered that much,
    so a clock that is wrong, however far, ends one round and no more.
    """

    def __init__(self, settings: SensorSettings) -> None:
        self.rounds: list[dict[str, int]] = [{}]
        self.began: int | None = None  # when the newest round did, by the clock of the typical sensor
        self.ended = 0  # how many rounds have
        self.changed: set[str] = set()  # the sensors that are stored otherwise than they now are
        self.buckets: defaultdict[int, list[str]] = defaultdict(list)  # expired sensors stay until `bucket` is called
        self.watch = SilenceWatch(settings, self.changed) if is_watched(settings) else None

    def __len__(self) -> int:
        return sum(map(len, self.rounds))

    def sensors(self) -> list[str]:
        return [sensor for sensors in self.rounds for sensor in sensors]

    def admit(self, sensor: str, ts: int, limit: int) -> bool:
        """Enter a sensor that has not yet spoken in this round."""
        if all(older.pop(sensor, None) is None for older in self.rounds[1:]):
            if len(self) >= limit:
                return False
            self.buckets[bucket_of(sensor)].append(sensor)
        self.rounds[0][sensor] = ts
        self.changed.add(sensor)
        return True

    def advance(self, sensor: str, ts: int, length: int) -> list[str]:
        """End the round, as `sensor` has seen its `length` go by, and give the sensors that thereby expire."""
        if self.began is not None and ts < self.began + length:
            return []  # it is sending old readings, which says nothing of how long the others have been silent
        self.began, self.ended = median_low(self.rounds[0].values()) + length, self.ended + 1
        del self.rounds[0][sensor]
        self.rounds.insert(0, {sensor: ts})
        self.changed.add(sensor)
        expired = sorted(self.rounds.pop()) if len(self.rounds) > ROUNDS + 1 else []
        if self.watch is not None:
            for idle in expired:
                self.watch.forget(idle)
        return expired

    def bucket(self, number: int) -> set[str]:
        listed = set(self.buckets[number])
        live = {sensor for sensors in self.rounds for sensor in sensors.keys() & listed}
        self.buckets[number] = list(live)
        return live

    def save(self, sensors: Collection[str]) -> RosterPart:
        rounds = [{sensor: times[sensor] for sensor in sensors if sensor in times} for times in self.rounds]
        return RosterPart(rounds, self.began, self.ended, None if self.watch is None else self.watch.save(sensors))

    def load(self, parts: list[RosterPart]) -> None:
        """Oldest first. The sensors of the last part are stored in no other, so they count as changed."""
        last, spoke, rhythms = parts[-1], {}, {}  # type: RosterPart, dict[str, tuple[int, int]], dict[str, Any]
        for part in parts:
            for age, times in enumerate(part.rounds, last.ended - part.ended):
                for sensor, ts in times.items():
                    spoke[sensor] = age, ts
                    rhythms.pop(sensor, None)
            rhythms |= {row[0]: row for row in part.watch[1]} if part.watch else {}
        self.rounds, self.began, self.ended = [{} for _ in last.rounds], last.began, last.ended
        for sensor, (age, ts) in spoke.items():
            if age < len(self.rounds):
                self.rounds[age][sensor] = ts
                self.buckets[bucket_of(sensor)].append(sensor)
            else:
                rhythms.pop(sensor, None)
        if self.watch is not None and last.watch:
            self.watch.load([last.watch[0], rhythms.values()])
            self.changed.clear()
        else:
            self.changed.update(rhythms)  # stored again with no rhythm, or a later watch would take up the stale one
        self.changed.update(*last.rounds)
