"""A sensor's values are of one kind: numbers, classes, or vectors of one length. Its first value sets which."""

from typing import Any

import cython

from sigaut_connectors.formats.missing import LIKELY_CLASSES
from sigaut_connectors.formats.missing import MISSING as MARKERS
from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_core.base.readings import CLASS, MISSING, NUMBER, is_preamble, kind_name, plain_reading
from sigaut_flows.sensors.dead_letters import refuse, wrong_kind

if not cython.compiled:
    from math import isfinite

# How many values of another kind in a row replace the model: more than it has had, within these bounds.
SHORTEST_WRONG_RUN, LONGEST_WRONG_RUN = 8, 1000

_NUMBER = NUMBER


class NewKind:
    """The guard's verdict that the sensor must start a new model with this reading."""


class KindGuard:
    def __init__(self) -> None:
        self.kind, self.readings = MISSING, 0
        self.wrong_kind, self.wrong_run = MISSING, 0

    def passes(self, value: Any) -> bool:
        """Let one more number through, quickly. Anything else needs `judge`."""
        if not (self.kind == _NUMBER and isinstance(value, float) and isfinite(value)):
            return False
        self.readings += 1
        self.wrong_run = 0
        return True

    def judge(self, reading: Reading) -> DeadLetter | NewKind | None:
        try:
            kind = plain_reading(reading.value)[0]
        except (ValueError, TypeError) as error:
            return refuse(reading, "bad_value", str(error))
        if kind == MISSING:
            return None
        if kind == CLASS and self.kind != CLASS:
            word = str(reading.value).strip().lower()
            if word in MARKERS and (self.kind != MISSING or word not in LIKELY_CLASSES):  # "unknown" among numbers
                reading.value = float("nan")
                return None
        switches = kind != self.kind and self.kind != MISSING
        if switches and not self.should_switch(kind):
            return wrong_kind(reading, kind_name(kind), kind_name(self.kind))
        self.kind, self.readings, self.wrong_run = kind, 1 if switches else self.readings + 1, 0
        return NewKind() if switches else None

    def should_switch(self, kind: int) -> bool:
        """A short spell of "error" must not wipe out a model, nor a real change shut the sensor out for good."""
        self.wrong_run = self.wrong_run + 1 if kind == self.wrong_kind else 1
        self.wrong_kind = kind
        needed = min(max(self.readings + 1, SHORTEST_WRONG_RUN), LONGEST_WRONG_RUN)
        return is_preamble(self.kind, self.readings) or self.wrong_run >= needed

    def save(self) -> tuple[int, int, int, int]:
        return self.kind, self.readings, self.wrong_kind, self.wrong_run

    def load(self, saved: tuple[int, int, int, int]) -> None:
        self.kind, self.readings, self.wrong_kind, self.wrong_run = saved
