"""What the sensors of one step share: their settings, their class and their counters."""

from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from sigaut_core.errors import SnapshotError
from sigaut_flows.sensors.expiry import ExpiryWarnings
from sigaut_flows.sensors.sensor import Counters
from sigaut_flows.settings.fingerprint import fingerprint
from sigaut_flows.settings.sensor import SensorSettings

SensorKind = Any
"""The class Sensor, or whatever is called like it and has its methods."""

_DEFAULTS = SensorSettings()


class Resolved(NamedTuple):
    """The settings that a sensor's name leads to, and the two forms in which they are stored."""

    settings: SensorSettings
    encoded: bytes
    fingerprint: int


class SensorContext:
    def __init__(self, settings: SensorSettings, kind: SensorKind, counters: Counters, first_seq: int = 0) -> None:
        self.settings, self.kind, self.counters, self.first_seq = settings, kind, counters, first_seq
        self.expiry_warnings = ExpiryWarnings(first_seq)
        self._resolved: dict[int, Resolved] = {}
        self._decoded: dict[tuple[bytes, bytes], SensorSettings] = {}

    def resolve(self, name: str) -> Resolved:
        settings = self.settings.for_sensor(name)
        if id(settings) not in self._resolved:
            encoded = msgspec.msgpack.encode(_writing_as(settings, _DEFAULTS))
            self._resolved[id(settings)] = Resolved(settings, encoded, fingerprint(settings))
        return self._resolved[id(settings)]

    def decode(self, name: str, encoded: bytes) -> SensorSettings:
        """The settings that a sensor was stored under."""
        current = self.resolve(name)
        if encoded == current.encoded:
            return current.settings
        if (encoded, current.encoded) not in self._decoded:
            try:
                stored = msgspec.msgpack.decode(encoded, type=SensorSettings)
            except msgspec.DecodeError as error:
                raise SnapshotError(f"its stored settings cannot be read ({error}); upgrade sigaut") from None
            self._decoded[encoded, current.encoded] = self.made_usable(name, stored)
        return self._decoded[encoded, current.encoded]

    def made_usable(self, name: str, stored: SensorSettings) -> SensorSettings:
        """Stored settings, with the job's own output options, and its own model if they name a plugin that it lacks.

        A snapshot alone must never cause a plugin to be imported.
        """
        current = self.resolve(name).settings
        trusted = set(stored.model.plugins) <= set(current.model.plugins)
        return replace(_writing_as(stored, current), model=stored.model if trusted else current.model)


def _writing_as(settings: SensorSettings, other: SensorSettings) -> SensorSettings:
    """`settings` with the output options of `other`. Those choose what is written, and leave no trace in a sensor."""
    return replace(settings, corrections=other.corrections, output_format=other.output_format)
