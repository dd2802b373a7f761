"""The model's settings: the [model] table of sigaut.toml. Nothing here imports the numerical stack."""

from typing import Literal

import msgspec

HORIZON = 12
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
