"""What the parts of a bank hand one another during one update. Nothing in it lasts until the next."""

import cython

if not cython.compiled:
    from sigaut_core.bank.sizes import CUES, WIDTH_SHARES
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.numeric import fill


class Outcome:
    """What followed the pending forecast in `entry`, which was made at `instant`, from `value`, in the unit `scale`.

    By scored step: the `moves` from then, and whether each is `known` (0 in a gap). The quantile learner adds:

    - how far to trust each step (`weights`) and the whole (`weight`), and the `stake`, which grows with the width;
    - by what share the widths were too small (`width_errors`, summed up in `near_error` and `far_error`);
    - how far too low the quantiles lay, by level (`level_misses`) and by step (`step_misses`).

    Where few forecasts are scored, each takes a larger learning step: `worth` times the usual one.
    """

    def __init__(self, steps: int, levels: int) -> None:
        self.entry = self.instant = 0
        self.scale = self.weight = self.stake = self.worth = 1.0
        self.value = self.near_error = self.far_error = 0.0
        self.moves, self.known, self.weights = Floats(steps), Floats(steps), Floats(steps)
        self.width_errors, self.step_misses, self.level_misses = Floats(steps), Floats(steps), Floats(levels)


class Hints:
    """What the members say of the present forecast, beside their outputs. Each adds its part.

    `log_widths` scales the width at each step, in powers of 2; `near` and `far` do so at the first step and the last,
    and in between. `disagreement` is a guess at each step's error. `offsets` moves each quantile level, and `shifts`
    each scored step, in widths.
    """

    def __init__(self, steps: int, levels: int) -> None:
        self.log_widths, self.disagreement = Floats(steps), Floats(steps)
        self.offsets, self.shifts = Floats(levels), Floats(steps)
        self.near = self.far = 0.0

    def clear(self) -> None:
        fill(self.log_widths.at, 0, self.log_widths.size)
        fill(self.disagreement.at, 0, self.disagreement.size)
        fill(self.offsets.at, 0, self.offsets.size)
        fill(self.shifts.at, 0, self.shifts.size)
        self.near = self.far = 0.0


class Workspace:
    """Scratch memory, which would be a third of a small sensor's if each had its own.

    By step: the members' outputs (`inputs`), the combined `moves`, the `widths`, the `sums` of `cues` behind them, the
    `centres` of the bands and, level after level, the `quantiles`. All are in units of the signal's scale. Any function
    may use the `spare` row, and the `scratch` rows, of which there is one for each input, level or share of a width.
    """

    def __init__(self, steps: int, levels: int) -> None:
        self.outcome, self.hints = Outcome(steps, levels), Hints(steps, levels)
        self.inputs, self.moves, self.widths, self.sums = Floats(), Floats(steps), Floats(steps), Floats(steps)
        self.cues, self.quantiles = Floats(CUES), Floats(levels * steps)
        self.spare, self.centres = Floats(steps), Floats(steps)
        self.scratch = Floats(max(levels, WIDTH_SHARES) * steps)

    def make_room(self, inputs: int) -> int:
        if self.inputs.size < inputs * self.moves.size:
            self.inputs.resize(inputs * self.moves.size)
            self.scratch.resize(max(self.scratch.size, self.inputs.size))
        return 0
