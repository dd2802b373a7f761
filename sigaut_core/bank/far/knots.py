"""Neighbouring far steps share their parameters, so that neither size nor learning time grows with the horizon."""

import cython

if not cython.compiled:
    from sigaut_core.native.arrays import Floats, Ints
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.hashing import scramble, uniform

SHORTEST_STRIDE = 3
PENDING_A_KNOT, LIGHT_PENDING_A_KNOT = 24, 8


class Knots:
    """The `leads` (steps ahead) that have parameters of their own. Those of a lead in between are interpolated.

    A knot learns from one step of one forecast in each of its `strides` of readings. `overlaps` tells how many such
    cases wait at a time, and so share much of their future. Rows by lead start at lead 0, the present.
    """

    def __init__(self, horizon: int, light: bool) -> None:
        leads = [lead for lead in (1, *[3 << doubling for doubling in range(10)]) if 1.3 * lead < horizon] + [horizon]
        self.count = len(leads)
        self.leads, self.strides, self.overlaps = Ints(self.count), Ints(self.count), Floats(self.count)
        self.progress = Floats(horizon + 1)  # from the knot at or before a lead, 0, to the next, 1
        for knot in range(self.count):
            lead = self.leads.at[knot] = leads[knot]
            self.strides.at[knot] = max(lead // (LIGHT_PENDING_A_KNOT if light else PENDING_A_KNOT), SHORTEST_STRIDE)
            self.overlaps.at[knot] = 1.0 * lead / self.strides.at[knot]
        for knot in range(1, self.count):
            start, stop = self.leads.at[knot - 1], self.leads.at[knot]
            for between in range(start, stop):
                self.progress.at[between] = 1.0 * (between - start) / (stop - start)
        self.pending = round(1.25 * sum(self.overlaps.tolist())) + self.count

    def interpolate(self, target: "Pointer[float]", by_knot: "Pointer[float]") -> None:
        leads, progress, last = self.leads.at, self.progress.at, self.count - 1
        target[0], target[leads[last]] = by_knot[0], by_knot[last]
        for knot in range(last):
            first, rise = by_knot[knot], by_knot[knot + 1] - by_knot[knot]
            for lead in range(leads[knot], leads[knot + 1]):
                target[lead] = first + rise * progress[lead]

    def add_weighted(self, target: "Pointer[float]", by_knot: "Pointer[float]", source: "Pointer[float]") -> None:
        leads, progress, last = self.leads.at, self.progress.at, self.count - 1
        target[leads[last]] += by_knot[last] * source[leads[last]]
        for knot in range(last):
            first, rise = by_knot[knot], by_knot[knot + 1] - by_knot[knot]
            for lead in range(leads[knot], leads[knot + 1]):
                target[lead] += (first + rise * progress[lead]) * source[lead]

    def case_lead(self, knot: int, reading: int) -> int:
        """The lead of this reading's forecast that the knot is to learn from, or 0.

        The reading within a stride is drawn, as a fixed one would keep in step with some period. So is the lead, from
        between the knots on either side.
        """
        stride = self.strides.at[knot]
        draw = scramble(reading // stride, knot)
        if cython.cast(cython.int, uniform(draw) * stride) != reading % stride:
            return 0
        offset, lead = uniform(scramble(draw, 1)) - uniform(scramble(draw, 2)), self.leads.at[knot]
        other = self.leads.at[max(knot - 1, 0) if offset < 0 else min(knot + 1, self.count - 1)]
        return cython.cast(cython.Py_ssize_t, lead + abs(offset) * (other - lead) + 0.5)
