"""One step of a sensor, as its clock hands it to its forecaster."""

from typing import Any

import cython

from sigaut_connectors.messages import DeadLetter, Reading, Value


@cython.no_gc
@cython.freelist(8)
@cython.cclass
class Tick:
    """An accepted reading or a closed window, after `skipped` empty steps.

    - `reading`: None for a window.
    - `count`: the readings in a window, and -1 for a single reading.
    - `interval`: in seconds, and 0 while unknown.
    - `calendar`: None where steps are even; else its `times(ts, steps)` gives those of the next steps, or None.
    - `in_burst`: the sensor sends its readings in bursts. With `is_repeat` this is a later one, and takes no step.
    - `is_written`: the end of an earlier run's input gave this window its record. If `is_revised`, it has since grown.
    """

    reading: Reading | None
    value: Value
    ts: int
    skipped: int
    count: int
    interval: float
    calendar: Any
    new_rate: bool
    in_burst: bool
    is_repeat: bool
    is_written: bool
    is_revised: bool


Placed = list[Tick | DeadLetter]
