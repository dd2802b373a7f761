"""A long autoregression, which carries a sum of unrelated periods, such as a tide, beyond the near bank's steps."""

import cython

if not cython.compiled:
    from sigaut_core.bank.far.long_history import LongHistory
    from sigaut_core.bank.far.sizes import LANES
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import add_product, add_scaled, copy, fill, limit, limit_float

MOST_LAGS, READINGS_A_LAG = 192, 8
FITTED = 4096  # readings
PATH_LIFE = 8  # steps
LARGEST, TINY = 1e13, 1e-18


class Oscillation(Stored):
    """The `weights` of lags 1, 2, 3 ... from the `mean`, and their `path` from the history's step `start` on.

    Running the path out is dear, so one serves for a few steps. With a `horizon` of 0 there is none.
    """

    STORED = ("mean", "start", "weights", "path")

    def __init__(self, history: LongHistory, horizon: int) -> None:
        self.history, self.mean, self.start = history, 0.0, -PATH_LIFE
        self.weights, self.path = Floats(MOST_LAGS if horizon else 0), Floats(horizon + PATH_LIFE if horizon else 0)

    def latest(self, target: "Pointer[float]", count: int) -> None:
        """The last levels, oldest first and less the mean. A gap has the level that follows it."""
        known = 0.0
        for back in range(count):
            level = self.history.at(back) - self.mean
            known = target[count - 1 - back] = level if level == level else known

    def fit(self) -> int:
        """By Burg's method, whose models never grow without bound."""
        if not self.path.size:
            return 0
        count, weights = min(self.history.held(), FITTED), self.weights.at
        forward, backward, shorter = Floats(count), Floats(count), Floats(MOST_LAGS)
        self.mean, self.start = 0.0, -PATH_LIFE
        self.latest(forward.at, count)
        for index in range(count):
            self.mean += forward.at[index] / count
        self.latest(forward.at, count)
        copy(backward.at, forward.at, count)
        fill(weights, 0, MOST_LAGS)
        for lag in range(min(count // READINGS_A_LAG, MOST_LAGS)):
            copy(shorter.at, weights, lag)
            reflect(forward.at + lag + 1, backward.at, count - lag - 1, weights + lag)
            for earlier in range(lag):
                weights[earlier] -= weights[lag] * shorter.at[lag - 1 - earlier]
        return 0

    def advance(self) -> int:
        """Make a new path if the last is too old."""
        if self.path.size and not self.history.count - PATH_LIFE < self.start <= self.history.count:
            self.start = self.history.count
            known, weights, sums = Floats(MOST_LAGS), Floats(MOST_LAGS + 3), Floats(2 * MOST_LAGS + self.path.size + 3)
            copy(weights.at, self.weights.at, MOST_LAGS)
            self.latest(known.at, MOST_LAGS)
            run_out(sums.at, known.at, weights.at, MOST_LAGS, self.path.size)
            copy(self.path.at, sums.at + (MOST_LAGS - 1), self.path.size)
        return 0

    def predict(self, target: "Pointer[float]", usual_moves: "Pointer[float]", length: int) -> None:
        """After `advance`: by lead, how much further than the `usual_moves` the path goes from the present level."""
        if not self.path.size:
            fill(target, 0, length)
            return
        fill(target, self.mean - self.history.at(0), length)
        add_scaled(target, self.path.at + (self.history.count - self.start), 1, length)
        add_scaled(target, usual_moves, -1, length)


def reflect(forward: "Pointer[float]", backward: "Pointer[float]", count: int, weight: "Pointer[float]") -> None:
    """Find the `weight` by which each row of errors best foretells the other, and take that part out of both."""
    # Sums by lane, in an order that does not depend on the host's vectors.
    products = cython.declare(cython.float[LANES])
    squares = cython.declare(cython.float[LANES])
    fill(products, 0, LANES)
    fill(squares, 0, LANES)
    for block in range((count + LANES - 1) // LANES):
        one, other, size = forward + block * LANES, backward + block * LANES, min(count - block * LANES, LANES)
        add_product(products, one, other, size)
        add_product(squares, one, one, size)
        add_product(squares, other, other, size)
    product = square = 0.0
    for lane in range(LANES):
        product += products[lane]
        square += squares[lane]
    share = weight[0] = limit(2 * product / (square + TINY), 1)
    for index in range(count):
        ahead, behind = forward[index], backward[index]
        forward[index], backward[index] = ahead - share * behind, behind - share * ahead


def run_out(sums: "Pointer[float]", known: "Pointer[float]", weights: "Pointer[float]", lags: int, count: int) -> None:
    """`sums` starts as zeros, and becomes the `lags` known levels and the `count` that follow from them.

    It takes four steps at a time, as a pass over the sums must wait for the one before. The `weights` end in zeros.
    """
    for block in range((lags + count + 3) // 4):
        levels, later = sums + 4 * block, sums + 4 * block + 4
        for place in range(4):
            step = 4 * block + place
            # Adding and removing a tiny number flushes what would become denormal, and slow.
            levels[place] = known[step] if step < lags else (limit_float(levels[place], LARGEST) + TINY) - TINY
            add_scaled(levels + place + 1, weights, levels[place], 3 - place)
        first, second, third, fourth = levels[0], levels[1], levels[2], levels[3]
        for lag in range(lags):
            total = later[lag] + first * weights[lag + 3] + second * weights[lag + 2]
            later[lag] = total + third * weights[lag + 1] + fourth * weights[lag]
