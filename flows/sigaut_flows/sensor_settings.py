"""Everything that decides a sensor's records."""

from typing import Literal, get_args

import msgspec

from sigaut_connectors.errors import UsageError
from sigaut_core.settings import HORIZON, QUANTILES, ModelSettings
from sigaut_flows.clock_settings import ClockSettings

Corrections = Literal["material", "all", "off"]
OutputFormat = Literal["json", "msgpack"]

LONGEST_HORIZON = 10_000


class SensorSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    horizon: int = HORIZON
    quantiles: tuple[float, ...] = QUANTILES
    corrections: Corrections = "material"
    output_format: OutputFormat = "json"
    clock: ClockSettings = ClockSettings()
    model: ModelSettings = ModelSettings()

    def __post_init__(self) -> None:
        if not 1 <= self.horizon <= LONGEST_HORIZON:
            raise UsageError(f"horizon is {self.horizon}; give a number of steps from 1 to {LONGEST_HORIZON}")
        levels = list(self.quantiles)
        if not levels or levels != sorted(set(levels)) or not all(0 < level < 1 for level in levels):
            raise UsageError(f"quantiles are {levels}; give rising levels between 0 and 1, such as 0.1,0.5,0.9")
        for name, choices in (("corrections", get_args(Corrections)), ("output_format", get_args(OutputFormat))):
            if getattr(self, name) not in choices:
                raise UsageError(f"{name} is {getattr(self, name)!r}; give one of {', '.join(choices)}")
