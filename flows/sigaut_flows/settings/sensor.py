"""Everything that decides a sensor's records."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property
from math import inf
from typing import Any, Literal, get_args

import msgspec
from msgspec.structs import asdict

from sigaut_connectors.durations import format_duration, parse_duration
from sigaut_connectors.errors import UsageError
from sigaut_connectors.records.formats.table import OUTPUT_FORMATS
from sigaut_core.settings import HORIZON, LONGEST_HORIZON, QUANTILES, ModelSettings, checked_horizon, checked_quantiles
from sigaut_flows.settings.alerts import AlertSettings
from sigaut_flows.settings.clock import LONGEST_SECONDS, ROUND_WINDOWS, ClockSettings, default_window, steps_in

Corrections = Literal["material", "all", "off"]


class Rule(msgspec.Struct, frozen=True):
    """One [[sensors]] table. `values` are the settings that it gives, by name."""

    match: str
    skip: bool = False
    values: tuple[tuple[str, Any], ...] = ()

    def matches(self, sensor: str) -> bool:
        return sensor == self.match or fnmatchcase(sensor, self.match)


class SensorSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True, dict=True):
    horizon: int = HORIZON  # in steps. Where each sensor picks its window, those of the default window
    horizon_time: float | None = None  # in seconds, where the horizon was given as a duration
    period_times: tuple[float, ...] = ()  # likewise for the model's periods
    quantiles: tuple[float, ...] = QUANTILES
    range: tuple[float, ...] = ()  # the least and the greatest value possible
    corrections: Corrections = "material"
    output_format: str = "json"
    clock: ClockSettings = ClockSettings()
    model: ModelSettings = ModelSettings()
    alerting: AlertSettings = AlertSettings()
    sensors: tuple[Rule, ...] = ()

    def __post_init__(self) -> None:
        if self.horizon_time is not None:
            msgspec.structs.force_setattr(self, "horizon", _steps(self.horizon_time, self.clock))
        try:
            if self.period_times:
                msgspec.structs.force_setattr(self, "model", _with_periods(self.model, self.period_times, self.clock))
            checked_horizon(self.horizon)
            checked_quantiles(self.quantiles)
        except ValueError as error:
            raise UsageError(str(error)) from None
        if self.range and not (len(self.range) == 2 and self.range[0] < self.range[1]):
            raise UsageError(f"range is {list(self.range)}; give the least value and a greater one, as in [0, inf]")
        for name, choices in (("corrections", get_args(Corrections)), ("output_format", OUTPUT_FORMATS)):
            if getattr(self, name) not in choices:
                raise UsageError(f"{name} is {getattr(self, name)!r}; give one of {', '.join(choices)}")

    @property
    def picks_window(self) -> bool:
        """Whether each sensor gets a window, and so a number of steps, that suits its own rate."""
        return self.horizon_time is not None and self.clock.step is None

    @property
    def resamples(self) -> bool:
        return self.clock.every is not None or self.picks_window

    @property
    def possible_range(self) -> tuple[float, ...]:
        """The range that was given. Without one, a counter's rise is still never negative."""
        return self.range or ((0.0, inf) if self.resamples and self.clock.aggregate == "increase" else ())

    def rule_for(self, sensor: str) -> int | None:
        """The place of the first rule that matches."""
        return next((place for place, rule in enumerate(self.sensors) if rule.matches(sensor)), None)

    def for_sensor(self, sensor: str) -> "SensorSettings":
        """What holds for this sensor. Sensors of one rule share the object, which has no rules of its own."""
        if not self.sensors:
            return self
        place = self.rule_for(sensor)
        return self.variants[-1 if place is None else place]

    def skips(self, sensor: str) -> bool:
        place = self.rule_for(sensor)
        return place is not None and self.sensors[place].skip

    @cached_property
    def variants(self) -> tuple["SensorSettings", ...]:
        """The settings under each rule, and last those under none."""
        top, ruled = self.changed({"sensors": ()}), []
        for rule in self.sensors:
            try:
                ruled.append(top.changed(dict(rule.values)))
            except UsageError as error:
                raise UsageError(f"in the rule for {rule.match!r}: {error}") from None
        return (*ruled, top)

    def changed(self, values: Mapping[str, Any]) -> "SensorSettings":
        """With `values`, by their names as settings, in place of its own. A horizon or period in text is a duration."""
        fields, values = asdict(self), dict(values)
        if isinstance(values.get("horizon"), str):
            values["horizon_time"] = parse_duration(values.pop("horizon"))
        elif "horizon" in values:
            values["horizon_time"] = None
        if "model.periods" in values:
            in_time = any(isinstance(period, str) for period in values["model.periods"])
            values["period_times"] = tuple(map(parse_duration, values.pop("model.periods"))) if in_time else ()
        if "every" in values or "interval" in values:  # two ways to set the step, so one replaces the other
            values = {"every": None, "interval": None} | values
        for name, group in fields.items():
            if isinstance(group, msgspec.Struct):
                prefix = "model." if name == "model" else ""
                try:
                    fields[name] = type(group)(**{k: values.pop(prefix + k, own) for k, own in asdict(group).items()})
                except ValueError as error:
                    raise UsageError(str(error)) from None
        return SensorSettings(**fields | values)


def _with_periods(model: ModelSettings, period_times: tuple[float, ...], clock: ClockSettings) -> ModelSettings:
    if clock.step is None:
        raise UsageError("periods are durations, and the step is not known; give --every or --interval too")
    fields = asdict(model)
    fields["periods"] = tuple(seconds / clock.step for seconds in period_times)
    return ModelSettings(**fields)


def _steps(horizon_time: float, clock: ClockSettings) -> int:
    if not 0.001 <= horizon_time <= LONGEST_SECONDS:
        raise UsageError(f"horizon is {horizon_time:g} seconds; give a duration from 1ms to 1e9 seconds")
    step = clock.step or ROUND_WINDOWS[default_window(horizon_time)]
    steps = steps_in(horizon_time, step)
    if steps > LONGEST_HORIZON:
        raise UsageError(
            f"a horizon of {format_duration(horizon_time)} is {steps:,} steps of {format_duration(step)}, and the most "
            f"is {LONGEST_HORIZON:,}; shorten it, or take longer steps, such as --every {default_window(horizon_time)}"
        )
    return steps
