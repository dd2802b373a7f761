"""Key each output by the process that made it, and account for their dead letters and alerts."""

import logging
import time

from sigaut_connectors.messages import DeadLetter
from sigaut_flows.process.worker import Worker
from sigaut_flows.steps.batches import BatchOutput
from sigaut_flows.steps.process_sink import PROCESS_KEYS

log = logging.getLogger(__name__)

LOGGED_IN_FULL = 5
QUIET_SECONDS = 10.0


class Packer:
    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.logged_at: dict[str, float] = {}

    def pack(self, keyed: tuple[str, BatchOutput]) -> tuple[str, BatchOutput]:
        output = keyed[1]
        for letter in output.letters:
            self._account(letter)
        for alert in output.alerts:
            self.worker.status.counts[f"alerts {alert.kind} {alert.state}"] += 1
        return PROCESS_KEYS[self.worker.index], output

    def _account(self, letter: DeadLetter) -> None:
        """Log the first few of each reason, then one now and then, so that a broken feed cannot flood the log."""
        counts, reason, now = self.worker.status.dead_letters, letter.reason, time.monotonic()
        counts[reason] += 1
        if counts[reason] <= LOGGED_IN_FULL or now - self.logged_at[reason] >= QUIET_SECONDS:
            self.logged_at[reason] = now
            where = f"{letter.origin}:{letter.position}"
            log.warning("%s: %s (dead letter %d for %s)", where, letter.detail, counts[reason], reason)
