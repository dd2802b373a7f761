"""Single steps of far forecasts, each of which teaches as soon as its own reading comes."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.far.knots import Knots
    from sigaut_core.bank.far.sizes import (
        CUES,
        EXPERTS,
        FEATURES,
        LONG_PROFILE,
        MARGINAL,
        NEAR,
        PHASE_SPREAD,
        QUANTILES,
        SCALED_SPREAD,
        SHORT_PROFILE,
        SPREAD,
        STEP_FEATURES,
    )
    from sigaut_core.bank.far.workspace import Case, FarWorkspace
    from sigaut_core.bank.layout import Layout
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Bytes, Floats, Ints, Shorts
    from sigaut_core.native.numeric import from_bfloat16, to_bfloat16


class PendingCases(Stored):
    """A slot's wait is 0 while it is free, and 1 when its case is due. `origins` are the levels at the forecasts."""

    STORED = ("waits", "by_knot", "with_near", "origins", "centres", "features", "cues", "quantiles")

    def __init__(self, layout: Layout, knots: Knots) -> None:
        self.layout, self.knots, self.levels, self.searched = layout, knots, layout.level_count, 0
        slots = knots.pending
        self.waits, self.by_knot, self.with_near = Ints(slots), Bytes(slots), Bytes(slots)
        self.origins, self.centres = Floats(slots), Floats(slots)
        self.features, self.cues = Shorts(slots * FEATURES), Shorts(slots * CUES)
        self.quantiles = Shorts(slots * (EXPERTS - 1) * self.levels)  # the regression's follow from the cues

    def keep(self, work: FarWorkspace, reading: int) -> None:
        """Add those leads of the forecast after this `reading` that the knots are to learn from."""
        steps = self.layout.steps
        for knot in range(self.knots.count):
            lead = self.knots.case_lead(knot, reading)
            if self.knots.leads.at[knot] <= steps < lead:
                lead = 2 * steps - lead  # this knot weighs the near bank, so needs a lead that it has
            if lead > 0:
                self.fill_case(work, lead)
                self.add(work.case, knot, lead, work.level)

    def fill_case(self, work: FarWorkspace, lead: int) -> None:
        case, levels, centre, quantiles = work.case, self.levels, work.centres[lead], work.case.quantiles.at
        case.centre, case.has_near = centre - work.level, lead <= work.near_steps
        for feature in range(STEP_FEATURES):
            case.features.at[feature] = work.features.row(feature)[lead]
        case.cues.at[PHASE_SPREAD] = work.short_profile.row(SPREAD)[lead]
        case.cues.at[SCALED_SPREAD] = work.spread_ratio * case.cues.at[PHASE_SPREAD]
        for level in range(levels):
            quantiles[SHORT_PROFILE * levels + level] = work.short_profile.row(QUANTILES + level)[lead] - centre
            quantiles[LONG_PROFILE * levels + level] = work.long_profile.row(QUANTILES + level)[lead] - centre
            quantiles[MARGINAL * levels + level] = work.marginal.at[level] - centre
            quantiles[NEAR * levels + level] = work.near.row(level)[lead] - centre if case.has_near else 0

    def add(self, case: Case, knot: int, lead: int, level: float) -> None:
        """Where no slot is free, the case is dropped."""
        size = (EXPERTS - 1) * self.levels
        for slot in range(self.waits.size):
            if not self.waits.at[slot]:
                self.waits.at[slot], self.by_knot.at[slot], self.with_near.at[slot] = lead + 1, knot, case.has_near
                self.origins.at[slot], self.centres.at[slot] = level, case.centre
                to_bfloat16(self.features.at + slot * FEATURES, case.features.at, FEATURES)
                to_bfloat16(self.cues.at + slot * CUES, case.cues.at, CUES)
                to_bfloat16(self.quantiles.at + slot * size, case.quantiles.at + self.levels, size)
                return

    def advance(self, steps: int) -> None:
        """Cases that came due in a gap are dropped."""
        waits, self.searched = self.waits.at, 0
        for slot in range(self.waits.size):
            waits[slot] = max(waits[slot], steps) - steps

    def take_due(self, case: Case, level: float) -> int:
        """After `advance`, fill in the next due case, given the present level. Returns its knot, or else -1."""
        size = (EXPERTS - 1) * self.levels
        for slot in range(self.searched, self.waits.size):
            if self.waits.at[slot] == 1:
                self.waits.at[slot], self.searched = 0, slot
                case.move, case.has_near = level - self.origins.at[slot], self.with_near.at[slot] != 0
                case.centre = self.centres.at[slot]
                from_bfloat16(case.features.at, self.features.at + slot * FEATURES, FEATURES)
                from_bfloat16(case.cues.at, self.cues.at + slot * CUES, CUES)
                from_bfloat16(case.quantiles.at + self.levels, self.quantiles.at + slot * size, size)
                return self.by_knot.at[slot]
        return -1

    def check(self) -> None:
        knots = self.by_knot.tolist()
        require(0 <= min(knots) <= max(knots) < self.knots.count, "there is no such knot")
