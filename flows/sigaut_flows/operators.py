"""The operator for a user's own dataflow."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import chain
from typing import Any

import bytewax.operators as op
import msgspec
from bytewax.dataflow import operator
from bytewax.operators import KeyedStream, StatefulBatchLogic

from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Message, Reading
from sigaut_connectors.records.alerts import encode_alert
from sigaut_connectors.records.dead_letters import encode_dead_letter
from sigaut_connectors.time_units import SECOND
from sigaut_core.settings import HORIZON, QUANTILES, ModelSettings
from sigaut_flows.alerts.silence import SilenceWatch, is_watched
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.sensors.sensor import Counters, Output, Sensor
from sigaut_flows.settings.alerts import Direction
from sigaut_flows.settings.clock import Aggregate
from sigaut_flows.settings.load import with_arguments
from sigaut_flows.settings.rule_use import RuleUse
from sigaut_flows.settings.sensor import Corrections, SensorSettings
from sigaut_flows.steps.by_sensor import resumed_slot
from sigaut_flows.storage.context import SensorContext
from sigaut_flows.storage.rows import Command
from sigaut_flows.storage.sensor_slot import SensorSlot

_DEFAULTS = SensorSettings()
_NO_TIME = 1  # what a message with no time of its own is given, to tell it by
_UNENCODABLE = (TypeError, ValueError, OverflowError, RecursionError)

Duration = float | str | timedelta


@operator
def forecast(
    step_id: str,
    up: KeyedStream[Any],
    *,
    horizon: int | str | timedelta = HORIZON,
    quantiles: Sequence[float] = QUANTILES,
    corrections: Corrections = _DEFAULTS.corrections,
    model: ModelSettings = _DEFAULTS.model,
    interval: Duration | None = _DEFAULTS.clock.interval,
    reorder: Duration = _DEFAULTS.clock.reorder,
    timezone: str | None = None,
    every: Duration | None = None,
    aggregate: Aggregate = _DEFAULTS.clock.aggregate,
    hold_for: Duration | None = None,
    range: Sequence[float] | None = None,
    sensors: Sequence[Mapping[str, Any]] | None = None,
    alerts: bool = False,
    above: float | None = None,
    below: float | None = None,
    chance: float = _DEFAULTS.alerting.chance,
    sensitivity: float = _DEFAULTS.alerting.sensitivity,
    direction: Direction = _DEFAULTS.alerting.direction,
    least_deviation: float = _DEFAULTS.alerting.least_deviation,
    silent_after: Duration | None = None,
) -> KeyedStream[dict[str, Any]]:
    """Forecast each key of `up` as a sensor.

    A value is a number, a class or a list of numbers, which is taken as the sensor's next step; a `(ts, value)`
    tuple; a dict or an object with `value` and perhaps `ts`; or the bytes of a message. A `ts` is a datetime,
    ISO 8601 text or an epoch number.

    Out come `(sensor, record)` pairs. The records are those of `sigaut run`, as dicts, and their "type" is
    "forecast", "correction" or "dead_letter", or with `alerts` also "alert". The other arguments are the settings of
    the same names, and `sensors` has a dict for each rule.
    """
    numbers = {"horizon": horizon, "interval": interval, "reorder": reorder}
    # A number stays as it is given, as a stored sensor's fingerprint tells 60 from 60.0.
    written = {name: value for name, value in numbers.items() if every or isinstance(value, str | timedelta)}
    settings = SensorSettings(quantiles=tuple(quantiles), corrections=corrections, model=model)
    settings = settings.changed({name: value for name, value in numbers.items() if name not in written})
    windows = {"every": every, "aggregate": aggregate, "hold_for": hold_for, "timezone": timezone}
    limits = {"above": above, "below": below, "chance": chance, "silent_after": silent_after}
    anomalies = {"sensitivity": sensitivity, "direction": direction, "least_deviation": least_deviation}
    settings = with_arguments(
        settings, **written, **windows, **limits, **anomalies, alert=alerts, range=range, sensors=sensors
    )
    skips = RuleUse(settings).skips
    context, decoder = (
        SensorContext(settings, Sensor, Counters()),
        Decoder(InputSettings(timezone=timezone), warn=False),
    )
    # A logic is not told its key.
    named = op.flat_map_batch("name", up, lambda pairs: [(pair[0], pair) for pair in pairs if not skips(pair[0])])
    if is_watched(settings):
        together = op.key_on("together", named, lambda _: "all")
        watched = op.stateful_batch("silence", together, lambda sealed: _Silence(settings, decoder, sealed))
        named = op.key_rm("apart", watched)
    return op.stateful_batch("sensors", named, lambda sealed: _Logic(resumed_slot(context, sealed), decoder, step_id))


Named = tuple[str, tuple[str, Any]]


class _Silence(StatefulBatchLogic[Named, Named, bytes]):
    """Adds a command for each overdue sensor. That is judged by the others' times, so all pass through here."""

    def __init__(self, settings: SensorSettings, decoder: Decoder, sealed: bytes | None) -> None:
        self.watch, self.decoder = SilenceWatch(settings), decoder
        if sealed is not None:
            self.watch.load(unseal(sealed, list))

    def on_batch(self, values: list[Named]) -> tuple[list[Named], bool]:
        passed = []
        for named in values:
            passed.append(named)
            if (ts := self._time_of(named[1][1])) is not None:
                for sensor, times in self.watch.hear(named[0], ts) or ():
                    passed.append((sensor, (sensor, Command(sensor, "silent", times))))
        return passed, False

    def snapshot(self) -> bytes:
        return seal(self.watch.save())

    def _time_of(self, value: Any) -> int | None:
        if isinstance(value, Reading):
            return value.ts
        try:
            items = self.decoder.decode([Message(_payload(value), "", 0, b"key", _NO_TIME)])
        except _UNENCODABLE:
            return None
        return next((item.ts for item in items if isinstance(item, Reading) and item.ts != _NO_TIME), None)


