"""Where a sensor lives between readings: in memory, as stored bytes, or, once expired, as its next number alone."""

import traceback
from typing import Any

import msgspec

from sigaut_connectors.errors import RunError, UsageError
from sigaut_core.errors import PluginError, SnapshotError
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.engine.recovery_db import StoredSensor
from sigaut_flows.sensors.sensor import Counters, Output, Sensor
from sigaut_flows.sensors.snapshot import unpack
from sigaut_flows.settings.fingerprint import fingerprint
from sigaut_flows.settings.sensor import SensorSettings

SensorKind = Any
"""The class Sensor, or whatever is called like it and has its `from_bytes`."""


class SensorContext(msgspec.Struct):
    """What the slots of one step share. With `relearns`, a sensor stored under other settings starts a new model."""

    settings: SensorSettings
    kind: SensorKind
    counters: Counters
    relearns: bool = False
    fingerprint: int = 0

    def __post_init__(self) -> None:
        self.fingerprint = fingerprint(self.settings)


class SensorSlot:
    """A stored sensor is unpacked by its first reading, which keeps a restart short and a silent sensor small."""

    __slots__ = ("context", "sensor", "stored")

    def __init__(self, context: SensorContext, sealed: bytes | None) -> None:
        self.context = context
        self.sensor: Sensor | None = None
        self.stored: StoredSensor = StoredSensor() if sealed is None else unseal(sealed, StoredSensor)
        if self._is_outdated() and not context.relearns:
            raise UsageError(
                f"sensor {self.stored.name!r} was stored under other settings of the model, clock, horizon or "
                "quantiles; go back to those, or start with empty recovery partitions"
            )

    @property
    def occupied(self) -> bool:
        return self.sensor is not None or self.stored.sensor is not None

    def load_sensor(self, name: str) -> Output:
        """Put the sensor in `self.sensor`. Gives what an outdated one still owed."""
        context, stored = self.context, self.stored
        stored.name = name
        owed = self.expire() if self._is_outdated() else ([], [])
        if stored.sensor is None:
            self.sensor = context.kind(name, context.settings, first_seq=stored.next_seq, counters=context.counters)
        else:
            self.sensor = context.kind.from_bytes(stored.sensor, context.settings, counters=context.counters)
        stored.fingerprint, stored.sensor = context.fingerprint, None
        return owed

    def flush(self) -> Output:
        """Settle the readings that the sensor's clock is holding."""
        if self.sensor is None and self.stored.held:
            if self._is_outdated():
                return self.expire()
            self.load_sensor(self.stored.name)
        return self.sensor.flush() if self.sensor else ([], [])

    def expire(self) -> Output:
        """Drop the model. The sensor's next number stays, so that no record's id is ever used again."""
        stored, sensor = self.stored, self.sensor
        if stored.sensor is not None and stored.held:
            old, _ = unpack(stored.sensor, None)
            settings = msgspec.structs.replace(self.context.settings, horizon=old.horizon, quantiles=old.quantiles)
            sensor = self.context.kind.from_bytes(stored.sensor, settings, counters=self.context.counters)
        owed = sensor.flush() if sensor else ([], [])
        if sensor:
            stored.next_seq = sensor.next_seq
        self.sensor, stored.sensor, stored.held = None, None, 0
        return owed

    def to_bytes(self) -> bytes:
        sensor = self.sensor
        if sensor is None:
            return seal(self.stored)
        state = sensor.to_bytes()
        return seal(msgspec.structs.replace(self.stored, next_seq=sensor.next_seq, held=sensor.held, sensor=state))

    def failure(self, error: Exception, doing: str) -> RunError:
        """What to say when the model, or more likely a plugin of it, raises."""
        if isinstance(error, SnapshotError):
            return RunError(f"cannot resume sensor {self.stored.name!r}: {error}")
        frame = traceback.extract_tb(error.__traceback__)[-1]
        fault = f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
        return RunError(
            f"sensor {self.stored.name!r} failed {doing}: {error if isinstance(error, PluginError) else fault}. "
            "The last snapshot is intact; mend the fault and start again"
        )

    def _is_outdated(self) -> bool:
        return self.stored.sensor is not None and self.stored.fingerprint != self.context.fingerprint
