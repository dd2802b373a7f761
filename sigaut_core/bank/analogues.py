"""What followed the stretches of the past that look most like the present."""

import cython

if not cython.compiled:
    from sigaut_core.bank.member import Member

A_SPAN = 3
A_LONG = 8
A_SEGMENTS = 8
A_SHIFT = 4
A_DOWN = 1
A_DOWNL = 2
A_SHARP = 4.0
A_MIS = 2.0


class Analogues(Member):
    STORED = ("distances",)

    def __init__(self, horizon: int, history: History) -> None:
        Member.__init__(self, "analogues", horizon, 2, False)
        self.history = history
        self.first = min(horizon, 48)
        self.distances = Shorts(self.history.length)
        self.paths = Floats(A_SEGMENTS * horizon)
        self.trusts = Floats(A_SEGMENTS)
        self.doubts = Floats(horizon)

    def observe(self, signal: Signal) -> int:
        levels, distances = self.history.levels(), self.distances.at
        span, long, shift, down, downl = A_SPAN, A_LONG, A_SHIFT, A_DOWN, A_DOWNL
        near, far = wrapped(levels[0] - levels[span]), wrapped(levels[0] - levels[long])
        for lag in range(self.distances.size):
            gap = (short_abs(wrapped(levels[lag] - levels[lag + span] - near)) >> down) + (short_abs(wrapped(levels[lag] - levels[lag + long] - far)) >> downl)
            kept = distances[lag] - ((distances[lag] + 7) >> shift)
            distances[lag] = min(kept, 24000) + min(gap, 8000)
        return 0

    def closest(self, start: int, stop: int) -> int:
        distances, least = self.distances.at, 32767
        for lag in range(start, stop):
            least = min(least, distances[lag])
        while distances[start] != least:
            start += 1
        return start

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        steps, levels = self.horizon, self.history.levels()
        fill(moves, 0, 2 * steps)
        fill(self.doubts.at, 0, steps)
        reach = min(self.history.count - 24, self.distances.size) - self.first
        if reach < 4 * A_SEGMENTS:
            return 0
        unit, total, mismatch = self.history.tick / signal.scale, 0.0, 0.0
        for segment in range(A_SEGMENTS):
            lag = self.closest(self.first + reach * segment // A_SEGMENTS, self.first + reach * (segment + 1) // A_SEGMENTS)
            trust = self.trusts.at[segment] = rough_exp2(-A_SHARP * (rough_log2(self.distances.at[lag] + 16) - 9.5))
            total += trust
            move = 0.0
            for step in range(steps):
                if step < lag:
                    move += wrapped(levels[lag - step - 1] - levels[lag - step])
                self.paths.at[segment * steps + step] = move
                moves[step] += trust * move
            span = cython.cast(cython.int, A_MIS)
            mismatch += trust * (wrapped(levels[0] - levels[span]) - wrapped(levels[lag] - levels[lag + span]))
        for step in range(steps):
            mean = moves[step] / total
            for segment in range(A_SEGMENTS):
                self.doubts.at[step] += fabs(self.paths.at[segment * steps + step] - mean) * self.trusts.at[segment] / total * unit
            moves[step] = limit(mean * unit, 1e4)
        fill(moves + steps, limit(mismatch / total * unit, 1e4), steps)
        return 0

    def adjust(self, log_widths: "Pointer[float]", offsets: "Pointer[float]") -> None:
        for step in range(self.horizon):
            log_widths[self.horizon + step] = self.doubts.at[step]
