"""How far the signal has lately been from what its phase usually emits."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.bank.far.sizes import (
        ANOMALY,
        ANOMALY_BANDS,
        BANDS,
        EXCESS,
        LATEST_MOVES,
        USUAL_ANOMALY,
        USUAL_MOVES,
    )
    from sigaut_core.bank.far.workspace import Case
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles
    from sigaut_core.native.numeric import limit

RATES = [30.0, 5.0, 1.0, 0.25]  # of the running means, over the length of a turn
A_TURN = 2  # the place among them of the mean over one turn
FASTEST_RATE = 0.5
LATEST_RATE = 0.15
USUAL_SPREADS = 3.0  # an anomaly beyond so many is a feature of its own, since bursts die faster than small anomalies
DEPARTURE_FROM, LARGEST_DEPARTURE = 1.8, 2.0  # in usual anomalies
SPIKE_MARGIN = 1.3
LARGEST_RATIO = 5.0


class Anomalies(Stored):
    """The latest `anomaly`, its running `means`, and its `usual` distance from the mean over a turn."""

    STORED = ("seen", "anomaly", "usual", "spread", "usual_spread", "latest_moves", "usual_moves", "means")

    def __init__(self) -> None:
        self.seen = 0
        self.anomaly = self.usual = self.spread = self.usual_spread = self.latest_moves = self.usual_moves = 0.0
        self.means = Doubles(BANDS - 1)

    def observe(self, anomaly: float, spread: float, move: float, turn: float) -> None:
        """`spread` is that of the phase, and `move` is NaN after a gap."""
        self.seen += 1
        self.anomaly, self.spread = anomaly, spread
        means, first = self.means.at, 1.0 / self.seen
        for index in range(self.means.size):
            means[index] += max(min(RATES[index] / turn, FASTEST_RATE), first) * (anomaly - means[index])
        rate = max(1 / turn, first)
        self.usual += rate * (fabs(anomaly - means[A_TURN]) - self.usual)
        self.usual_spread += rate * (spread - self.usual_spread)
        if move == move:
            self.latest_moves += max(LATEST_RATE, first) * (fabs(move) - self.latest_moves)
            self.usual_moves += rate * (fabs(move) - self.usual_moves)

    def fill(self, case: Case) -> None:
        """The anomaly is split into bands, from the fastest to the slowest, as each lasts for its own time."""
        features, cues, means, faster = case.features.at, case.cues.at, self.means.at, self.anomaly
        for band in range(BANDS):
            slower = means[band] if band < self.means.size else 0.0
            features[ANOMALY_BANDS + band], faster = faster - slower, slower
        features[EXCESS] = self.anomaly - limit(self.anomaly, USUAL_SPREADS * (self.spread + self.usual_spread) / 2)
        cues[LATEST_MOVES], cues[USUAL_MOVES] = self.latest_moves, self.usual_moves
        cues[USUAL_ANOMALY], cues[ANOMALY] = self.usual, fabs(self.anomaly)
        # A level that has left its usual range, and stayed out for a while, may be the start of a lasting change.
        # It must be large beside the latest moves too, or it is only a spike.
        shift, usual = means[0] - means[A_TURN], max(self.usual, SPIKE_MARGIN * self.latest_moves)
        case.departure = limit(shift - limit(shift, DEPARTURE_FROM * usual), LARGEST_DEPARTURE * self.usual)

    def spread_ratio(self) -> float:
        """How much larger the anomalies have lately been than the phases' spreads."""
        return limit(self.usual / (self.usual_spread + 1e-20), LARGEST_RATIO)
