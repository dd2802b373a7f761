"""Everything that decides a sensor's records."""

from typing import Literal, get_args

import msgspec

from sigaut_connectors.errors import UsageError
from sigaut_core.settings import HORIZON, QUANTILES, ModelSettings, checked_horizon, checked_quantiles
from sigaut_flows.settings.clock import ClockSettings

Corrections = Literal["material", "all", "off"]
OutputFormat = Literal["json", "msgpack"]


class SensorSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    horizon: int = HORIZON
    quantiles: tuple[float, ...] = QUANTILES
    corrections: Corrections = "material"
    output_format: OutputFormat = "json"
    clock: ClockSettings = ClockSettings()
    model: ModelSettings = ModelSettings()

    def __post_init__(self) -> None:
        try:
            checked_horizon(self.horizon)
            checked_quantiles(self.quantiles)
        except ValueError as error:
            raise UsageError(str(error)) from None
        for name, choices in (("corrections", get_args(Corrections)), ("output_format", get_args(OutputFormat))):
            if getattr(self, name) not in choices:
                raise UsageError(f"{name} is {getattr(self, name)!r}; give one of {', '.join(choices)}")
