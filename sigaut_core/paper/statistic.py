"""The statistical functions sigma and rho, which weigh a set of instants."""

from collections.abc import Callable
from functools import lru_cache
from math import isfinite
from typing import Any

import cython

from sigaut_core.base.readings import component_of

if not cython.compiled:
    from math import pow

    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles
    from sigaut_core.native.clib import Pointer


class Statistic(Stored):
    """Weighs a set of instants from a summary of `width` numbers, which start at zero and are updated by `add`.

    The paper calls such an update a precursor: with one, the instants themselves need not be kept.
    """

    def __init__(self, width: int = 0) -> None:
        """With no `width`, the summary is one number: the weight itself."""
        self.width = max(width, 1)
        self.is_own_weight = width == 0

    def add(self, summary: "Pointer[float]", instant: int, reading: Any) -> int:
        """Fold in one more instant, later than all before it."""
        raise NotImplementedError

    def weigh(self, summaries: "Pointer[float]", count: int, now: int, weights: "Pointer[float]") -> int:
        """Weigh the cells of one row. Rows are normalised, so a factor common to all may be left out."""
        for cell in range(count):
            weights[cell] = summaries[cell * self.width]
        return 0

    def admit(self, reading: Any) -> None:
        """Raise ValueError for a reading that it cannot take. This is asked before anything is changed."""

    def is_summary(self, numbers: list[float]) -> bool:
        """Whether numbers from a snapshot could have come from `add`."""
        return not numbers or (min(numbers) >= 0 and sum(numbers) < 1e308)


class Count(Statistic):
    def add(self, summary: "Pointer[float]", instant: int, reading: Any) -> int:
        summary[0] += 1
        return 0


class Discounted(Statistic):
    """The sum of discount^(now - i), kept as its value at the newest instant, and that instant."""

    def __init__(self, discount: float) -> None:
        Statistic.__init__(self, 2)
        self.discount = discount
        self.powers = tabulate_powers(discount)

    def power(self, age: float) -> float:
        """discount^age. A forecast needs one for each transition, and three look-ups cost far less than `pow`."""
        if not 0 <= age < 1 << 18:
            return pow(self.discount, age)
        whole, powers = cython.cast(cython.int, age), self.powers.at
        return powers[whole & 63] * powers[64 + (whole >> 6 & 63)] * powers[128 + (whole >> 12)]

    def add(self, summary: "Pointer[float]", instant: int, reading: Any) -> int:
        summary[0] = 1 + summary[0] * pow(self.discount, max(0.0, instant - summary[1]))
        summary[1] = instant
        return 0

    def weigh(self, summaries: "Pointer[float]", count: int, now: int, weights: "Pointer[float]") -> int:
        # Measured from the row's newest instant, as from `now` a long absence would underflow the whole row.
        newest = 0.0
        for cell in range(count):
            newest = max(newest, summaries[2 * cell + 1])
        for cell in range(count):
            weights[cell] = summaries[2 * cell] * self.power(newest - summaries[2 * cell + 1])
        return 0


@lru_cache(maxsize=64)
def tabulate_powers(discount: float) -> Doubles:
    """discount^(digit * 64^place), for each digit and three places of a number in base 64."""
    powers = Doubles(3 * 64)
    for index in range(powers.size):
        powers.at[index] = pow(discount, (index & 63) << 6 * (index >> 6))
    return powers


class Mean(Statistic):
    """The mean reading, kept with the count."""

    def __init__(self, component: int) -> None:
        Statistic.__init__(self, 2)
        self.component = component

    def add(self, summary: "Pointer[float]", instant: int, reading: Any) -> int:
        summary[1] += 1
        summary[0] += (component_of(reading, self.component) - summary[0]) / summary[1]
        return 0

    def admit(self, reading: Any) -> None:
        if component_of(reading, self.component) < 0:
            raise ValueError(
                f"the reading {reading} is negative, and the statistic 'mean' would make a negative weight of it; "
                "choose another statistic, or shift the signal"
            )


class InRegion(Statistic):
    """How many of the readings lie in a region."""

    def __init__(self, region: Callable[[Any], bool]) -> None:
        Statistic.__init__(self)
        self.region = region

    def add(self, summary: "Pointer[float]", instant: int, reading: Any) -> int:
        if self.region(reading):
            summary[0] += 1
        return 0


class Latest(InRegion):
    """The latest instant whose reading lies in a region."""

    def add(self, summary: "Pointer[float]", instant: int, reading: Any) -> int:
        if self.region(reading):
            summary[0] = instant
        return 0


class Interpreted(Statistic):
    """A statistic written in Python, on tuples."""

    def updated(self, summary: tuple[float, ...], instant: int, reading: Any) -> tuple[float, ...]:
        raise NotImplementedError

    def weight(self, summary: tuple[float, ...], now: int) -> float:
        raise NotImplementedError

    def add(self, summary: "Pointer[float]", instant: int, reading: Any) -> int:
        numbers = self.updated(tuple([summary[i] for i in range(self.width)]), instant, reading)
        for i in range(self.width):
            summary[i] = numbers[i]
        return 0

    def weigh(self, summaries: "Pointer[float]", count: int, now: int, weights: "Pointer[float]") -> int:
        for cell in range(count):
            weights[cell] = self.weight(tuple([summaries[cell * self.width + i] for i in range(self.width)]), now)
        return 0

    def is_summary(self, numbers: list[float]) -> bool:
        return all(map(isfinite, numbers))
