"""Tell a person how the job is going, and how it went."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sigaut_connectors.errors import UsageError
from sigaut_connectors.plurals import many
from sigaut_flows.process.status import Status
from sigaut_flows.settings.job import JobSettings
from sigaut_flows.steps.endpoints.table import endpoint

log = logging.getLogger(__name__)

FIRST_SECONDS, LONGEST_SECONDS = 5.0, 600.0


@contextmanager
def logged(status: Callable[[], Status]) -> Iterator[None]:
    """Ever more rarely, which suits both a long file and a job that runs for a year."""
    finished = threading.Event()

    def keep_telling() -> None:
        pause = FIRST_SECONDS
        while not finished.wait(pause):
            log.info("so far: %s", _summary(status()))
            pause = min(2 * pause, LONGEST_SECONDS)

    threading.Thread(target=keep_telling, name="progress", daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def conclude(job: JobSettings, status: Status, stopped: bool) -> None:
    # A process of a cluster across hosts knows only its own share.
    if not (status.counts["forecasts"] or status.counts["skipped"] or status.resumed or stopped or job.addresses):
        if status.dead_letters:
            raise UsageError(f"nothing in {job.input} is a usable reading: {_dead_letters(status)}")
        if job.input != "-" and not endpoint(job.source).partitioned:
            raise UsageError(f"{job.input} holds no readings")
    how = ("stopped" if stopped else "finished") + (", having resumed from a snapshot" if status.resumed else "")
    log.info("%s: %s", how, _summary(status))
    if status.dead_letters and job.dead_letter is None:
        log.warning("%s gave no forecast; --dead-letter keeps them", _dead_letters(status))


def _summary(status: Status) -> str:
    counts = status.counts
    return (
        f"{many(counts['forecasts'], 'forecast')} ({counts['abstentions']:,} abstained), "
        f"{many(counts['corrections'], 'correction')}, {many(counts['sensors'], 'sensor')}, {_dead_letters(status)}"
    ) + (f", {many(counts['skipped'], 'reading')} skipped by rules" if counts["skipped"] else "")


def _dead_letters(status: Status) -> str:
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in status.dead_letters.most_common())
    return many(status.dead_letters.total(), "dead letter") + (f" ({reasons})" if reasons else "")
