"""The settings of a fixed hidden Markov model: the [model.hmm] table, which `study.refine` writes."""

from collections.abc import Iterable
from math import isfinite

import msgspec

from sigaut_core.automaton_settings import ClusteringSettings

Rows = tuple[tuple[float, ...], ...]


class HmmSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True, omit_defaults=True):
    """Continuous events have `means` and `deviations`. Discrete ones have `emissions` and a `clustering`."""

    states: tuple[str, ...]
    transitions: Rows
    """T, with a row for each state."""
    means: Rows = ()
    """Of each state's normal distribution, by component."""
    deviations: Rows = ()
    emissions: Rows = ()
    """E, with a row for each state and a column for each class."""
    clustering: ClusteringSettings | None = None
    learnt: tuple[float | str, ...] = ()
    """What the clustering had learnt: its edges, its centres, or the names of its classes."""
    values: tuple[Rows, ...] = ()
    """For numbers, some readings of each class, by component. They turn probabilities into quantiles."""

    def __post_init__(self) -> None:
        count = len(self.states)
        if not count or len(set(self.states)) < count:
            raise ValueError("an hmm needs states, each with a name of its own")
        _need_distributions("transitions", self.transitions, count, count)
        if bool(self.means) == bool(self.emissions) or bool(self.emissions) != (self.clustering is not None):
            raise ValueError("an hmm needs either means and deviations, or emissions and a clustering")
        if self.means:
            _need_shape("means", self.means, count, self.dimension)
            _need_shape("deviations", self.deviations, count, self.dimension)
            if min(map(min, self.deviations)) <= 0:
                raise ValueError("an hmm's deviations must be above 0")
            return
        _need_distributions("emissions", self.emissions, count, len(self.emissions[0]))
        for readings in self.values:
            _need_shape("values", readings, len(readings), self.dimension)
        emitted = {event for row in self.emissions for event, share in enumerate(row) if share}
        if self.values and not emitted <= {event for event, readings in enumerate(self.values) if readings}:
            raise ValueError("an hmm of numbers needs values for each class that it emits")

    @property
    def dimension(self) -> int:
        """The number of components of a reading, or 0 for text."""
        return next((len(readings[0]) for readings in (self.means, *self.values) if readings), 0)


def _need_shape(name: str, rows: Rows, count: int, length: int) -> None:
    if len(rows) != count or not all(row and len(row) == length and _are_sound(row) for row in rows):
        raise ValueError(f"an hmm's {name} must be {count} rows of {length or 'some'} finite numbers")


def _are_sound(numbers: Iterable[float]) -> bool:
    return all(isfinite(number) and abs(number) <= 1e300 for number in numbers)


def _need_distributions(name: str, rows: Rows, count: int, length: int) -> None:
    _need_shape(name, rows, count, length)
    if not all(min(row) >= 0 and abs(sum(row) - 1) < 1e-3 for row in rows):
        raise ValueError(f"each row of an hmm's {name} must be probabilities that sum to 1")
