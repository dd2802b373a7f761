"""Weighted least squares with forgetting, one for each step of the horizon."""

import cython

if not cython.compiled:
    from sigaut_core.bank.learning.cholesky import cell_of, solve_by_step
    from sigaut_core.bank.learning.scored_steps import ScoredSteps
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats, Shorts
    from sigaut_core.native.clib import Pointer, memset
    from sigaut_core.native.numeric import (
        copy,
        decay,
        fill,
        from_bfloat16,
        multiply,
        to_bfloat16,
    )
    from sigaut_core.native.rows import add_products_to_rows, add_row_products

MEMORY = 450.0  # outcomes
RIDGE = 35.0  # pulls towards the last value
RELATIVE_RIDGE = 2e-5  # above the rounding errors of a float
SOLVE_EVERY = 16  # outcomes


def is_zero(row: "Pointer[float]", length: int) -> bool:
    for step in range(length):  # noqa: SIM110 (a generator would not be C)
        if row[step]:
            return False
    return True


@cython.no_gc
@cython.cclass
class Combiner(Stored):
    """Maps `width` features by step to one output by step. Steps are innermost, so that all loops vectorise."""

    BY_SCORED_STEP = ("gram", "moments", "weights")
    PENDING = ("saved_inputs",)
    STORED = ("outcomes", *BY_SCORED_STEP, *PENDING)

    def __init__(self, scored: ScoredSteps, width: int, entries: int) -> None:
        self.scored, self.width, steps = scored, width, scored.count
        self.outcomes = 0
        self.gram = Floats(width * (width + 1) // 2 * steps)
        self.moments = Floats(width * steps)
        self.weights = Floats(width * steps)
        self.saved_inputs = Shorts(entries * width * steps)

    def predict(self, work: Workspace) -> None:
        """Make `work.moves` from `work.inputs`."""
        fill(work.moves.at, 0, self.scored.steps)
        weights = self.scored.spread(self.weights.at, self.width, work.scratch.at)
        add_row_products(work.moves.at, weights, work.inputs.at, self.width, self.scored.steps)

    def save_features(self, entry: int, work: Workspace) -> None:
        inputs = self.scored.pick(work.inputs.at, self.width, entry, work.scratch.at)
        to_bfloat16(self.saved_inputs.at + entry * self.weights.size, inputs, self.weights.size)

    def learn(self, work: Workspace) -> int:
        steps, weighted, inputs, outcome = self.scored.count, work.spare.at, work.inputs.at, work.outcome
        from_bfloat16(inputs, self.saved_inputs.at + outcome.entry * self.weights.size, self.weights.size)
        for row in range(self.width):
            if not is_zero(inputs + row * steps, steps):  # as an unused cycle's are
                multiply(weighted, inputs + row * steps, outcome.weights.at, steps)
                add_row_products(self.moments.at + row * steps, weighted, outcome.moves.at, 1, steps)
                add_products_to_rows(cell_of(self.gram.at, row, 0, steps), weighted, inputs, row + 1, steps)
        self.outcomes += 1
        if self.outcomes % SOLVE_EVERY == 0:
            decay(self.gram.at, 1 - SOLVE_EVERY / MEMORY, self.gram.size)
            decay(self.moments.at, 1 - SOLVE_EVERY / MEMORY, self.moments.size)
            self.solve()
        return 0

    def forget(self, feature: int) -> int:
        """Start afresh on a feature whose meaning has changed."""
        steps = self.scored.count
        for other in range(self.width):
            fill(cell_of(self.gram.at, max(feature, other), min(feature, other), steps), 0, steps)
        fill(self.moments.at + feature * steps, 0, steps)
        for start in range(feature * steps, self.saved_inputs.size, self.weights.size):
            memset(self.saved_inputs.at + start, 0, 2 * steps)
        return self.solve()

    def solve(self) -> int:
        factor, steps = Floats(self.gram.size), self.scored.count
        copy(factor.at, self.gram.at, self.gram.size)
        copy(self.weights.at, self.moments.at, self.moments.size)
        for row in range(self.width):
            diagonal = cell_of(factor.at, row, row, steps)
            for step in range(steps):
                diagonal[step] = diagonal[step] * (1 + RELATIVE_RIDGE) + RIDGE
        solve_by_step(factor.at, self.weights.at, self.width, steps)
        return 0
