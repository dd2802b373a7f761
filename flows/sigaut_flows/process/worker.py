"""What the steps of one process share."""

import mmap
from collections import Counter
from collections.abc import Callable

import msgspec

from sigaut_flows.process.status import COUNTED, Lag, Status
from sigaut_flows.sensors.sensor import Counters
from sigaut_flows.storage.shard import deal_shards


def shared_number() -> memoryview:
    """One number, at index 0, that forked processes share."""
    return memoryview(mmap.mmap(-1, 8)).cast("q")


class StopFlag:
    """Asks the sources to end, which makes Bytewax take a last snapshot."""

    def __init__(self) -> None:
        self._asked = shared_number()

    def set(self) -> None:
        self._asked[0] = 1

    def is_set(self) -> bool:
        return self._asked[0] == 1


class Worker:
    """The defaults suit a flow that something other than `sigaut run` starts, where nothing is known of the rest."""

    def __init__(self, index: int = 0, count: int = 1, stop: StopFlag | None = None) -> None:
        self.index, self.count = index, count
        self.stop = stop or StopFlag()
        self.recovers = True  # whether snapshots are kept
        self.is_loaded = True  # whether its stored sensors have all arrived
        self.unready_sinks: set[str] = set()  # the input waits for these as it does for the sensors
        self.owners = deal_shards(count)
        self.writer = 0  # the process that writes files
        self.files = 0  # that the job writes
        self.written = shared_number()  # the batches written, summed over those files, for a reader on the same host
        self.status = Status()
        self.counters = Counters()
        self.source: object = None  # the input, if this process reads a share of it
        self.exhausted = False  # whether a part of that share has been read to its end
        self.lanes = 12  # the parts into which Kafka's partitions are dealt
        self.lag: Callable[[], Lag] = dict
        self.peer_running_at = 0.0  # when another process last showed that it had not been told to stop

    def report(self) -> Status:
        """A copy of the status, for another thread or process."""
        counts = Counter(dict(self.status.counts) | {name: getattr(self.counters, name) for name in COUNTED})
        dead_letters = Counter(dict(self.status.dead_letters))
        return msgspec.structs.replace(self.status, counts=counts, dead_letters=dead_letters, lag=self.lag())


Start = Callable[[list[tuple[str, int]]], None]
"""Runs a worker's dataflow among the given addresses."""

Prepare = Callable[[Worker], Start]
"""Builds a worker's dataflow."""
