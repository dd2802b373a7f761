"""The scratch memory of the far model, which all sensors of one layout share."""

from functools import lru_cache

import cython

if not cython.compiled:
    from sigaut_core.bank.far.knots import Knots
    from sigaut_core.bank.far.sizes import CUES, EXPERTS, FEATURES, QUANTILES, STEP_FEATURES
    from sigaut_core.bank.layout import Layout
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer

LINE = 16  # floats in a cache line. Vector loops are faster on rows that start at one


class Rows:
    """`count` rows of floats by lead, from 0, the present, on. They may show another's memory, to spare a copy."""

    def __init__(self, count: int, length: int) -> None:
        self.length = length
        self.cells = Floats(count * (length + LINE) + LINE)
        self.show_own()

    def row(self, index: int) -> "Pointer[float]":
        return self.first + index * self.stride

    def show(self, first: "Pointer[float]", stride: int) -> None:
        self.first, self.stride = first, stride

    def show_own(self) -> None:
        """Call this before writing."""
        into_line = cython.cast(cython.size_t, self.cells.at) // 4 % LINE
        self.show(self.cells.at + (LINE - into_line), (self.length // LINE + 1) * LINE)


class Case:
    """One step of one forecast, as it is kept and learnt from.

    The `features` gave the regression's `centre`, and the `cues` its `width`. `quantiles` has each expert's in turn,
    as distances from that centre. `move` is what came. Both it and the centre count from the level at the forecast.
    """

    def __init__(self, levels: int) -> None:
        self.features, self.cues = Floats(FEATURES), Floats(CUES)
        self.quantiles, self.mixed = Floats(EXPERTS * levels), Floats(levels)
        self.centre = self.width = self.move = 0.0
        self.has_near = False


class FarWorkspace:
    """All is in the unit of the long history, as levels and not as moves, but for the finished `quantiles`.

    The profiles have a row for each field of an emission, `near` one for each quantile level, and `weights` and
    `vagueness` one for each expert. `case` has the features and cues that all leads share. `level` is the present one.
    """

    def __init__(self, layout: Layout) -> None:
        length, levels = layout.horizon + 1, layout.level_count
        self.length = length
        self.short_profile, self.long_profile = Rows(QUANTILES + levels, length), Rows(QUANTILES + levels, length)
        self.fallback = Rows(QUANTILES + levels, length)
        self.features, self.near = Rows(STEP_FEATURES, length), Rows(levels, layout.steps + 1)
        self.weights, self.vagueness = Rows(EXPERTS, length), Rows(EXPERTS, length)
        others = self.others = Rows(7, length)
        self.centres, self.widths = others.row(0), others.row(1)  # the regression's
        self.mixed, self.medians = others.row(2), others.row(3)  # the mixture's
        self.moves, self.stretches, self.spare = others.row(4), others.row(5), others.row(6)
        self.marginal, self.quantiles = Floats(levels), Floats(levels * layout.horizon)
        self.case = Case(levels)
        self.near_steps = 0
        self.level = self.spread_ratio = 0.0


class FarLayout:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.knots = layout, Knots(layout.horizon, layout.light)
        self.spare: FarWorkspace | None = None

    def borrow(self) -> FarWorkspace:
        work, self.spare = self.spare, None
        return work if work is not None else FarWorkspace(self.layout)

    def give_back(self, work: FarWorkspace) -> int:
        self.spare = work
        return 0


@lru_cache(maxsize=64)
def shared_far_layout(layout: Layout) -> FarLayout:
    return FarLayout(layout)
