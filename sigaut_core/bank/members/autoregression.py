"""One autoregression, whose normal equations all steps share."""

from functools import cache

import cython

from sigaut_core.bank.members.base import Context

if not cython.compiled:
    from math import sqrt

    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.sizes import MOST_LAGS
    from sigaut_core.base.signal import Signal
    from sigaut_core.native.arrays import Doubles, Floats, Ints
    from sigaut_core.native.clib import Pointer, memmove
    from sigaut_core.native.numeric import add_scaled, clip, decay, fill, limit, limit_float, wrapped
    from sigaut_core.native.rows import add_scaled_rows, add_scaled_to_rows

LAGS = (*range(1, 17), 18, 20, 22, 24, 26, 28, 31, 34, 37, 40, 44, 48, 54, 62, 74, 96)
LIGHT_LAGS = (1, 2, 4, 7, 14, 19, 24, 36)
INHERITED_LIGHT_LAGS = LIGHT_LAGS[:5]
LATEST_OUTCOME = 3  # readings after its last step, as a gap can delay it
SOLVE_EVERY = 64  # outcomes
EARLY_SOLVES = (16, 32, 96)
MEMORY = 4000.0  # outcomes
RIDGE = 0.03
RIDGE_PER_LAG = 0.03  # older moves are trusted less
LEVERAGE = 10.0  # no outcome has more than so many times the usual say
ENERGY_RATE = 0.01
LARGEST_INPUT, LARGEST_WEIGHT = 1e4, 1e3
LEAST_RIDGE, LEAST_DIAGONAL, LEAST_PIVOT = 1e-5, 1e-6, 1e-7


@cache
def _as_array(lags: tuple[int, ...]) -> Ints:
    """With a 0 in front. All sensors share it."""
    array = Ints(len(lags) + 1)
    for index, lag in enumerate(lags):
        array.at[index + 1] = lag
    return array


