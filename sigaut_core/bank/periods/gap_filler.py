"""Fills a gap for the members that need an unbroken past. Nothing is scored against what it makes up."""

import cython

if not cython.compiled:
    from sigaut_core.bank.periods.cycle import Cycle
    from sigaut_core.base.signal import Signal


@cython.no_gc
@cython.cclass
class GapFiller:
    """A straight line between the readings on either side, bent to the shape of `cycle` if there is one."""

    def __init__(self) -> None:
        self.cycle: Cycle | None = None

    def rise(self, signal: Signal, before: float, elapsed: int, back: int) -> float:
        """How much the signal rose in the last `back` steps, given its value `before`, `elapsed` steps ago."""
        share = back / cython.cast(cython.double, elapsed)
        rise = share * (signal.value - before)
        if self.cycle is not None and 0 < back < elapsed:
            now = self.cycle.outline(signal.instant)
            rise += now - self.cycle.outline(signal.instant - back)
            rise -= share * (now - self.cycle.outline(signal.instant - elapsed))
        return rise
