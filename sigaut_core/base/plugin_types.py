"""Base classes for a user's own parts, which `sigaut_core.plugins` publishes.

A reading is a float, a tuple of floats or a string, and its instant is its place on the sensor's grid.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigaut_core.base.plain_data import from_plain, to_plain


class Remembering:
    """A plugin whose attributes go into snapshots."""

    def save(self) -> Any:
        """Its memory as data that msgpack takes. By default, all its attributes."""
        return to_plain(vars(self))

    def load(self, saved: Any) -> None:
        """Take back what `save` gave, on a new instance."""
        for name, item in from_plain(saved).items():
            present = vars(self).get(name)
            if isinstance(present, dict) and isinstance(item, dict):  # so that a Counter stays one
                present.clear()
                for key, value in item.items():
                    present[key] = value
            else:
                vars(self)[name] = item


class Classifier(Remembering):
    """kappa with a precursor: it folds each reading into its attributes, and names the state.

    >>> class Rises(Classifier):
    ...     last = None
    ...     def classify(self, reading, instant):
    ...         before, self.last = self.last, reading
    ...         return None if before is None else "up" if reading > before else "down"
    >>> rises = Rises()
    >>> [rises.classify(reading, instant) for instant, reading in enumerate([1.0, 3.0, 2.0])]
    [None, 'up', 'down']
    """

    def classify(self, reading: Any, instant: int) -> int | str | None:
        """The state after this reading, or None while it cannot yet tell."""
        raise NotImplementedError


class LookaheadClassifier(Remembering):
    """kappa with lookahead: the state at a reading also depends on the `depth` readings after it.

    >>> class Peak(LookaheadClassifier):
    ...     depth = 2
    ...     def classify(self, past, future):
    ...         return "peak" if past > max(future) else "other"
    >>> peak = Peak()
    >>> peak.classify(peak.remember(5.0, 0), (4.0, 3.0))
    'peak'
    """

    depth = 1

    def remember(self, reading: Any, instant: int) -> Any:
        """Take a real reading, and return what `classify` needs of the signal up to it, or None while warming up."""
        return reading

    def classify(self, past: Any, future: tuple[Any, ...]) -> int | str:
        """The state, from what `remember` returned and the next readings, of which the last ones may be estimates.

        It is called again when estimates are replaced, so it must depend only on its arguments, and change nothing.
        """
        raise NotImplementedError


class WindowClassifier:
    """kappa without a precursor: a function of the last `window` readings, with no memory of its own.

    >>> class SinceHighest(WindowClassifier):
    ...     window = 3
    ...     def classify(self, readings):
    ...         return readings[::-1].index(max(readings))
    >>> SinceHighest().classify((1.0, 7.0, 2.0))
    1
    """

    window = 16

    def classify(self, readings: tuple[Any, ...]) -> int | str | None:
        """The readings are oldest first, and fewer than `window` at the start and after a gap."""
        raise NotImplementedError


class Clustering:
    """An equivalence on readings, with `count` classes.

    >>> class Frost(Clustering):
    ...     count = 2
    ...     def assign(self, reading):
    ...         return int(reading > 0)
    ...     def label(self, event):
    ...         return ("frost", "thaw")[event]
    >>> Frost().label(Frost().assign(-3.0))
    'frost'
    """

    count = 2

    def assign(self, reading: Any) -> int:
        """The class, from 0 to `count` - 1. The same reading must always get the same one."""
        raise NotImplementedError

    def label(self, event: int) -> str:
        return str(event)


class Statistic:
    """sigma or rho with a precursor: `width` numbers, at first all zero, sum up a set of instants.

    >>> class Energy(Statistic):
    ...     def update(self, summary, instant, reading):
    ...         return (summary[0] + reading**2,)
    >>> energy = Energy()
    >>> energy.weight(energy.update(energy.update((0.0,), 0, 3.0), 1, 4.0), now=1)
    25.0
    """

    width = 1

    def update(self, summary: tuple[float, ...], instant: int, reading: Any) -> tuple[float, ...]:
        raise NotImplementedError

    def weight(self, summary: tuple[float, ...], now: int) -> float:
        """Finite, and not negative."""
        return summary[0]


class SetStatistic:
    """sigma or rho without a precursor. It needs `keep_instants`, so its time and memory grow with the signal.

    >>> class LastHundred(SetStatistic):
    ...     def weight(self, instants, readings, now):
    ...         return sum(now - instant < 100 for instant in instants)
    >>> LastHundred().weight((5, 150, 160), (1.0, 1.0, 2.0), now=200)
    2
    """

    def weight(self, instants: tuple[int, ...], readings: tuple[Any, ...], now: int) -> float:
        """Finite, and not negative. The instants are in rising order."""
        raise NotImplementedError


class Kernel:
    """A density of one variable, with mean 0 and variance 1, that is as good as 0 beyond `reach`.

    >>> class Uniform(Kernel):
    ...     reach = 3**0.5
    ...     def density(self, offsets):
    ...         return (abs(offsets) <= self.reach) / (2 * self.reach)
    ...     def cdf(self, offsets):
    ...         return np.clip(0.5 + offsets / (2 * self.reach), 0, 1)
    >>> Uniform().cdf(np.array([-2.0, 0.0, 2.0])).tolist()
    [0.0, 0.5, 1.0]
    """

    reach = 6.0

    def density(self, offsets: NDArray[np.float64]) -> NDArray[np.float64]:
        raise NotImplementedError

    def cdf(self, offsets: NDArray[np.float64]) -> NDArray[np.float64]:
        raise NotImplementedError
