"""Neighbouring far steps share their parameters, so that neither size nor learning time grows with the horizon."""

import cython

if not cython.compiled:
    from sigaut_core.native.arrays import Floats, Ints
    from sigaut_core.native.clib import Pointer

MOST_CHANCE = 0.3  # that a knot keeps one step of a forecast, to learn from
PENDING_A_KNOT = 36.0
LIGHT_PENDING_A_KNOT = 8.0


class Knots:
    """The `leads` (steps ahead) that have parameters of their own. Those of a lead in between are interpolated.

    Each reading, a knot keeps one step of the forecast with a chance from `chances`. `overlaps` tells how many of those
    then wait at a time, which share much of their future. Rows by lead start at lead 0, the present.
    """

    def __init__(self, horizon: int, light: bool) -> None:
        leads = [lead for lead in (1, *[3 << doubling for doubling in range(10)]) if 1.3 * lead < horizon] + [horizon]
        self.count = len(leads)
        self.leads, self.chances, self.overlaps = Ints(self.count), Floats(self.count), Floats(self.count)
        self.progress = Floats(horizon + 1)  # from the knot before a lead, 0, to the one at or after it, 1
        for knot in range(self.count):
            lead = self.leads.at[knot] = leads[knot]
            self.overlaps.at[knot] = min(MOST_CHANCE * lead, LIGHT_PENDING_A_KNOT if light else PENDING_A_KNOT)
            self.chances.at[knot] = self.overlaps.at[knot] / lead
        for knot in range(1, self.count):
            start, stop = self.leads.at[knot - 1], self.leads.at[knot]
            for between in range(start + 1, stop + 1):
                self.progress.at[between] = 1.0 * (between - start) / (stop - start)
        self.pending = round(1.25 * sum(self.overlaps.tolist())) + self.count

    def interpolate(self, target: "Pointer[float]", by_knot: "Pointer[float]") -> None:
        leads, progress = self.leads.at, self.progress.at
        target[0] = target[1] = by_knot[0]
        for knot in range(1, self.count):
            first, rise = by_knot[knot - 1], by_knot[knot] - by_knot[knot - 1]
            for lead in range(leads[knot - 1] + 1, leads[knot] + 1):
                target[lead] = first + rise * progress[lead]

    def add_weighted(self, target: "Pointer[float]", by_knot: "Pointer[float]", source: "Pointer[float]") -> None:
        leads, progress = self.leads.at, self.progress.at
        target[1] += by_knot[0] * source[1]
        for knot in range(1, self.count):
            first, rise = by_knot[knot - 1], by_knot[knot] - by_knot[knot - 1]
            for lead in range(leads[knot - 1] + 1, leads[knot] + 1):
                target[lead] += (first + rise * progress[lead]) * source[lead]

    def lead_near(self, knot: int, offset: float) -> int:
        """From the knot before, at an `offset` of -1, to the one after, at 1."""
        lead, other = (
            self.leads.at[knot],
            self.leads.at[max(knot - 1, 0) if offset < 0 else min(knot + 1, self.count - 1)],
        )
        return cython.cast(cython.Py_ssize_t, lead + abs(offset) * (other - lead) + 0.5)
