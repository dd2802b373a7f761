"""One autoregression, whose normal equations all steps share."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.arrays import Doubles, Floats, Ints
    from sigaut_core.bank.journal import Lesson
    from sigaut_core.bank.member import Member
    from sigaut_core.clib import Pointer, memmove
    from sigaut_core.numeric import add_scaled, copy, decay, fill, limit
    from sigaut_core.signal import Signal

AR_MEMORY = 4000.0
AR_RIDGE = 0.03
AR_FLOOR = 1e-5
AR_SLOPE = 0.03
AR_LEVER = 10.0


class Autoregression(Member):
    """Regresses the move to each step on the moves between `lags`."""

    STORED = ("instant", "lessons", "usual_energy", "values", "gram", "moments", "weights")

    def __init__(self, horizon: int, lags: tuple[int, ...]) -> None:
        Member.__init__(self, "autoregression", horizon, 1, False)
        self.width = len(lags)
        self.lags = Ints(self.width + 1)
        for index, lag in enumerate(lags):
            self.lags.at[index + 1] = lag
        self.instant = -1
        self.lessons = 0
        self.usual_energy = 0.0
        self.values = Doubles(lags[self.width - 1] + 2 * horizon + 1)  # newest first
        self.gram = Floats(self.width * (self.width + 1) // 2)
        self.moments = Floats(self.width * horizon)
        self.weights = Floats(self.width * horizon)
        self.inputs = Floats(self.width)

    def observe(self, signal: Signal) -> int:
        values, size = self.values.at, self.values.size
        elapsed = signal.instant - self.instant
        steps = size if self.instant < 0 or not 0 < elapsed < size else elapsed
        before = signal.value if self.instant < 0 else values[0]
        memmove(values + steps, values, (size - steps) * 8)
        for back in range(steps):
            values[back] = signal.value + (before - signal.value) * (back / cython.cast(cython.double, max(elapsed, 1)))
        self.instant = signal.instant
        return 0

    def gather(self, back: int, scale: float) -> float:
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

    def learn(self, lesson: Lesson) -> None:
        back = self.instant - lesson.instant
        if not 0 <= back <= 2 * self.horizon:
            return
        energy = self.gather(back, lesson.scale) * lesson.weight
        self.lessons += 1
        cap = AR_LEVER * self.usual_energy + 1
        weight = lesson.weight * (cap / energy if energy > cap else 1.0)
        self.usual_energy += max(0.01, 1.0 / self.lessons) * (min(energy, cap) - self.usual_energy)
        inputs, row = self.inputs.at, self.gram.at
        for feature in range(self.width):
            add_scaled(row, inputs, weight * inputs[feature], feature + 1)
            add_scaled(
                self.moments.at + feature * self.horizon, lesson.moves.at, weight * inputs[feature], self.horizon
            )
            row += feature + 1
        if self.lessons % 64 == 0 or self.lessons in (16, 32, 96):
            decay(self.gram.at, 1 - 64 / AR_MEMORY, self.gram.size)
            decay(self.moments.at, 1 - 64 / AR_MEMORY, self.moments.size)
            self.solve()

    def solve(self) -> int:
        width, steps = self.width, self.horizon
        factor, solution = Doubles(self.gram.size), Doubles(self.moments.size)
        for index in range(self.moments.size):
            solution.at[index] = self.moments.at[index]
        ridge = AR_FLOOR + AR_RIDGE * width / min(self.lessons, AR_MEMORY) / (1 + self.usual_energy / width)
        for row in range(width):
            start = row * (row + 1) // 2
            this, sought = factor.at + start, solution.at + row * steps
            for column in range(row + 1):
                that = factor.at + column * (column + 1) // 2
                total = cython.cast(cython.double, self.gram.at[start + column])
                if column == row:
                    total = total * (1 + ridge * (1 + AR_SLOPE * self.lags.at[row])) + 1e-6
                for inner in range(column):
                    total -= this[inner] * that[inner]
                if column < row:
                    this[column] = total * that[column]
                    for step in range(steps):
                        sought[step] -= this[column] * solution.at[column * steps + step]
                else:
                    this[row] = 1 / sqrt(total) if total > 1e-7 else 0.0
            for step in range(steps):
                sought[step] *= this[row]
        for row in range(width - 1, -1, -1):
            this, sought = factor.at + row * (row + 1) // 2, solution.at + row * steps
            for step in range(steps):
                sought[step] *= this[row]
                self.weights.at[row * steps + step] = limit(sought[step], 1e3)
            for column in range(row):
                for step in range(steps):
                    solution.at[column * steps + step] -= this[column] * sought[step]
        return 0
