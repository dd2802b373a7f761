"""Back-pressure between processes.

Bytewax holds a source back only between snapshots, so a slow process would have seconds of input queued on it.
Here each process sends receipts to the reader of what it has finished, and a reader waits when too many are out.
"""

import time
from collections import Counter
from typing import NamedTuple

from sigaut_connectors.errors import UsageError
from sigaut_flows.process.worker import Worker
from sigaut_flows.steps.batches import BatchId, BatchOutput
from sigaut_flows.steps.process_sink import PROCESS_KEYS

WINDOW_PLACES = 20_000  # for all the readers of a process
# In batches. Each hop between processes waits for the batch that is being worked on, so fewer leave them idle.
MOST_UNWRITTEN, ALWAYS_AHEAD = 10, 3
BROADCAST_SECONDS = 0.25


class Receipt(NamedTuple):
    batch_id: BatchId
    done: int
    fingerprint: int
    process: int  # that sends it
    is_loaded: bool
    is_running: bool  # it has not been told to stop


class Backpressure:
    def __init__(self, worker: Worker, fingerprint: int) -> None:
        self.worker, self.fingerprint = worker, fingerprint
        self.batches_out: Counter[str] = Counter()  # unfinished, by reader
        self.places_out: Counter[str] = Counter()
        self.done: Counter[BatchId] = Counter()
        self.loaded: set[int] = set()  # the processes that have said so
        self.next_broadcast = 0.0

    def all_are_loaded(self) -> bool:
        """Until then, a reading might come to a process ahead of its stored sensor."""
        worker = self.worker
        return worker.is_loaded if worker.count == 1 else not worker.recovers or len(self.loaded) == worker.count

    def is_full(self, reader: str, batches_read: int) -> bool:
        worker = self.worker
        # A writer that has no sensors sends no receipts.
        if worker.writer and batches_read - worker.written[0] / worker.files > MOST_UNWRITTEN:
            return True
        # However large its batches, a reader may be a few ahead, or the processes would take turns.
        return (
            self.batches_out[reader] > (ALWAYS_AHEAD if worker.writer else 1)
            and self.places_out[reader] * len(self.places_out) >= WINDOW_PLACES
        )

    def open(self, batch_id: BatchId) -> None:
        # A single process finishes each batch before it reads the next.
        if self.worker.count > 1:
            self.batches_out[batch_id.reader] += 1
            self.places_out[batch_id.reader] += batch_id.size

    def receipts(self, keyed: tuple[str, BatchOutput]) -> list[tuple[str, Receipt]]:
        """For the output's reader. Now and then for all, as a sign of life to those that have no work."""
        output, worker = keyed[1], self.worker
        batch_id, is_loaded = output.batch_id, worker.is_loaded and not worker.unready_sinks
        receipt = Receipt(batch_id, output.done, self.fingerprint, worker.index, is_loaded, not worker.stop.is_set())
        if time.monotonic() < self.next_broadcast:
            return [(PROCESS_KEYS[batch_id.process], receipt)]
        self.next_broadcast = time.monotonic() + BROADCAST_SECONDS
        return [(key, receipt) for key in PROCESS_KEYS[: self.worker.count]]

    def receive(self, receipts: list[Receipt]) -> None:
        if self.worker.is_loaded:
            self.worker.status.beat()
        for batch_id, done, fingerprint, process, is_loaded, is_running in receipts:
            if fingerprint != self.fingerprint:
                raise UsageError("the processes of this cluster have different settings; give them all the same")
            if is_loaded:
                self.loaded.add(process)
            if is_running and process != self.worker.index:
                self.worker.peer_running_at = time.monotonic()
            if batch_id.process == self.worker.index:
                self.done[batch_id] += done
                if self.done[batch_id] == batch_id.size:
                    del self.done[batch_id]
                    self.batches_out[batch_id.reader] -= 1
                    self.places_out[batch_id.reader] -= batch_id.size
