"""Merge what the sensors gave into one parcel for each batch, and account for its dead letters."""

import logging
import time

from sigaut_connectors.messages import DeadLetter
from sigaut_flows.steps.lanes import LANES
from sigaut_flows.steps.parcels import Parcel, Ticket
from sigaut_flows.worker import Worker

log = logging.getLogger(__name__)

LOGGED_IN_FULL = 5
QUIET_SECONDS = 10.0


class Packer:
    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.logged_at: dict[str, float] = {}

    def pack(self, keyed: list[tuple[str, Parcel]]) -> list[tuple[str, Parcel]]:
        packed: dict[Ticket, Parcel] = {}
        for _, parcel in keyed:
            first = packed.setdefault(parcel.ticket, parcel)
            if first is not parcel:
                first.absorb(parcel)
        for parcel in packed.values():
            for letter in parcel.letters:
                self._account(letter)
        return [(LANES[self.worker.index], parcel) for parcel in packed.values()]

    def _account(self, letter: DeadLetter) -> None:
        """Log the first few of each reason, then one now and then, so that a broken feed cannot flood the log."""
        counts, reason, now = self.worker.status.dead_letters, letter.reason, time.monotonic()
        counts[reason] += 1
        if counts[reason] <= LOGGED_IN_FULL or now - self.logged_at[reason] >= QUIET_SECONDS:
            self.logged_at[reason] = now
            where = f"{letter.origin}:{letter.position}"
            log.warning("%s: %s (dead letter %d for %s)", where, letter.detail, counts[reason], reason)
