"""How far the signal has lately been from what its phase usually emits."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.bank.far.sizes import ANOMALY_BANDS, BANDS, LATEST_MOVES, USUAL_ANOMALY, USUAL_MOVES
    from sigaut_core.bank.far.workspace import FarWorkspace
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles
    from sigaut_core.native.numeric import limit

RATES = [60.0, 5.0, 1.0, 0.25]  # of the running means, over the length of a turn
A_TURN = 2  # the place among them of the mean over one turn
FASTEST_RATE = 0.5
LATEST_RATE = 0.15
DEPARTURE_FROM, LARGEST_DEPARTURE = 0.75, 2.0  # in usual anomalies
SPIKE_MARGIN = 1.3
REGULAR_UP_TO = 0.2  # the usual anomaly, over the spread of all readings, at which a departure counts for half
LARGEST_RATIO = 5.0


class Anomalies(Stored):
    """The latest `anomaly`, its running `means`, and its `usual` distance from the mean over a turn."""

    STORED = ("seen", "anomaly", "usual", "usual_spread", "latest_moves", "usual_moves", "means")

    def __init__(self) -> None:
        self.seen = 0
        self.anomaly = self.usual = self.usual_spread = self.latest_moves = self.usual_moves = 0.0
        self.means = Doubles(BANDS - 1)

    def observe(self, anomaly: float, spread: float, move: float, turn: float) -> None:
        """`spread` is that of the phase, and `move` is NaN after a gap."""
        self.seen += 1
        change, self.anomaly = anomaly - self.anomaly, anomaly
        means, first = self.means.at, 1.0 / self.seen
        for index in range(self.means.size):
            means[index] += max(min(RATES[index] / turn, FASTEST_RATE), first) * (anomaly - means[index])
        rate = max(1 / turn, first)
        self.usual += rate * (fabs(anomaly - means[A_TURN]) - self.usual)
        self.usual_spread += rate * (spread - self.usual_spread)
        if move == move:
            size = min(fabs(move), fabs(change))  # a move that the phase foretold is no cause for doubt
            self.latest_moves += max(LATEST_RATE, first) * (size - self.latest_moves)
            self.usual_moves += rate * (size - self.usual_moves)

    def fill(self, work: FarWorkspace) -> None:
        """The anomaly is split into bands, from the fastest to the slowest, as each lasts for its own time."""
        features, cues, means, faster = work.case.features.at, work.case.cues.at, self.means.at, self.anomaly
        for band in range(BANDS):
            slower = means[band] if band < self.means.size else 0.0
            features[ANOMALY_BANDS + band], faster = faster - slower, slower
        cues[LATEST_MOVES], cues[USUAL_MOVES], cues[USUAL_ANOMALY] = self.latest_moves, self.usual_moves, self.usual
        work.spread_ratio = limit(self.usual / (self.usual_spread + 1e-20), LARGEST_RATIO)

    def departure(self, spread: float) -> float:
        """How far the level has left its usual range, which in a regular signal may be the start of a lasting change.

        It must be large beside the latest moves too, or it is only a spike. In a signal whose anomalies are much of
        its whole `spread`, as under passing clouds, it counts for little: the bands already allow for it.
        """
        shift, usual = self.means.at[0] - self.means.at[A_TURN], max(self.usual, SPIKE_MARGIN * self.latest_moves)
        departure = limit(shift - limit(shift, DEPARTURE_FROM * usual), LARGEST_DEPARTURE * self.usual)
        irregularity = self.usual / (REGULAR_UP_TO * spread + 1e-20)
        irregularity *= irregularity
        return departure / (1 + irregularity * irregularity)
