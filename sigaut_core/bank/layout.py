"""The sizes and scratch memory that all banks of one horizon, set of quantiles and preset share."""

from functools import lru_cache
from statistics import NormalDist

import cython

if not cython.compiled:
    from sigaut_core.bank.learning.scored_steps import ScoredSteps
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.native.arrays import Floats, Ints

MOST_STEPS = 96  # of a horizon that the members forecast whole, such as a day of quarter hours
NEAR_STEPS = 48  # of a longer one, whose far steps leave less room and time
LIGHT_ENTRIES, INHERITED_LIGHT_ENTRIES = 3, 2
LIGHT_SCORED_EVERY, FEWEST_SCORED = 4, 3  # steps
CROWDING = 1.3  # over 1, so that the scored steps lie closer at the start
FEWEST_ENTRIES, MOST_ENTRIES, INHERITED_ENTRIES = 6, 12, 32


def normal_factor(level: float) -> float:
    """A quantile of the normal distribution, in mean absolute errors, of which a standard deviation is 1.25."""
    return round(1.25 * NormalDist().inv_cdf(level), 3)


def tracked_levels(quantiles: tuple[float, ...]) -> tuple[float, ...]:
    """Surprise and corrections need the median and the 80% band, whatever the user asked for."""
    return tuple(sorted({*quantiles, 0.1, 0.5, 0.9}))


def scored_steps(steps: int, sparse: bool) -> list[int]:
    """Counted from 0. Each but the first has a step on either side."""
    if not sparse or steps < 2 * LIGHT_SCORED_EVERY:
        return list(range(steps))
    last = max(FEWEST_SCORED, steps // LIGHT_SCORED_EVERY) - 1
    return [max(2 * place, round((steps - 2) * (place / last) ** CROWDING)) for place in range(last + 1)]


class Layout:
    """The members forecast the first `steps` of the `horizon`, and `entries` of their forecasts wait to be `scored`.

    `levels` are the `tracked` quantile levels. `low`, `middle` and `high` are the places of 0.1, 0.5 and 0.9 among
    them, and `asked` those of the user's `quantiles`. A bank `inherited` from format 1 keeps the members and the steps
    that it has learnt.
    """

    def __init__(self, horizon: int, quantiles: tuple[float, ...], light: bool, inherited: bool) -> None:
        self.horizon, self.quantiles, self.light, self.inherited = horizon, quantiles, light, inherited
        self.steps = horizon if horizon <= MOST_STEPS or inherited else NEAR_STEPS
        # Half the forecasts teach as much as all: neighbours share most of their future.
        few, most = (INHERITED_LIGHT_ENTRIES, INHERITED_ENTRIES) if inherited else (LIGHT_ENTRIES, MOST_ENTRIES)
        entries = few if light else min(max(self.steps // 2, FEWEST_ENTRIES), most)
        self.entries = min(self.steps, entries)
        self.scored = ScoredSteps(self.steps, scored_steps(self.steps, light and not inherited))
        tracked = self.tracked = tracked_levels(quantiles)
        self.level_count, self.shape = len(tracked), (horizon, len(quantiles))
        self.low, self.middle, self.high = tracked.index(0.1), tracked.index(0.5), tracked.index(0.9)
        self.levels, self.normal_factors, self.asked = Floats(len(tracked)), Floats(len(tracked)), Ints(len(quantiles))
        for index, level in enumerate(tracked):
            self.levels.at[index], self.normal_factors.at[index] = level, normal_factor(level)
        for index, level in enumerate(quantiles):
            self.asked.at[index] = tracked.index(level)
        self.transposed = Floats(horizon * len(tracked))  # for one builder at a time, which runs no Python meanwhile
        self.spare: Workspace | None = None

    def borrow(self) -> Workspace:
        """Each update borrows its own, as a plugin's Python code can let another thread run in the middle of one."""
        work, self.spare = self.spare, None
        return work if work is not None else Workspace(self.steps, self.level_count)

    def give_back(self, work: Workspace) -> int:
        self.spare = work
        return 0


@lru_cache(maxsize=64)
def shared_layout(horizon: int, quantiles: tuple[float, ...], light: bool, inherited: bool) -> Layout:
    return Layout(horizon, quantiles, light, inherited)
