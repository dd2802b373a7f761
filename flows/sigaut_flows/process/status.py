"""What one process has done so far. Metrics, health and the closing summary are all read from it."""

import time
from collections import Counter

import msgspec

COUNTED = ("forecasts", "abstentions", "corrections", "gaps", "interval_changes", "scored", "covered")

Lag = dict[tuple[str, int], int | None]
"""Unread messages by topic and partition, and None for a partition that cannot be read."""


class Status(msgspec.Struct):
    """Times are those of time.monotonic, which the processes of one host share."""

    counts: Counter[str] = msgspec.field(default_factory=Counter)
    dead_letters: Counter[str] = msgspec.field(default_factory=Counter)
    lag: Lag = {}
    resumed: bool = False
    moved_at: float | None = None  # the last sign of progress; None while starting
    snapshot_at: float | None = None
    read_at: float | None = None  # when the last message came, or else when reading began

    def beat(self) -> None:
        self.moved_at = time.monotonic()


def combined(statuses: list[Status]) -> Status:
    """The processes as one, which is as late as the latest of them."""
    moved = [status.moved_at for status in statuses if status.moved_at is not None]
    whole = Status(
        resumed=any(status.resumed for status in statuses),
        moved_at=min(moved, default=None),
        snapshot_at=max((status.snapshot_at for status in statuses if status.snapshot_at is not None), default=None),
        read_at=max((status.read_at for status in statuses if status.read_at is not None), default=None),
    )
    for status in statuses:
        whole.counts.update(status.counts)
        whole.dead_letters.update(status.dead_letters)
        whole.lag |= status.lag
    return whole
