"""Weighted least squares with forgetting, one for each step of the horizon."""

import cython

if not cython.compiled:
    from math import sqrt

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


class Combiner(Stored):
    """Maps `inputs`, `width` features by step, to one output by step. Steps are innermost, so all loops vectorise."""

    STORED = ("outcomes", "gram", "moments", "weights", "notes")

    def __init__(self, horizon: int, width: int, entries: int, memory: float, ridge: float) -> None:
        self.horizon, self.width, self.memory, self.ridge = horizon, width, memory, ridge
        self.outcomes = 0
        self.gram = Floats(width * (width + 1) // 2 * horizon)
        self.moments = Floats(width * horizon)
        self.weights = Floats(width * horizon)
        self.notes = Shorts(entries * width * horizon)
        self.inputs = Floats(width * horizon)
        self.weighted = Floats(horizon)

    def predict(self, outputs: "Pointer[float]") -> None:
        steps = self.horizon
        fill(outputs, 0, steps)
        for feature in range(self.width):
            add_product(outputs, self.weights.at + feature * steps, self.inputs.at + feature * steps, steps)

    def save_features(self, entry: int) -> None:
        to_bfloat16(self.notes.at + entry * self.inputs.size, self.inputs.at, self.inputs.size)

    def learn(self, entry: int, targets: "Pointer[float]", weights: "Pointer[float]") -> int:
        """Overwrites `inputs`."""
        steps, weighted = self.horizon, self.weighted.at
        inputs, cell = self.inputs.at, self.gram.at
        from_bfloat16(inputs, self.notes.at + entry * self.inputs.size, self.inputs.size)
        for row in range(self.width):
            multiply(weighted, inputs + row * steps, weights, steps)
            add_product(self.moments.at + row * steps, weighted, targets, steps)
            for column in range(row + 1):
                add_product(cell, weighted, inputs + column * steps, steps)
                cell += steps
        self.outcomes += 1
        if self.outcomes % 16 == 0:
            decay(self.gram.at, 1 - 16 / self.memory, self.gram.size)
            decay(self.moments.at, 1 - 16 / self.memory, self.moments.size)
            self.solve()
        return 0

    def forget(self, feature: int) -> int:
        """Start afresh on a feature whose meaning has changed."""
        for other in range(self.width):
            fill(self.cell(self.gram, max(feature, other), min(feature, other)), 0, self.horizon)
        fill(self.moments.at + feature * self.horizon, 0, self.horizon)
        for start in range(feature * self.horizon, self.notes.size, self.inputs.size):
            memset(self.notes.at + start, 0, 2 * self.horizon)
        return self.solve()

    def solve(self) -> int:
        """Cholesky's method. The diagonal of `factor` holds reciprocals."""
        steps, weights = self.horizon, self.weights.at
        factor = Floats(self.gram.size)
        copy(factor.at, self.gram.at, self.gram.size)
        copy(weights, self.moments.at, self.moments.size)
        for row in range(self.width):
            diagonal = self.cell(factor, row, row)
            for step in range(steps):
                diagonal[step] = diagonal[step] * 1.00002 + self.ridge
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
        return triangle.at + (row * (row + 1) // 2 + column) * self.horizon
