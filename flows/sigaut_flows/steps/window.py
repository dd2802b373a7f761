"""Back-pressure between processes.

Bytewax holds a source back only between snapshots, so a slow process would have seconds of input queued on it.
Here each process sends receipts to the reader of what it has finished, and a reader waits when too many are out.
"""

import time
from collections import Counter
from typing import NamedTuple

from sigaut_connectors.errors import UsageError
from sigaut_flows.steps.lanes import LANES
from sigaut_flows.steps.parcels import Parcel, Ticket
from sigaut_flows.worker import Worker

WINDOW_PLACES = 20_000  # for all the readers of a process; each may go over its share by one batch
BROADCAST_SECONDS = 0.25


class Receipt(NamedTuple):
    ticket: Ticket
    done: int
    fingerprint: int


class Window:
    def __init__(self, worker: Worker, fingerprint: int) -> None:
        self.worker, self.fingerprint = worker, fingerprint
        self.out: dict[str, int] = {}  # the places in each reader's unfinished batches
        self.done: Counter[Ticket] = Counter()
        self.next_broadcast = 0.0

    def is_full(self, reader: str) -> bool:
        return self.out.get(reader, 0) * len(self.out) >= WINDOW_PLACES

    def open(self, ticket: Ticket) -> None:
        # A single process finishes each batch before it reads the next.
        if self.worker.count > 1:
            self.out[ticket.reader] = self.out.get(ticket.reader, 0) + ticket.size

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
                    self.out[ticket.reader] -= ticket.size
