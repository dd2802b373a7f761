"""Weighted least squares with forgetting, one for each step of the horizon."""

import cython

if not cython.compiled:
    from sigaut_core.bank.learning.cholesky import cell_of, solve_by_step
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats, Shorts
    from sigaut_core.native.clib import memset
    from sigaut_core.native.numeric import (
        add_product,
        copy,
        decay,
        fill,
        from_bfloat16,
        multiply,
        to_bfloat16,
    )

MEMORY = 450.0  # outcomes
RIDGE = 35.0  # pulls towards the last value
RELATIVE_RIDGE = 2e-5  # above the rounding errors of a float
SOLVE_EVERY = 16  # outcomes


class Combiner(Stored):
    """Maps `width` features by step to one output by step. Steps are innermost, so that all loops vectorise."""

    BY_STEP = ("gram", "moments", "weights")
    PENDING = ("saved_inputs",)
    STORED = ("outcomes", *BY_STEP, *PENDING)

    def __init__(self, steps: int, width: int, entries: int) -> None:
        self.steps, self.width = steps, width
        self.outcomes = 0
        self.gram = Floats(width * (width + 1) // 2 * steps)
        self.moments = Floats(width * steps)
        self.weights = Floats(width * steps)
        self.saved_inputs = Shorts(entries * width * steps)

    def predict(self, work: Workspace) -> None:
        """Make `work.moves` from `work.inputs`."""
        steps = self.steps
        fill(work.moves.at, 0, steps)
        for feature in range(self.width):
            add_product(work.moves.at, self.weights.at + feature * steps, work.inputs.at + feature * steps, steps)

    def save_features(self, entry: int, work: Workspace) -> None:
        to_bfloat16(self.saved_inputs.at + entry * self.weights.size, work.inputs.at, self.weights.size)

    def learn(self, work: Workspace) -> int:
        steps, weighted, inputs, cell, outcome = self.steps, work.spare.at, work.inputs.at, self.gram.at, work.outcome
        from_bfloat16(inputs, self.saved_inputs.at + outcome.entry * self.weights.size, self.weights.size)
        for row in range(self.width):
            multiply(weighted, inputs + row * steps, outcome.weights.at, steps)
            add_product(self.moments.at + row * steps, weighted, outcome.moves.at, steps)
            for column in range(row + 1):
                add_product(cell, weighted, inputs + column * steps, steps)
                cell += steps
        self.outcomes += 1
        if self.outcomes % SOLVE_EVERY == 0:
            decay(self.gram.at, 1 - SOLVE_EVERY / MEMORY, self.gram.size)
            decay(self.moments.at, 1 - SOLVE_EVERY / MEMORY, self.moments.size)
            self.solve()
        return 0

    def forget(self, feature: int) -> int:
        """Start afresh on a feature whose meaning has changed."""
        for other in range(self.width):
            fill(cell_of(self.gram.at, max(feature, other), min(feature, other), self.steps), 0, self.steps)
        fill(self.moments.at + feature * self.steps, 0, self.steps)
        for start in range(feature * self.steps, self.saved_inputs.size, self.weights.size):
            memset(self.saved_inputs.at + start, 0, 2 * self.steps)
        return self.solve()

    def solve(self) -> int:
        factor = Floats(self.gram.size)
        copy(factor.at, self.gram.at, self.gram.size)
        copy(self.weights.at, self.moments.at, self.moments.size)
        for row in range(self.width):
            diagonal = cell_of(factor.at, row, row, self.steps)
            for step in range(self.steps):
                diagonal[step] = diagonal[step] * (1 + RELATIVE_RIDGE) + RIDGE
        solve_by_step(factor.at, self.weights.at, self.width, self.steps)
        return 0