class _Logic(StatefulBatchLogic[tuple[str, Any], dict[str, Any], bytes]):
    def __init__(self, slot: SensorSlot, decoder: Decoder, origin: str) -> None:
        self.slot, self.decoder, self.origin = slot, decoder, origin

    def on_batch(self, values: list[tuple[str, Any]]) -> tuple[list[dict[str, Any]], bool]:
        if self.slot.sensor is None:
            self.slot.stored.name = values[0][0]
            self.slot.load()
        sensor = self.slot.sensor
        assert sensor is not None
        records = []
        for _, value in values:
            if isinstance(value, Command):
                records += _as_dicts(self.slot.obey(value))
                continue
            for item in self._read(sensor, value):
                records += _as_dicts(([], [item]) if isinstance(item, DeadLetter) else sensor.feed([item]))
        return records, False

    def on_eof(self) -> tuple[list[dict[str, Any]], bool]:
        return _as_dicts(self.slot.obey(Command(self.slot.stored.name, "pause"))), False

    def snapshot(self) -> bytes:
        return seal(self.slot.saved())

    def _read(self, sensor: Sensor, value: Any) -> list[Reading | DeadLetter]:
        """Everything goes by way of a message, so that one set of rules says what a reading is."""
        if isinstance(value, Reading):
            return [msgspec.structs.replace(value, sensor=sensor.name)]
        try:
            payload = _payload(value)
        except _UNENCODABLE as error:
            raw = repr(value).encode(errors="backslashreplace")
            return [DeadLetter("bad_value", str(error), raw, self.origin, sensor.next_seq, sensor.name)]
        items = self.decoder.decode([Message(payload, self.origin, sensor.next_seq, b"key", _next_step(sensor))])
        for item in items:
            item.sensor = sensor.name
        if len(items) > 1:
            detail = "the message holds several readings, and its key names one sensor; split it in an earlier step"
            return [DeadLetter("bad_value", detail, payload, self.origin, sensor.next_seq, sensor.name)]
        return items


def _payload(value: Any) -> bytes:
    return value if isinstance(value, bytes) else _encode(_fields(value))


def _fields(value: Any) -> Mapping[str, Any]:
    if isinstance(value, Mapping):
        return {name: value[name] for name in ("ts", "value") if name in value} if "value" in value else dict(value)
    if hasattr(value, "value"):
        return {name: getattr(value, name) for name in ("ts", "value") if hasattr(value, name)}
    if isinstance(value, tuple) and len(value) == 2:
        return {"ts": value[0], "value": value[1]}
    return {"value": value}


def _plain(value: Any) -> Any:
    """For the numbers, arrays and times of numpy and pandas."""
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} is not a reading; give a number, (ts, value) or a dict of those two")


_encode = msgspec.json.Encoder(enc_hook=_plain).encode


def _next_step(sensor: Sensor) -> int:
    """The time of a value that has none: one interval on, or one second, from the start of 1970."""
    newest, step = sensor.clock.newest_ts, round((sensor.settings.clock.step or sensor.interval or 1) * SECOND)
    return 0 if newest is None else newest + step


def _as_dicts(output: Output) -> list[dict[str, Any]]:
    records, others = output
    rest = [encode_dead_letter(other) if isinstance(other, DeadLetter) else encode_alert(other) for other in others]
    return [msgspec.json.decode(encoded) for _, encoded in chain(records, rest)]
