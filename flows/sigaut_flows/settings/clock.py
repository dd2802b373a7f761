"""How a sensor's timestamps become steps on a regular grid."""

import msgspec

from sigaut_connectors.errors import UsageError

LONGEST_SECONDS = 1e9


class ClockSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """Times are in seconds, by the readings' own timestamps."""

    interval: float | None = None  # None infers it for each sensor
    reorder: float = 0.0  # how long a reading waits for earlier ones
    trusted_gap: int = 30  # in intervals; after a longer jump a reading waits for the next to bear it out

    def __post_init__(self) -> None:
        if self.interval is not None and not 1e-9 <= self.interval <= LONGEST_SECONDS:
            raise UsageError(f"interval is {self.interval}; give seconds, from 1e-9 to 1e9, or leave it to be inferred")
        if not 0 <= self.reorder <= LONGEST_SECONDS:
            raise UsageError(f"reorder is {self.reorder}; give seconds, from 0 to 1e9")
        if not 2 <= self.trusted_gap < 2**63:
            raise UsageError(f"trusted_gap is {self.trusted_gap}; give a number of intervals, 2 or more")
