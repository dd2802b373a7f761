"""Sleep while there is nothing to do. Bytewax would wake every millisecond, at some 4% of a core."""

import time
from datetime import UTC, datetime

from sigaut_flows.process.worker import Worker

QUIET_SECONDS = 0.5
LONGEST_NAP = 0.02  # what another process sends meanwhile has to wait


class IdleSleep:
    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.alarms: dict[str, datetime | None] = {}
        self.work, self.worked_at = 0, time.monotonic()

    def wait(self, reader: str, alarm: datetime | None) -> datetime | None:
        """Note when `reader` next wants to read, sleep if all of them can wait, and give the time for Bytewax."""
        self.alarms[reader] = alarm
        if alarm is None or not self._is_quiet():
            return alarm
        now = datetime.now(UTC)
        pause = (min(other or now for other in list(self.alarms.values())) - now).total_seconds()
        if pause <= 0:
            return alarm
        time.sleep(min(pause, LONGEST_NAP))
        return datetime.fromtimestamp(0, UTC)  # Bytewax counts from before the sleep

    def _is_quiet(self) -> bool:
        work, now = self.worker.status.counts["messages"] + self.worker.counters.forecasts, time.monotonic()
        if work != self.work:
            self.work, self.worked_at = work, now
        return now - self.worked_at > QUIET_SECONDS
