"""Where a sensor lives between readings: in memory, as stored bytes, or, once expired, as its next number alone."""

import traceback
from contextlib import suppress
from typing import Protocol

import msgspec
from msgspec.structs import replace

from sigaut_connectors.errors import RunError
from sigaut_connectors.messages import Reading
from sigaut_core.errors import PluginError, SnapshotError
from sigaut_flows.sensors.sensor import Counters, Output, Sensor, new_forecaster
from sigaut_flows.sensors.snapshot import unpack
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.storage.context import SensorContext
from sigaut_flows.storage.rows import AnyEvent, Command, Fed, FedWhole, LogEntry, Presence, Started, StoredSensor

_decode_event = msgspec.msgpack.Decoder(AnyEvent).decode
_UNCOUNTED = Counters()  # a replay's records were counted when they were first made


class Log(Protocol):
    def append(self, slot: "SensorSlot", event: AnyEvent, readings: int = 1) -> None: ...


class SensorSlot:
    """A stored sensor is restored by its first reading, which keeps a restart short and a silent sensor small.

    `events` are those that came after the stored bytes. With a `log`, the slot reports each new one to it.
    """

    __slots__ = ("context", "events", "log", "sensor", "stored")

    def __init__(self, context: SensorContext, stored: StoredSensor, log: Log | None = None) -> None:
        self.context, self.stored, self.log = context, stored, log
        self.sensor: Sensor | None = None
        self.events: list[bytes] | None = None

    @property
    def presence(self) -> Presence:
        if self.stored.reset:
            return Presence.RESET
        has_model = self.sensor is not None or self.stored.sensor is not None or self.events
        return Presence.ACTIVE if has_model else Presence.EXPIRED

    def load(self) -> Output:
        """Put the sensor in `self.sensor`, under the job's settings. Gives what a reset or relearning writes."""
        records, rest = self._expire() if self.stored.reset else ([], [])
        stored, current = self.stored, self.context.resolve(self.stored.name)
        self._restore()
        first_seq = self.context.first_seq
        if self.sensor is not None and stored.settings == current.encoded and self.sensor.next_seq >= first_seq:
            stored.settings = current.encoded  # one copy for all sensors
            return records, rest
        started = Started(current.encoded, current.fingerprint, max(stored.next_seq, first_seq))
        owed = self._start(started, self.context.counters)
        self._report(started)
        return records + owed[0], rest + owed[1]

    def note_fed(self, readings: list[Reading]) -> None:
        """To be called once `self.sensor` has been fed these."""
        assert self.sensor is not None
        moved = self._note_origin(readings[-1].origin)
        if self.log is None:
            return
        if moved or self.sensor.clock.whole_readings:
            self.log.append(self, FedWhole(readings), len(readings))
        else:
            self.log.append(self, Fed([(each.ts, each.value, each.fold) for each in readings]), len(readings))

    def obey(self, command: Command) -> Output:
        if self.presence == Presence.EXPIRED:
            return [], []
        if command.name == "expire" or self.stored.reset:
            return self._expire(command.args[0] if command.name == "expire" else "")
        if command.name in ("flush", "pause") and not (self.stored if self.sensor is None else self.sensor).held:
            return [], []
        if command.name == "flush" and self.log is not None:  # a later run may bring the rest of the open window
            command = Command(command.sensor, "pause")
        records, rest = self.load() if self.sensor is None else ([], [])
        made = self._carry_out(command)
        self._report(command)
        return records + made[0], rest + made[1]

    def _carry_out(self, command: Command) -> Output:
        assert self.sensor is not None
        if command.name == "flush":
            return self.sensor.flush()
        if command.name == "pause":
            return self.sensor.pause()
        if command.name == "silent":
            return self.sensor.fall_silent(*map(int, command.args))
        raise SnapshotError(f"it has the unknown command {command.name!r}; upgrade sigaut")

    def _expire(self, origin: int | str = "") -> Output:
        """Drop the model. The sensor's next number stays, so that no record's id is ever used again."""
        stored = self.stored
        self._restore()
        assert self.sensor is not None
        if origin not in ("", stored.origin) and not stored.reset:  # it has only moved to another partition
            return self.load()
        owed = self.sensor.retire()
        if not stored.reset:
            self.context.expiry_warnings.note(self.sensor)
        self.stored = StoredSensor(stored.name, next_seq=self.sensor.next_seq)
        self.sensor = None
        self._report(Command(stored.name, "expire"))
        return owed

    def _start(self, started: Started, counters: Counters) -> Output:
        stored, kind, owed = self.stored, self.context.kind, ([], [])  # type: StoredSensor, type[Sensor], Output
        settings = self.context.decode(stored.name, started.settings)
        if self.sensor is not None:  # it may have been stored before the job was given --first-seq
            self.sensor.next_seq = max(self.sensor.next_seq, started.first_seq)
        if self.sensor is None:
            self.sensor = kind(stored.name, settings, first_seq=started.first_seq, counters=counters)
        elif stored.fingerprint == started.fingerprint:
            self.sensor = kind.from_bytes(self.sensor.to_bytes(), settings, counters=counters)
        else:
            self.sensor, owed = self.sensor.relearn(settings)
        stored.settings, stored.fingerprint = started.settings, started.fingerprint
        return owed

    def _note_origin(self, origin: str) -> bool:
        # Only Kafka's partitions matter here, and their names are ASCII. A file's name may not even be UTF-8.
        if origin == self.stored.origin or not origin.isascii():
            return False
        self.stored.origin = origin
        return True

    def _report(self, event: AnyEvent) -> None:
        if self.log is not None:
            self.log.append(self, event)

    def entry(self, event: bytes) -> LogEntry:
        source = self.stored if self.sensor is None else self.sensor
        return LogEntry(self.stored.name, self.presence, source.next_seq, source.held, event)

    def take_entry(self, entry: LogEntry) -> None:
        """At a restart, note what a logged entry says of the sensor, and keep its event for the replay."""
        stored = self.stored
        stored.next_seq, stored.held, stored.reset = entry.next_seq, entry.held, entry.presence == Presence.RESET
        if entry.presence == Presence.EXPIRED:
            self.stored, self.events = StoredSensor(stored.name, next_seq=entry.next_seq), None
        elif stored.reset:
            return
        elif self.events is None:
            self.events = [entry.event]
        else:
            self.events.append(entry.event)

    def _restore(self) -> None:
        """Bring the sensor, if there is one, into memory as it last was, under the settings that it then had."""
        stored = self.stored
        if stored.sensor is not None:
            self.sensor, stored.sensor = self._opened(stored.sensor), None
        if self.events:
            for event in self.events:
                self._replay(_decode_event(event))
            assert self.sensor is not None
            # A later release may make more or fewer records of the same readings. The numbering must not notice.
            self.sensor.next_seq, self.events = stored.next_seq, None
        if self.sensor is not None:
            self.sensor.counters = self.context.counters

    def _replay(self, event: AnyEvent) -> None:
        if isinstance(event, Started):
            self._start(event, _UNCOUNTED)
            return
        assert self.sensor is not None
        if isinstance(event, Fed):
            name = self.stored.name
            self.sensor.feed([Reading(name, ts, value, fold=fold) for ts, value, fold in event.readings])
        elif isinstance(event, FedWhole):
            self.sensor.feed(event.readings)
            self._note_origin(event.readings[-1].origin)
        else:
            self._carry_out(event)

    def _opened(self, data: bytes) -> Sensor:
        stored, kind = self.stored, self.context.kind  # type: StoredSensor, type[Sensor]
        settings = self._stored_settings(data)
        try:
            return kind.from_bytes(data, settings, counters=_UNCOUNTED)
        except SnapshotError:
            if not self.is_outdated() or settings.model is not self.context.resolve(stored.name).settings.model:
                raise
        # Its model needs a plugin that the job no longer has. Its clock, and the readings there, are still good.
        return kind.from_bytes(data, settings, counters=_UNCOUNTED, forecaster=new_forecaster(stored.name, settings))

    def _stored_settings(self, data: bytes) -> SensorSettings:
        stored, context = self.stored, self.context
        if stored.settings is not None:
            return context.decode(stored.name, stored.settings)
        current = context.resolve(stored.name).settings
        if not self.is_outdated():
            return current
        model = current.model
        with suppress(SnapshotError):  # format 1 has the model's settings only inside the forecaster
            model = Sensor.from_bytes(data).forecaster.model
        return context.made_usable(stored.name, replace(unpack(data, None)[1], model=model))

    def is_outdated(self) -> bool:
        return self.stored.fingerprint != self.context.resolve(self.stored.name).fingerprint

    def saved(self) -> StoredSensor:
        """The sensor as it is now, with no event left to replay."""
        stored, was_loaded = self.stored, self.sensor is not None
        if self.events:
            self._restore()
        sensor = self.sensor
        if sensor is None:
            return stored
        saved = replace(stored, next_seq=sensor.next_seq, held=sensor.held, sensor=sensor.to_bytes())
        if not was_loaded:
            self.sensor, self.stored = None, saved
        return saved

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
