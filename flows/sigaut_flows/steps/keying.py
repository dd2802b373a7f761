"""Key a batch's readings by sensor."""

from collections.abc import Sequence

from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_flows.settings.job import JobSettings
from sigaut_flows.steps.batches import Batch, BatchId, BatchOutput, Group
from sigaut_flows.steps.sensor_limit import ROUNDS, SensorLimit


class Keyer:
    """Makes the batches of one reader. `partitioned` input has a admitted for each origin; a file has one."""

    def __init__(self, process: int, reader: str, job: JobSettings, rosters: dict[str, SensorLimit], partitioned: bool):
        self.process, self.reader, self.rosters, self.partitioned = process, reader, rosters, partitioned
        self.limit = job.max_sensors
        self.round_length = None if job.expire_after is None else int(job.expire_after * 1e9) // ROUNDS
        self.batches = 0

    def key(self, items: Sequence[Reading | DeadLetter]) -> Batch:
        keyed: list[tuple[str, Group]] = []
        growing: dict[str, Group] = {}
        refused: list[tuple[int, DeadLetter]] = []
        origin, admitted, spoken = None, SensorLimit(), {}  # type: tuple[str | None, SensorLimit, dict[str, int]]
        round_length, place = self.round_length, 0
        for item in items:
            place += 1
            if isinstance(item, DeadLetter):
                refused.append((place, item))
                continue
            sensor = item.sensor
            if item.origin != origin:
                origin = item.origin
                admitted = self._admitted_in(origin)
                spoken = admitted.rounds[0]
            if sensor not in spoken and not admitted.admit(sensor, item.ts, self.limit):
                refused.append((place, self._over_limit(item)))
                continue
            group = growing.get(sensor)
            if group is None:
                group = growing[sensor] = Group([place], [item])
                keyed.append((sensor, group))
            else:
                group.places.append(place)
                group.readings.append(item)
            if round_length is not None and item.ts - spoken[sensor] >= round_length:
                for idle in admitted.advance(sensor, item.ts, round_length):
                    place += 1
                    keyed.append((idle, Group([place], [], "expire", item.origin if self.partitioned else "")))
                    growing.pop(idle, None)
                spoken = admitted.rounds[0]
        return self._batch(keyed, refused, place)

    def flush(self) -> Batch:
        """Tell every sensor that the input has ended."""
        sensors = sorted({sensor for admitted in self.rosters.values() for sensor in admitted.sensors()})
        keyed = [(sensor, Group([place], [], "flush")) for place, sensor in enumerate(sensors, 1)]
        return self._batch(keyed, [], len(keyed))

    def _batch(self, keyed: list[tuple[str, Group]], refused: list[tuple[int, DeadLetter]], last: int) -> Batch:
        # Place 0 is the batch's own, so that even an empty one reaches the sinks.
        batch_id = BatchId(self.process, self.reader, self.batches, last + 1)
        self.batches += 1
        for _, group in keyed:
            group.batch_id = batch_id
        letters, places = [letter for _, letter in refused], [place for place, _ in refused]
        return Batch(keyed, BatchOutput(batch_id, len(refused) + 1, letters=letters, letter_places=places))

    def _admitted_in(self, origin: str) -> SensorLimit:
        name = origin if self.partitioned else ""
        if name not in self.rosters:
            self.rosters[name] = SensorLimit()
        return self.rosters[name]

    def _over_limit(self, reading: Reading) -> DeadLetter:
        detail = (
            f"a new sensor, over the limit of {self.limit}; check that the sensor's name is read from the right "
            "field, raise --max-sensors, or let idle sensors go with --expire-after"
        )
        return DeadLetter("too_many_sensors", detail, reading.raw, reading.origin, reading.position, reading.sensor)
