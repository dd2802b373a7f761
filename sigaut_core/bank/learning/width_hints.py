"""What the members say of the spread of the present forecast."""

import cython

if not cython.compiled:
    from sigaut_core.native.arrays import Floats


class WidthHints:
    """Members add to these.

    `log_widths` scales the width at each step, in powers of 2; `near` and `far` do so at the first step and the last,
    and in between. `error_estimates` is a guess at each step's error. `offsets` moves each quantile level, in widths.
    """

    def __init__(self, horizon: int, levels: int) -> None:
        self.log_widths = Floats(horizon)
        self.error_estimates = Floats(horizon)
        self.offsets = Floats(levels)
        self.near = self.far = 0.0

    def clear(self) -> None:
        self.log_widths.clear()
        self.error_estimates.clear()
        self.offsets.clear()
        self.near = self.far = 0.0