@cython.no_gc
@cython.cclass
class Autoregression(Member):
    """Regresses the move to each step on the moves between `lags`, which grow apart to reach far at little cost.

    This one, the light preset's, reads them from the history.
    """

    BY_STEP = ("moments", "weights")
    STORED = ("outcomes", "usual_energy", "gram", *BY_STEP)  # type: tuple[str, ...]

    def __init__(self, context: Context) -> None:
        Member.__init__(self, context, outputs=1, has_states=False)
        self.history = context.history
        light_lags = INHERITED_LIGHT_LAGS if context.layout.inherited else LIGHT_LAGS
        self.lags = _as_array(light_lags if context.layout.light else LAGS)
        self.width = self.lags.size - 1
        self.outcomes = 0
        self.usual_energy = 0.0
        self.gram = Floats(self.width * (self.width + 1) // 2)
        self.moments = Floats(self.width * self.steps)
        self.weights = Floats(self.width * self.steps)

    def gather(self, back: int, scale: float, inputs: "Pointer[float]") -> None:
        """Fill `inputs` as they were `back` readings ago."""
        levels, lags, unit = self.history.levels() + back, self.lags.at, limit(self.history.tick / scale, 1)
        for feature in range(self.width):
            inputs[feature] = limit_float(
                wrapped(levels[lags[feature]] - levels[lags[feature + 1]]) * unit, LARGEST_INPUT
            )

    def targets(self, back: int, work: Workspace) -> "Pointer[float]":
        """The moves that followed, not only at the scored steps: an oscillation cannot be interpolated."""
        self.history.trace(back, limit(self.history.tick / work.outcome.scale, 1), work.spare.at, self.steps)
        return work.spare.at

    def predict(self, signal: Signal, moves: "Pointer[float]", work: Workspace) -> int:
        inputs = cython.declare(cython.float[MOST_LAGS])
        self.gather(0, signal.scale, inputs)
        fill(moves, 0, self.steps)
        add_scaled_rows(moves, self.weights.at, inputs, self.width, self.steps)
        return 0

    def learn(self, work: Workspace) -> None:
        inputs = cython.declare(cython.float[MOST_LAGS])
        weighted = cython.declare(cython.float[MOST_LAGS])
        outcome = work.outcome
        back = self.history.instant - outcome.instant
        if not self.steps <= back <= self.steps + LATEST_OUTCOME:
            return
        self.gather(back, outcome.scale, inputs)
        energy = 0.0
        for feature in range(self.width):
            energy += inputs[feature] * inputs[feature]
        energy *= outcome.weight
        self.outcomes += 1
        cap = LEVERAGE * self.usual_energy + 1
        weight = outcome.weight * (cap / energy if energy > cap else 1.0)
        self.usual_energy += max(ENERGY_RATE, 1.0 / self.outcomes) * (min(energy, cap) - self.usual_energy)
        row = self.gram.at
        for feature in range(self.width):
            weighted[feature] = weight * inputs[feature]
            add_scaled(row, inputs, weighted[feature], feature + 1)
            row += feature + 1
        add_scaled_to_rows(self.moments.at, self.targets(back, work), weighted, self.width, self.steps)
        if self.outcomes % SOLVE_EVERY == 0 or (self.outcomes < 2 * SOLVE_EVERY and self.outcomes in EARLY_SOLVES):
            decay(self.gram.at, 1 - SOLVE_EVERY / MEMORY, self.gram.size)
            decay(self.moments.at, 1 - SOLVE_EVERY / MEMORY, self.moments.size)
            self.solve()

    def solve(self) -> int:
        """By Cholesky's method, in doubles, as the moves of a smooth signal are nearly collinear."""
        steps = self.steps
        factor, solution = self.factorise(), Doubles(self.moments.size)
        for row in range(self.width):
            this, sought = factor.at + row * (row + 1) // 2, solution.at + row * steps
            for step in range(steps):
                sought[step] = self.moments.at[row * steps + step]
            for column in range(row):
                entry, known = this[column], solution.at + column * steps
                for step in range(steps):
                    sought[step] -= entry * known[step]
            for step in range(steps):
                sought[step] *= this[row]
        for row in range(self.width - 1, -1, -1):
            this, known = factor.at + row * (row + 1) // 2, solution.at + row * steps
            for step in range(steps):
                known[step] *= this[row]
                self.weights.at[row * steps + step] = limit(known[step], LARGEST_WEIGHT)
            for column in range(row):
                entry, sought = this[column], solution.at + column * steps
                for step in range(steps):
                    sought[step] -= entry * known[step]
        return 0

    def factorise(self) -> Doubles:
        """The lower triangle, with reciprocals on its diagonal. The ridge fades with evidence."""
        factor = Doubles(self.gram.size)
        ridge = LEAST_RIDGE + RIDGE * self.width / min(self.outcomes, MEMORY) / (1 + self.usual_energy / self.width)
        for row in range(self.width):
            start = row * (row + 1) // 2
            this = factor.at + start
            for column in range(row + 1):
                that = factor.at + column * (column + 1) // 2
                total = cython.cast(cython.double, self.gram.at[start + column])
                if column == row:
                    total = total * (1 + ridge * (1 + RIDGE_PER_LAG * self.lags.at[row])) + LEAST_DIAGONAL
                for inner in range(column):
                    total -= this[inner] * that[inner]
                if column < row:
                    this[column] = total * that[column]
                else:
                    this[row] = 1 / sqrt(total) if total > LEAST_PIVOT else 0.0
        return factor


@cython.no_gc
@cython.cclass
class ExactAutoregression(Autoregression):
    """Keeps the `values` itself, newest first, as the history's are too coarse for a very smooth signal."""

    STORED = (*Autoregression.STORED, "instant", "values")

    def __init__(self, context: Context) -> None:
        Autoregression.__init__(self, context)
        self.instant = -1
        self.values = Doubles(self.lags.at[self.width] + self.steps + LATEST_OUTCOME + 1)

    def observe(self, signal: Signal) -> int:
        values, size = self.values.at, self.values.size
        first = self.instant < 0 or signal.instant <= self.instant
        elapsed = size if first else signal.instant - self.instant
        before = signal.value if first else values[0]
        steps = cython.cast(cython.Py_ssize_t, clip(elapsed, 1, size))
        memmove(values + steps, values, (size - steps) * 8)
        for back in range(steps):
            values[back] = signal.value - self.history.gap_filler.rise(signal, before, elapsed, back)
        self.instant = signal.instant
        return 0

    def gather(self, back: int, scale: float, inputs: "Pointer[float]") -> None:
        values, lags, unit = self.values.at + back, self.lags.at, 1 / scale
        for feature in range(self.width):
            inputs[feature] = limit((values[lags[feature]] - values[lags[feature + 1]]) * unit, LARGEST_INPUT)

    def targets(self, back: int, work: Workspace) -> "Pointer[float]":
        return work.outcome.moves.at


def autoregression(context: Context) -> Autoregression:
    is_exact = context.layout.inherited or not context.layout.light
    return ExactAutoregression(context) if is_exact else Autoregression(context)
