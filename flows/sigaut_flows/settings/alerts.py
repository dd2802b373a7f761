"""When a sensor's alerts open. All of it may change between runs, as none of it shapes the model."""

from math import inf, isfinite
from typing import Literal, get_args

import msgspec

from sigaut_connectors.durations import Seconds
from sigaut_connectors.errors import UsageError

Direction = Literal["both", "up", "down"]


class AlertSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    alert: bool = False  # whether the sensor raises any. A job with a sink for alerts turns it on
    above: float | None = None
    below: float | None = None
    chance: float = 0.5  # of passing a limit, at which its alert opens
    sensitivity: float = 0.5  # an anomaly alert opens at a score of 1 less this; 0 is never
    direction: Direction = "both"
    least_deviation: float = 0.0  # from what was expected, in the sensor's unit
    silent_after: Seconds | None = None  # None goes by the sensor's own rhythm; 0 is never

    def __post_init__(self) -> None:
        for name in ("above", "below"):
            if (limit := getattr(self, name)) is not None and not isfinite(limit):
                raise UsageError(f"{name} is {limit}; give a finite number, in the sensor's own unit")
        if self.above is not None and self.below is not None and self.above < self.below:
            raise UsageError(
                f"above is {self.above:g} and below is {self.below:g}, so all values are beyond; swap them"
            )
        if not 0 < self.chance <= 1:
            raise UsageError(f"chance is {self.chance}; give a probability above 0, such as 0.5")
        if not 0 <= self.sensitivity < 1:
            raise UsageError(f"sensitivity is {self.sensitivity}; give 0 for no anomaly alerts, or more, but below 1")
        if self.direction not in get_args(Direction):
            raise UsageError(f"direction is {self.direction!r}; give one of {', '.join(get_args(Direction))}")
        if not 0 <= self.least_deviation < inf:
            raise UsageError(f"least_deviation is {self.least_deviation}; give 0 or more, in the sensor's own unit")
        if self.silent_after is not None and not 0 <= self.silent_after <= 1e9:
            raise UsageError(f"silent_after is {self.silent_after}; give a duration up to 1e9 seconds, or 0 for never")
