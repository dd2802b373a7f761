"""The model's settings: the [model] table of sigaut.toml. Nothing here imports the numerical stack."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Literal

import msgspec

HORIZON = 12
LONGEST_HORIZON = 2016
QUANTILES = (0.1, 0.5, 0.9)


class ModelSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    preset: Literal["default", "light"] = "default"
    periods: tuple[float, ...] = ()
    """Known periods, in readings. With none, the bank looks for them."""
    without: tuple[str, ...] = ()
    """Members of the preset's bank to leave out."""

    def __post_init__(self) -> None:
        if self.preset not in ("default", "light"):
            raise ValueError(f"preset is {self.preset!r}; use 'default' or 'light'")
        if len(self.periods) > 4 or not all(2 <= period <= 1e9 for period in self.periods):
            raise ValueError(f"periods is {self.periods}; give up to 4, each from 2 to 1e9 readings")


def checked_horizon(horizon: int) -> int:
    if isinstance(horizon, bool) or not hasattr(horizon, "__index__") or not 1 <= horizon <= LONGEST_HORIZON:
        raise ValueError(f"horizon is {horizon!r}; give a whole number of steps from 1 to {LONGEST_HORIZON}")
    return int(horizon)


def checked_quantiles(quantiles: Iterable[float]) -> tuple[float, ...]:
    levels = tuple(map(float, quantiles))
    if not 1 <= len(levels) <= 99 or not all(low < high for low, high in pairwise((0.0, *levels, 1.0))):
        raise ValueError(f"quantiles is {levels}; give 1 to 99 rising levels between 0 and 1, such as 0.1, 0.5, 0.9")
    return levels
