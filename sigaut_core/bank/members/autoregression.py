"""One autoregression, whose normal equations all steps share."""

import cython

if not cython.compiled:
    from math import sqrt

    from sigaut_core.bank.learning.pending_forecasts import Outcome
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.periods.gap_filler import GapFiller
    from sigaut_core.base.signal import Signal
    from sigaut_core.native.arrays import Doubles, Floats, Ints
    from sigaut_core.native.clib import Pointer, memmove
    from sigaut_core.native.numeric import add_scaled, clip, decay, fill, limit

MEMORY = 4000.0  # outcomes
RIDGE = 0.03
LEVERAGE = 10.0  # no outcome has more than so many times the usual say


class Autoregression(Member):
    """Regresses the move to each step on the moves between `lags`, which grow apart to reach far at little cost."""

    STORED = ("instant", "outcomes", "usual_energy", "values", "gram", "moments", "weights")

    def __init__(self, horizon: int, gap_filler: GapFiller, lags: tuple[int, ...]) -> None:
        Member.__init__(self, "autoregression", horizon, 1, False)
        self.gap_filler, self.width = gap_filler, len(lags)
        self.lags = Ints(self.width + 1)
        for index, lag in enumerate(lags):
            self.lags.at[index + 1] = lag
        self.instant = -1
        self.outcomes = 0
        self.usual_energy = 0.0
        self.values = Doubles(lags[self.width - 1] + horizon + 4)  # newest first
        self.gram = Floats(self.width * (self.width + 1) // 2)
        self.moments = Floats(self.width * horizon)
        self.weights = Floats(self.width * horizon)
        self.inputs = Floats(self.width)

    def observe(self, signal: Signal) -> int:
        values, size = self.values.at, self.values.size
        first = self.instant < 0 or signal.instant <= self.instant
        elapsed = size if first else signal.instant - self.instant
        before = signal.value if first else values[0]
        steps = cython.cast(cython.Py_ssize_t, clip(elapsed, 1, size))
        memmove(values + steps, values, (size - steps) * 8)
        for back in range(steps):
            values[back] = signal.value - self.gap_filler.rise(signal, before, elapsed, back)
        self.instant = signal.instant
        return 0

    def gather(self, back: int, scale: float) -> float:
        """Fill `inputs` as they were `back` readings ago, and return the sum of their squares."""
        values, lags, unit, energy = self.values.at + back, self.lags.at, 1 / scale, 0.0
        for feature in range(self.width):
            move = limit((values[lags[feature]] - values[lags[feature + 1]]) * unit, 1e4)
            self.inputs.at[feature] = move
            energy += move * move
        return energy

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        self.gather(0, signal.scale)
        fill(moves, 0, self.horizon)
        for feature in range(self.width):
            add_scaled(moves, self.weights.at + feature * self.horizon, self.inputs.at[feature], self.horizon)
        return 0

    def learn(self, outcome: Outcome) -> None:
        back = self.instant - outcome.instant
        if not 0 <= back <= self.horizon + 3:
            return
        energy = self.gather(back, outcome.scale) * outcome.weight
        self.outcomes += 1
        cap = LEVERAGE * self.usual_energy + 1
        weight = outcome.weight * (cap / energy if energy > cap else 1.0)
        self.usual_energy += max(0.01, 1.0 / self.outcomes) * (min(energy, cap) - self.usual_energy)
        inputs, row = self.inputs.at, self.gram.at
        for feature in range(self.width):
            add_scaled(row, inputs, weight * inputs[feature], feature + 1)
            add_scaled(
                self.moments.at + feature * self.horizon, outcome.moves.at, weight * inputs[feature], self.horizon
            )
            row += feature + 1
        if self.outcomes % 64 == 0 or self.outcomes in (16, 32, 96):
            decay(self.gram.at, 1 - 64 / MEMORY, self.gram.size)
            decay(self.moments.at, 1 - 64 / MEMORY, self.moments.size)
            self.solve()

    def solve(self) -> int:
        """By Cholesky's method, in doubles, as the moves of a smooth signal are nearly collinear."""
        steps = self.horizon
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
                self.weights.at[row * steps + step] = limit(known[step], 1e3)
            for column in range(row):
                entry, sought = this[column], solution.at + column * steps
                for step in range(steps):
                    sought[step] -= entry * known[step]
        return 0

    def factorise(self) -> Doubles:
        """The lower triangle, with reciprocals on its diagonal. The ridge fades with evidence."""
        factor = Doubles(self.gram.size)
        ridge = 1e-5 + RIDGE * self.width / min(self.outcomes, MEMORY) / (1 + self.usual_energy / self.width)
        for row in range(self.width):
            start = row * (row + 1) // 2
            this = factor.at + start
            for column in range(row + 1):
                that = factor.at + column * (column + 1) // 2
                total = cython.cast(cython.double, self.gram.at[start + column])
                if column == row:
                    total = total * (1 + ridge * (1 + 0.03 * self.lags.at[row])) + 1e-6
                for inner in range(column):
                    total -= this[inner] * that[inner]
                if column < row:
                    this[column] = total * that[column]
                else:
                    this[row] = 1 / sqrt(total) if total > 1e-7 else 0.0
        return factor
