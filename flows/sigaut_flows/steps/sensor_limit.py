"""Which sensors a partition of the input has: admits new ones up to a limit, and expires idle ones.

It goes by the readings' order and timestamps alone, and is stored with the source's position, so a replay
admits and expires the same sensors at the same readings.
"""

from statistics import median_low

import msgspec

ROUNDS = 4


class SensorLimit(msgspec.Struct, gc=False):
    """Sensors by the round in which they last spoke, newest round first, each with its first time in that round.

    A round lasts a quarter of the expiry time. It ends when one sensor's own timestamps have covered that much,
    so a clock that is wrong, however far, ends one round and no more.
    """

    rounds: list[dict[str, int]] = msgspec.field(default_factory=lambda: [{}])
    began: int | None = None  # by the clock of the typical sensor

    def admit(self, sensor: str, ts: int, limit: int) -> bool:
        """Enter a sensor that has not yet spoken in this round."""
        for older in self.rounds[1:]:
            if older.pop(sensor, None) is not None:
                break
        else:
            if sum(map(len, self.rounds)) >= limit:
                return False
        self.rounds[0][sensor] = ts
        return True

    def advance(self, sensor: str, ts: int, length: int) -> list[str]:
        """End the round, as `sensor` has seen its `length` go by, and give the sensors that thereby expire."""
        if self.began is not None and ts < self.began + length:
            return []  # it is sending old readings, which says nothing of how long the others have been silent
        self.began = median_low(self.rounds[0].values()) + length
        del self.rounds[0][sensor]
        self.rounds.insert(0, {sensor: ts})
        return list(self.rounds.pop()) if len(self.rounds) > ROUNDS + 1 else []

    def sensors(self) -> list[str]:
        return [sensor for sensors in self.rounds for sensor in sensors]
