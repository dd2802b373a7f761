"""Keeps absurd jumps from the members, and notices when all they have learnt is in the wrong unit."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import limit

RANGE_RATE = 0.001
ABSURD_RANGES = 4.0
ABSURD_MOVES = 50.0
BRIEF = 3  # readings
NO_MARKER = 1e308  # beyond any reading
USUAL_MARKERS = [-99.9, -999.0, -999.25, -999.9, -9999.0, -9999.9, -99999.0, -32768.0, 9999.0, 32767.0, 65535.0]
"""What loggers commonly write for a missing reading. These need less proof than other values."""
USUAL_MARKER_MOVES = 3.0
ALARM_DECAY, MOST_ALARM = 0.8, 3.5  # six absurd jumps in a row pass it
QUIET_SHARE, LONGEST_QUIET = 1e-3, 1000


class OutlierGuard(Stored):
    """Members see the reading `outer` as `inner`, and others in step. Both are 0 until a jump has been cut short.

    `top` and `bottom` follow the range of what they see, so a jump that keeps coming, as a load's does, is cut less
    each time. A `marker`, such as -999, is an absurd reading that stood still and then went: they never see it again.
    `stay` tells for how many readings the last cut held, up to just over BRIEF.
    """

    STORED = (
        *("reading", "top", "bottom", "outer", "inner", "former_outer", "former_inner", "marker", "stay"),
        *("alarm", "loud", "quiet"),
    )

    def __init__(self) -> None:
        self.reading = self.top = self.bottom = self.alarm = self.loud = 0.0
        self.outer = self.inner = self.former_outer = self.former_inner = 0.0
        self.marker = NO_MARKER
        self.quiet = self.stay = 0

    def is_marker(self, reading: float, signal: Signal) -> bool:
        if reading != self.marker:
            return False
        return fabs(reading - self.reading) > ABSURD_MOVES * signal.typical_size or self.looks_like_marker(reading)

    def looks_like_marker(self, reading: float) -> bool:
        """Whether it is one of the usual markers, and outside the range of the other readings."""
        if self.bottom <= self.inner + (reading - self.outer) <= self.top:
            return False
        for index in range(cython.sizeof(USUAL_MARKERS) // cython.sizeof(cython.double)):
            if reading == USUAL_MARKERS[index]:
                return True
        return False

    def is_missing(self, reading: float, signal: Signal, missed: int) -> bool:
        """A marker that was brief last time stands for a missing reading, until a few have been `missed` in a row."""
        jumped = fabs(reading - self.reading) > USUAL_MARKER_MOVES * signal.typical_size
        if jumped and reading != self.marker and self.looks_like_marker(reading):
            self.marker, self.stay = reading, 0
        return self.is_marker(reading, signal) and self.stay <= BRIEF and missed < BRIEF

    def hide_fall(self, drop: float) -> None:
        """Show the members readings that are higher by `drop`, as a counter has been reset."""
        self.reading -= drop
        self.outer -= drop
        self.former_outer -= drop

    def admit(self, reading: float, signal: Signal) -> float:
        """The value that the signal should take for this reading."""
        span = self.top - self.bottom
        if signal.moves:
            self.align(reading, signal, ABSURD_RANGES * span + ABSURD_MOVES * signal.typical_size)
        value = limit(self.inner + (reading - self.outer), 1e300)
        size = fabs(reading - self.reading)
        if size:
            self.loud = self.loud if self.quiet else signal.typical_size
            self.quiet = self.quiet + 1 if size < QUIET_SHARE * self.loud else 0
        self.reading = reading
        if signal.moves or not signal.broken:
            self.top = max(value, self.top - RANGE_RATE * span)
            self.bottom = min(value, self.bottom + RANGE_RATE * span)
        else:
            self.top = self.bottom = value
        return value

    def align(self, reading: float, signal: Signal, largest: float) -> None:
        """Cut a jump to the `largest`, or undo the last cut if the reading has come back."""
        jump = self.inner + (reading - self.outer) - signal.value
        back = self.former_inner + (reading - self.former_outer) - signal.value
        self.alarm = ALARM_DECAY * self.alarm + (1.0 if fabs(jump) > largest else 0.0)
        if self.outer != self.former_outer or self.inner != self.former_inner:
            self.stay = min(self.stay, BRIEF) + 1
        # The way back need not be absurd, as the cut jump has widened the range.
        if fabs(back) < min(fabs(jump), largest):
            if self.reading == self.outer:
                self.marker = self.outer if self.outer or self.stay <= BRIEF else NO_MARKER  # a lasting 0 is "off"
            self.outer, self.inner = self.former_outer, self.former_inner
        elif fabs(jump) > largest or self.is_marker(reading, signal):
            self.former_outer, self.former_inner = self.outer, self.inner
            self.outer, self.stay = reading, 0
            self.inner = signal.value if reading == self.marker else signal.value + limit(jump, largest)

    def unit_has_changed(self, signal: Signal) -> bool:
        """Jump after jump was absurd, or moves have been a thousand times too small for as long as they were not."""
        return self.alarm > MOST_ALARM or self.quiet > max(BRIEF, min(signal.moves - self.quiet, LONGEST_QUIET))
