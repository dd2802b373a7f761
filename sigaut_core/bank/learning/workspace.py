"""What the parts of a bank hand one another during one update. Nothing in it lasts until the next."""

import cython

if not cython.compiled:
    from sigaut_core.bank.sizes import CUES
    from sigaut_core.native.arrays import Floats


class Outcome:
    """What followed the pending forecast in `entry`, which was made at `instant`, from `value`, in the unit `scale`.

    By step: the `moves` from then, and whether each is `known` (0 in a gap). The quantile learner adds how far to
    trust each step (`weights`) and the whole (`weight`), by what share its widths were too small (`width_errors`,
    summed up in `near_error` and `far_error`), and by level how far too low the quantile lay (`misses`). Where few
    forecasts are scored, each takes a larger learning step: `worth` times the usual one.
    """

    def __init__(self, steps: int, levels: int) -> None:
        self.entry = self.instant = 0
        self.scale = self.weight = self.worth = 1.0
        self.value = self.near_error = self.far_error = 0.0
        self.moves, self.known, self.weights = Floats(steps), Floats(steps), Floats(steps)
        self.width_errors, self.misses = Floats(steps), Floats(levels)


class WidthHints:
    """What the members say of the spread of the present forecast. Each adds its part.

    `log_widths` scales the width at each step, in powers of 2; `near` and `far` do so at the first step and the last,
    and in between. `disagreement` is a guess at each step's error. `offsets` moves each quantile level, in widths.
    """

    def __init__(self, steps: int, levels: int) -> None:
        self.log_widths, self.disagreement, self.offsets = Floats(steps), Floats(steps), Floats(levels)
        self.near = self.far = 0.0

    def clear(self) -> None:
        self.log_widths.clear()
        self.disagreement.clear()
        self.offsets.clear()
        self.near = self.far = 0.0


class Workspace:
    """Scratch memory, which would be a third of a small sensor's if each had its own.

    By step: the members' outputs (`inputs`), the combined `moves`, the `widths`, the `sums` of `cues` behind them, and,
    level after level, the `quantiles`. All are in units of the signal's scale. Any function may use the spare rows.
    """

    def __init__(self, steps: int, levels: int) -> None:
        self.outcome, self.hints = Outcome(steps, levels), WidthHints(steps, levels)
        self.inputs, self.moves, self.widths, self.sums = Floats(), Floats(steps), Floats(steps), Floats(steps)
        self.cues, self.quantiles = Floats(CUES), Floats(levels * steps)
        self.spare, self.other_spare = Floats(levels * steps), Floats(steps)
