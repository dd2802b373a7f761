"""Scores forecasts of text and booleans: the loss is the Brier score, and the error is the share guessed wrong."""

from collections import deque
from collections.abc import Mapping

from sigaut_flows.tools.backtest.scores import LAST, MODEL, Scores

Chances = Mapping[str, tuple[float, ...]]


def brier(probabilities: Chances | None, last: str, step: int, observed: str) -> float:
    """With no probabilities, of being sure of the `last` class."""
    chances = {name: steps[step] for name, steps in probabilities.items()} if probabilities else {last: 1.0}
    return sum(chance**2 for chance in chances.values()) - 2 * chances.get(observed, 0) + 1


def likeliest(probabilities: Chances | None, last: str, step: int) -> str:
    return max(probabilities, key=lambda name: probabilities[name][step]) if probabilities else last


class ClassScorer:
    def __init__(self, horizon: int, warm_up: int = 0) -> None:
        self.scores, self.warm_up = Scores(horizon, ()), warm_up
        self.open: deque[tuple[int, str, Chances | None]] = deque(maxlen=horizon)
        self.last, self.seen = "", 0

    def add(self, instant: int, observed: str | None, probabilities: Chances | None) -> None:
        """A reading (None if missing), and the forecast made after it."""
        if observed is not None:
            for origin, last, told in self.open:
                if instant - origin <= self.scores.horizon:
                    self._score(MODEL, instant - origin - 1, told, last, observed)
                    self._score(LAST, instant - origin - 1, None, last, observed)
            self.last = observed
        if self.seen >= self.warm_up:
            self.open.append((instant, self.last, probabilities))
        self.seen += 1

    def _score(self, who: int, step: int, told: Chances | None, last: str, observed: str) -> None:
        loss, wrong = brier(told, last, step, observed), likeliest(told, last, step) != observed
        for mean, figure in ((self.scores.loss, loss), (self.scores.error, wrong)):
            mean.totals[who, step] += figure
            mean.counts[who, step] += 1

    def settle(self) -> Scores:
        return self.scores
