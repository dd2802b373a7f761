"""The scratch memory of the far model, which all sensors of one layout share."""

from functools import lru_cache

import cython

if not cython.compiled:
    from sigaut_core.bank.far.knots import Knots
    from sigaut_core.bank.far.sizes import CUES, EXPERTS, FEATURES, QUANTILES, STEP_CUES, STEP_FEATURES
    from sigaut_core.bank.layout import Layout
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer


class Rows:
    """`count` rows of floats by lead, from 0, the present, on."""

    def __init__(self, count: int, length: int) -> None:
        self.length = length
        self.cells = Floats(count * length)

    def row(self, index: int) -> "Pointer[float]":
        return self.cells.at + index * self.length


class Case:
    """One step of one forecast, as it is kept and learnt from.

    The `features` gave the regression's `centre`, and the `cues` its `width`. `quantiles` has each expert's in turn,
    as distances from that centre. `move` is what came. Both it and the centre count from the level at the forecast.
    """

    def __init__(self, levels: int) -> None:
        self.features, self.cues = Floats(FEATURES), Floats(CUES)
        self.quantiles, self.mixed = Floats(EXPERTS * levels), Floats(levels)
        self.centre = self.width = self.move = self.departure = 0.0
        self.has_near = False


class FarWorkspace:
    """All is in the unit of the long history, as levels and not as moves, but for the finished `quantiles`.

    The profiles have a row for each field of an emission; `regression`, `near` and `mixed` one for each quantile level;
    `weights` one for each expert. `case` has the features and cues that all steps share. `level` is the present one.
    """

    def __init__(self, layout: Layout) -> None:
        length, levels = layout.horizon + 1, layout.level_count
        self.short_profile, self.long_profile = Rows(QUANTILES + levels, length), Rows(QUANTILES + levels, length)
        self.spare_profile = Rows(QUANTILES + levels, length)
        self.step_features, self.step_cues = Rows(STEP_FEATURES, length), Rows(STEP_CUES, length)
        self.regression, self.mixed = Rows(levels, length), Rows(levels, length)
        self.near, self.weights = Rows(levels, layout.steps + 1), Rows(EXPERTS, length)
        self.centres, self.widths, self.bands, self.spare = (
            Floats(length),
            Floats(length),
            Floats(length),
            Floats(length),
        )
        self.marginal, self.quantiles = Floats(levels), Floats(levels * layout.horizon)
        self.case = Case(levels)
        self.near_steps = 0
        self.level = 0.0


class FarLayout:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.knots = layout, Knots(layout.horizon, layout.light)
        self.spare: list[FarWorkspace] = []

    def borrow(self) -> FarWorkspace:
        return self.spare.pop() if self.spare else FarWorkspace(self.layout)

    def give_back(self, work: FarWorkspace) -> int:
        self.spare.append(work)
        return 0


@lru_cache(maxsize=64)
def shared_far_layout(layout: Layout) -> FarLayout:
    return FarLayout(layout)
