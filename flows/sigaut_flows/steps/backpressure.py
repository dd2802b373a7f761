"""Back-pressure between processes.

Bytewax holds a source back only between snapshots, so a slow process would have seconds of input queued on it.
Here each process sends receipts to the reader of what it has finished, and a reader waits when too many are out.
"""

import time
from collections import Counter
from typing import NamedTuple

from sigaut_connectors.errors import UsageError
from sigaut_flows.process.worker import Worker
from sigaut_flows.steps.batches import Parcel, Ticket
from sigaut_flows.steps.process_sink import LANES

WINDOW_PLACES = 20_000  # for all the readers of a process
MOST_UNWRITTEN = 4  # batches
BROADCAST_SECONDS = 0.25


class Receipt(NamedTuple):
    ticket: Ticket
    done: int
    fingerprint: int


class Window:
    def __init__(self, worker: Worker, fingerprint: int) -> None:
        self.worker, self.fingerprint = worker, fingerprint
        self.batches_out: Counter[str] = Counter()  # unfinished, by reader
        self.places_out: Counter[str] = Counter()
        self.done: Counter[Ticket] = Counter()
        self.next_broadcast = 0.0

    def is_full(self, reader: str, batches_read: int) -> bool:
        # A writer that has no sensors sends no receipts.
        if self.worker.writer and batches_read - self.worker.written[0] > MOST_UNWRITTEN:
            return True
        # However large its batches, a reader may be one ahead, or the processes would take turns.
        return self.batches_out[reader] > 1 and self.places_out[reader] * len(self.places_out) >= WINDOW_PLACES

    def open(self, ticket: Ticket) -> None:
        # A single process finishes each batch before it reads the next.
        if self.worker.count > 1:
            self.batches_out[ticket.reader] += 1
            self.places_out[ticket.reader] += ticket.size

    def receipts(self, keyed: tuple[str, Parcel]) -> list[tuple[str, Receipt]]:
        """For the parcel's reader. Now and then for all, as a sign of life to those that have no work."""
        parcel = keyed[1]
        ticket = parcel.ticket
        receipt = Receipt(ticket, parcel.done, self.fingerprint)
        if time.monotonic() < self.next_broadcast:
            return [(LANES[ticket.process], receipt)]
        self.next_broadcast = time.monotonic() + BROADCAST_SECONDS
        return [(lane, receipt) for lane in LANES[: self.worker.count]]

    def receive(self, receipts: list[Receipt]) -> None:
        self.worker.status.beat()
        for ticket, done, fingerprint in receipts:
            if fingerprint != self.fingerprint:
                raise UsageError("the processes of this cluster have different settings; give them all the same")
            if ticket.process == self.worker.index:
                self.done[ticket] += done
                if self.done[ticket] == ticket.size:
                    del self.done[ticket]
                    self.batches_out[ticket.reader] -= 1
                    self.places_out[ticket.reader] -= ticket.size
