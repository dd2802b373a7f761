"""Deal a batch's readings out to the processes that have their sensors."""

from collections.abc import Sequence
from zlib import crc32

from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.settings.rule_use import RuleUse
from sigaut_flows.steps.batches import Batch, BatchId, BatchOutput, Share
from sigaut_flows.steps.roster import ROUNDS
from sigaut_flows.steps.roster_store import Rosters
from sigaut_flows.storage.rows import Command
from sigaut_flows.storage.shard import SHARDS, shard_of


class Keyer:
    """Makes the batches of one reader. `partitioned` input has a roster for each origin; a file has one."""

    def __init__(self, reader: str, settings: Settings, worker: Worker, partitioned: bool) -> None:
        job = settings.job
        self.reader, self.process, self.processes = reader, worker.index, worker.count
        self.owners, self.rosters, self.partitioned = worker.owners, Rosters(settings.sensor), partitioned
        self.limit = job.max_sensors
        self.round_length = None if job.expire_after is None else int(job.expire_after * 1e9) // ROUNDS
        self.batches = 0
        self.rules = RuleUse(settings.sensor, worker.status.counts)

    def key(self, items: Sequence[Reading | DeadLetter]) -> Batch:
        readings: list[Reading] = []
        places: list[int] = []
        commands: list[tuple[int, Command]] = []
        refused: list[tuple[int, DeadLetter]] = []
        round_length, place, origin = self.round_length, 0, None
        for item in self.rules.kept(items):
            place += 1
            if isinstance(item, DeadLetter):
                refused.append((place, item))
                continue
            sensor = item.sensor
            if item.origin != origin:
                origin = item.origin
                roster = self.rosters[origin if self.partitioned else ""]
                spoken, watch = roster.rounds[0], roster.watch
            # Only expiry reads the time, and a number of its own would take each sensor 48 bytes.
            if sensor not in spoken and not roster.admit(sensor, item.ts if round_length else 0, self.limit):
                refused.append((place, self._over_limit(item)))
                continue
            readings.append(item)
            places.append(place)
            if watch is not None and (overdue := watch.hear(sensor, item.ts)):
                for silent, times in overdue:
                    place += 1
                    commands.append((place, Command(silent, "silent", times)))
            if round_length is not None and item.ts - spoken[sensor] >= round_length:
                for idle in roster.advance(sensor, item.ts, round_length):
                    place += 1
                    commands.append((place, Command(idle, "expire", (item.origin if self.partitioned else "",))))
                spoken = roster.rounds[0]
        return self._batch(readings, places, commands, refused)

    def flush(self) -> Batch:
        """Tell every sensor that the input has ended."""
        sensors = sorted(self.rosters.sensors())
        return self._batch([], [], [(place, Command(name, "flush")) for place, name in enumerate(sensors, 1)], [])

    def call_all(self) -> Batch:
        """An empty batch that every process gets a share of, and so answers."""
        batch_id = BatchId(self.process, self.reader, self.batches, 1 + self.processes)
        self.batches += 1
        return Batch({process: Share(batch_id) for process in range(self.processes)}, BatchOutput(batch_id, 1))

    def _batch(
        self,
        readings: list[Reading],
        places: list[int],
        commands: list[tuple[int, Command]],
        refused: list[tuple[int, DeadLetter]],
    ) -> Batch:
        # Place 0 is the batch's own, so that even an empty one reaches the sinks.
        batch_id = BatchId(self.process, self.reader, self.batches, 1 + len(places) + len(commands) + len(refused))
        self.batches += 1
        letters, letter_places = [letter for _, letter in refused], [place for place, _ in refused]
        own = BatchOutput(batch_id, len(refused) + 1, letters=letters, letter_places=letter_places)
        return Batch(_dealt(Share(batch_id, readings, places, commands), self.owners, self.processes), own)

    def _over_limit(self, reading: Reading) -> DeadLetter:
        detail = (
            f"a new sensor, over the limit of {self.limit}; check that the sensor's name is read from the right "
            "field, raise --max-sensors, or let idle sensors go with --expire-after"
        )
        return DeadLetter("too_many_sensors", detail, reading.raw, reading.origin, reading.position, reading.sensor)


def _dealt(whole: Share, owners: list[int], processes: int) -> dict[int, Share]:
    shares = [whole] if processes == 1 else [Share(whole.batch_id) for _ in range(processes)]
    if processes > 1:
        readings, places = whole.readings, whole.places
        readings_of, places_of = [share.readings for share in shares], [share.places for share in shares]
        for index in range(len(readings)):
            process = owners[crc32(readings[index].sensor.encode()) % SHARDS]  # `shard_of`, with no Python call
            readings_of[process].append(readings[index])
            places_of[process].append(places[index])
        for placed in whole.commands:
            shares[owners[shard_of(placed[1].sensor)]].commands.append(placed)
    return {process: share for process, share in enumerate(shares) if share.readings or share.commands}
