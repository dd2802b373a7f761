"""Solves one small symmetric system for each step, all at once. Steps are innermost, so that every loop vectorises."""

import cython

if not cython.compiled:
    from math import sqrt

    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import multiply, subtract_product
    from sigaut_core.native.rows import subtract_row_products

LEAST_PIVOT = 1e-4


def cell_of(triangle: "Pointer[float]", row: int, column: int, steps: int) -> "Pointer[float]":
    """Where a lower triangle has the row of steps for one of its cells."""
    return triangle + (row * (row + 1) // 2 + column) * steps


def solve_by_step(matrix: "Pointer[float]", vector: "Pointer[float]", width: int, steps: int) -> None:
    """The `vector` becomes the solution, and the `matrix` its Cholesky factor, with reciprocals on the diagonal."""
    for row in range(width):
        sought, diagonal = vector + row * steps, cell_of(matrix, row, row, steps)
        for column in range(row + 1):
            cell = cell_of(matrix, row, column, steps)
            subtract_row_products(
                cell, cell_of(matrix, row, 0, steps), cell_of(matrix, column, 0, steps), column, steps
            )
            if column < row:
                multiply(cell, cell, cell_of(matrix, column, column, steps), steps)
        subtract_row_products(sought, cell_of(matrix, row, 0, steps), vector, row, steps)
        for step in range(steps):
            diagonal[step] = 1 / sqrt(diagonal[step]) if diagonal[step] > LEAST_PIVOT else 0.0
        multiply(sought, sought, diagonal, steps)
    for row in range(width - 1, -1, -1):
        known = vector + row * steps
        multiply(known, known, cell_of(matrix, row, row, steps), steps)
        for column in range(row):
            subtract_product(vector + column * steps, cell_of(matrix, row, column, steps), known, steps)
