"""Single steps of far forecasts, each of which teaches as soon as its own reading comes."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.far.sizes import CUES, EXPERTS, FEATURES
    from sigaut_core.bank.far.workspace import Case
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Bytes, Floats, Ints, Shorts
    from sigaut_core.native.numeric import from_bfloat16, to_bfloat16


class PendingCases(Stored):
    """A slot's wait is 0 while it is free, and 1 when its case is due. `origins` are the levels at the forecasts."""

    STORED = ("waits", "knots", "with_near", "origins", "centres", "departures", "features", "cues", "quantiles")

    def __init__(self, slots: int, knot_count: int, levels: int) -> None:
        self.knot_count, self.levels = knot_count, levels
        self.waits, self.knots, self.with_near = Ints(slots), Bytes(slots), Bytes(slots)
        self.origins, self.centres, self.departures = Floats(slots), Floats(slots), Floats(slots)
        self.features, self.cues = Shorts(slots * FEATURES), Shorts(slots * CUES)
        self.quantiles = Shorts(slots * (EXPERTS - 1) * levels)  # the regression's follow from the cues

    def add(self, case: Case, knot: int, lead: int, level: float) -> None:
        """Where no slot is free, the case is dropped."""
        size = (EXPERTS - 1) * self.levels
        for slot in range(self.waits.size):
            if not self.waits.at[slot]:
                self.waits.at[slot], self.knots.at[slot], self.with_near.at[slot] = lead + 1, knot, case.has_near
                self.origins.at[slot], self.centres.at[slot], self.departures.at[slot] = (
                    level,
                    case.centre,
                    case.departure,
                )
                to_bfloat16(self.features.at + slot * FEATURES, case.features.at, FEATURES)
                to_bfloat16(self.cues.at + slot * CUES, case.cues.at, CUES)
                to_bfloat16(self.quantiles.at + slot * size, case.quantiles.at + self.levels, size)
                return

    def advance(self, steps: int) -> bool:
        """Returns whether any case is now due. Those that came due in a gap are dropped."""
        waits, due = self.waits.at, 0
        for slot in range(self.waits.size):
            waits[slot] = max(waits[slot], steps) - steps
            due |= waits[slot] == 1
        return due != 0

    def take_due(self, case: Case, level: float) -> int:
        """Fill in a case that is due, given the present level. Returns its knot, or -1 if there is none."""
        size = (EXPERTS - 1) * self.levels
        for slot in range(self.waits.size):
            if self.waits.at[slot] == 1:
                self.waits.at[slot] = 0
                case.move, case.has_near = level - self.origins.at[slot], self.with_near.at[slot] != 0
                case.centre, case.departure = self.centres.at[slot], self.departures.at[slot]
                from_bfloat16(case.features.at, self.features.at + slot * FEATURES, FEATURES)
                from_bfloat16(case.cues.at, self.cues.at + slot * CUES, CUES)
                from_bfloat16(case.quantiles.at + self.levels, self.quantiles.at + slot * size, size)
                return self.knots.at[slot]
        return -1

    def check(self) -> None:
        require(0 <= min(self.knots.tolist()) <= max(self.knots.tolist()) < self.knot_count, "there is no such knot")
