"""Weighted least squares with forgetting, one for each step of the horizon."""

import cython

if not cython.compiled:
    from math import sqrt

    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats, Shorts
    from sigaut_core.native.clib import Pointer, memset
    from sigaut_core.native.numeric import (
        add_product,
        copy,
        decay,
        fill,
        from_bfloat16,
        multiply,
        subtract_product,
        to_bfloat16,
    )

MEMORY = 450.0  # outcomes
RIDGE = 35.0  # pulls towards the last value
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
            fill(self.cell(self.gram, max(feature, other), min(feature, other)), 0, self.steps)
        fill(self.moments.at + feature * self.steps, 0, self.steps)
        for start in range(feature * self.steps, self.saved_inputs.size, self.weights.size):
            memset(self.saved_inputs.at + start, 0, 2 * self.steps)
        return self.solve()

    def solve(self) -> int:
        """Cholesky's method. The diagonal of `factor` holds reciprocals."""
        steps, weights = self.steps, self.weights.at
        factor = Floats(self.gram.size)
        copy(factor.at, self.gram.at, self.gram.size)
        copy(weights, self.moments.at, self.moments.size)
        for row in range(self.width):
            diagonal = self.cell(factor, row, row)
            for step in range(steps):
                diagonal[step] = diagonal[step] * 1.00002 + RIDGE
            for column in range(row + 1):
                cell = self.cell(factor, row, column)
                for inner in range(column):
                    subtract_product(cell, self.cell(factor, row, inner), self.cell(factor, column, inner), steps)
                if column < row:
                    multiply(cell, cell, self.cell(factor, column, column), steps)
                    subtract_product(weights + row * steps, cell, weights + column * steps, steps)
            for step in range(steps):
                diagonal[step] = 1 / sqrt(diagonal[step]) if diagonal[step] > 1e-4 else 0.0
            multiply(weights + row * steps, weights + row * steps, diagonal, steps)
        for row in range(self.width - 1, -1, -1):
            multiply(weights + row * steps, weights + row * steps, self.cell(factor, row, row), steps)
            for column in range(row):
                subtract_product(weights + column * steps, self.cell(factor, row, column), weights + row * steps, steps)
        return 0

    def cell(self, triangle: Floats, row: int, column: int) -> "Pointer[float]":
        return triangle.at + (row * (row + 1) // 2 + column) * self.steps
