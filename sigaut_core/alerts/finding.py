"""What an anomaly score rests on, for an alert to put into words."""

from typing import Literal, NamedTuple

ANOMALY_WARM_UP = 142  # readings that a detector takes in before it judges. With the model's own warm-up, 150.
CALM_READINGS = 20  # in a row, which end an anomaly

Cause = Literal["jump", "erratic", "stuck", "pattern", "new_class", "new_change", "flapping"]


class Finding(NamedTuple):
    """`readings` is the length of a stuck run, and `component` the place in a vector."""

    cause: Cause
    value: float | str
    expected: float | str | None
    readings: int | None = None
    component: int | None = None
