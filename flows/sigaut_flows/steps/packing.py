"""Close the parcels that the sensors have filled, and account for their dead letters."""

import logging
import time

from sigaut_connectors.messages import DeadLetter
from sigaut_flows.process.worker import Worker
from sigaut_flows.steps.batches import Parcel, Trays
from sigaut_flows.steps.process_sink import LANES

log = logging.getLogger(__name__)

LOGGED_IN_FULL = 5
QUIET_SECONDS = 10.0


class Packer:
    def __init__(self, worker: Worker, trays: Trays) -> None:
        self.worker, self.trays = worker, trays
        self.logged_at: dict[str, float] = {}

    def close(self, keyed: tuple[str, Parcel]) -> tuple[str, Parcel]:
        """Keyed by this process."""
        parcel, filling = keyed[1], self.trays.filling
        if filling.get(parcel.ticket) is parcel:
            del filling[parcel.ticket]
        for letter in parcel.letters:
            self._account(letter)
        return LANES[self.worker.index], parcel

    def _account(self, letter: DeadLetter) -> None:
        """Log the first few of each reason, then one now and then, so that a broken feed cannot flood the log."""
        counts, reason, now = self.worker.status.dead_letters, letter.reason, time.monotonic()
        counts[reason] += 1
        if counts[reason] <= LOGGED_IN_FULL or now - self.logged_at[reason] >= QUIET_SECONDS:
            self.logged_at[reason] = now
            where = f"{letter.origin}:{letter.position}"
            log.warning("%s: %s (dead letter %d for %s)", where, letter.detail, counts[reason], reason)
