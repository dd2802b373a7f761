"""One sensor's way from readings to records: its clock, its forecaster and its place in the sequence."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import cython
from sigaut_core.forecaster import Forecaster

from sigaut_connectors.messages import DeadLetter, Reading, Record
from sigaut_core.errors import SnapshotError, require
from sigaut_flows.refusals import refuse, wrong_kind
from sigaut_flows.sensor_settings import SensorSettings
from sigaut_flows.sensor_snapshot import SensorSnapshot, pack, unpack

if not cython.compiled:
    from math import isinf, isnan

    from sigaut_connectors.records import RecordEncoder, Subject
    from sigaut_core.clib import PyBytes_AS_STRING
    from sigaut_flows.clock import Clock, Tick

# The kinds of value. A vector's kind is its length.
UNKNOWN = 0
NUMBER = -1
CLASS = -2
UNUSABLE = -3
FEWEST_TO_CHANGE_KIND = 8

Output = tuple[list[Record], list[DeadLetter]]

shared_encoder = lru_cache(maxsize=16)(RecordEncoder)


class Tally:
    """Running counts for metrics. Many sensors may share one; it is never stored."""

    def __init__(self) -> None:
        self.forecasts = self.abstentions = self.corrections = self.gaps = self.interval_changes = 0
        self.scored = self.covered = 0  # numbers that had a next-step band, and those that fell inside it


def kind_of(value: Any) -> int:
    if isinstance(value, float):
        return UNKNOWN if isnan(value) else UNUSABLE if isinf(value) else NUMBER
    if isinstance(value, (str, bool)):
        return CLASS
    if not isinstance(value, tuple) or not value:
        return UNUSABLE
    for part in value:
        if not isinstance(part, float) or isinf(part):
            return UNUSABLE
    return len(value)


def kind_name(kind: int) -> str:
    return "a number" if kind == NUMBER else "text or a boolean" if kind == CLASS else f"a list of {kind}"


def new_forecaster(name: str, settings: SensorSettings) -> Forecaster:
    return Forecaster(horizon=settings.horizon, quantiles=settings.quantiles, model=settings.model, seed=name)


class Sensor:
    """Each reading ends as a forecast or a dead letter: at once as a rule, or later if the clock holds it.

    `forecaster` stands in for a new one: a restored one, or a benchmark's.
    """

    def __init__(
        self,
        name: str,
        settings: SensorSettings,
        first_seq: int = 0,
        tally: Tally | None = None,
        forecaster: Any = None,
    ) -> None:
        self.name, self.settings = name, settings
        self.tally = Tally() if tally is None else tally
        self.forecaster = new_forecaster(name, settings) if forecaster is None else forecaster
        self.clock = Clock(settings.clock)
        self.encoder = shared_encoder(settings.horizon, tuple(settings.quantiles), settings.output_format)
        self.about = Subject(name, first_seq)
        self.corrects, self.corrects_all = settings.corrections != "off", settings.corrections == "all"
        self.kind = self.other_kind = UNKNOWN
        self.of_kind = self.of_other_kind = 0
        self.low, self.high = 1.0, 0.0  # no band yet

    @property
    def next_seq(self) -> int:
        return self.about.seq

    @property
    def last_ts(self) -> int | None:
        return self.clock.last_ts

    @property
    def interval(self) -> float | None:
        return self.clock.interval

    @property
    def held(self) -> int:
        return self.clock.held

    def feed(self, readings: Iterable[Reading]) -> Output:
        placed = []  # type: list[Any]
        for reading in readings:
            # This comes before the clock, so that a refused value leaves no trace on it.
            kind = kind_of(reading.value)
            if kind == self.kind and kind != UNKNOWN:
                self.of_kind += 1
                self.of_other_kind = 0
            elif kind != UNKNOWN and not self.takes_kind(kind, reading, placed):
                continue
            self.clock.push(reading, placed)
        return self.settle(placed)

    def flush(self) -> Output:
        """Settle the readings that the clock is holding, as no more will come."""
        return self.settle(self.clock.flush())

    def takes_kind(self, kind: int, reading: Reading, placed: list[Any]) -> bool:
        """The first value sets the kind. A longer unbroken run of another overrules it: the first may be "error"."""
        if kind == UNUSABLE:
            detail = f"the value {reading.value!r:.80} is not a finite number, a list of those, text or a boolean"
            placed.append(refuse(reading, "bad_value", detail))
            return False
        if self.kind != UNKNOWN:
            self.of_other_kind = self.of_other_kind + 1 if kind == self.other_kind else 1
            self.other_kind = kind
            if self.of_other_kind < max(self.of_kind + 1, FEWEST_TO_CHANGE_KIND):
                placed.append(wrong_kind(reading, kind_name(kind), kind_name(self.kind)))
                return False
            placed += [*self.clock.flush(), new_forecaster(self.name, self.settings)]
        self.kind, self.of_kind, self.of_other_kind = kind, 1, 0
        return True

    def settle(self, placed: list[Any]) -> Output:
        """`placed` holds ticks, dead letters, and a fresh forecaster where the kind of value changed."""
        records = []  # type: list[Record]
        letters = []  # type: list[DeadLetter]
        for item in placed:
            if isinstance(item, Tick):
                self.advance(item, records)
            elif isinstance(item, DeadLetter):
                letters.append(item)
            else:
                self.forecaster = item
        return records, letters

    def advance(self, tick: Tick, records: list[Record]) -> int:
        if tick.skipped:
            self.forecaster.skip(tick.skipped)
        value = tick.reading.value
        forecast = self.forecaster.update(value)
        self.about.ts, self.about.interval = tick.ts, tick.interval
        correction = forecast.correction if self.corrects else None
        if correction is not None and (self.corrects_all or correction.material):
            records.append((self.name, self.encoder.correction(self.about, correction)))
            self.tally.corrections += 1
        records.append((self.name, self.encoder.forecast(self.about, value, forecast)))
        self.about.seq += 1
        return self.count(tick, value, forecast)

    def count(self, tick: Tick, value: Any, forecast: Any) -> int:
        self.tally.forecasts += 1
        self.tally.abstentions += forecast.reason is not None
        self.tally.gaps += tick.skipped > 0
        self.tally.interval_changes += tick.new_rate
        if not isinstance(value, float):
            return 0
        x = value
        if self.low <= self.high and not tick.skipped and not isnan(x):
            self.tally.scored += 1
            self.tally.covered += self.low <= x <= self.high
        packed = forecast.packed
        if packed is None:
            self.low, self.high = 1.0, 0.0
        else:
            numbers = cython.cast(cython.p_double, PyBytes_AS_STRING(packed))  # type: Any
            self.low, self.high = numbers[0], numbers[len(self.encoder.levels) - 1]
        return 0

    def to_bytes(self) -> bytes:
        kinds = (self.kind, self.of_kind, self.other_kind, self.of_other_kind)
        shape = (self.settings.horizon, tuple(self.settings.quantiles))
        clock = (self.settings.clock.interval, self.clock.save())
        return pack(SensorSnapshot(self.name, self.about.seq, *shape, kinds, *clock, self.forecaster.to_bytes()))

    @staticmethod
    def from_bytes(data: bytes, settings: SensorSettings | None = None, tally: Tally | None = None) -> "Sensor":
        """Go on from a snapshot, or raise SnapshotError. With no settings, the sensor is only fit to be looked at."""
        stored, settings = unpack(data, settings)
        forecaster = Forecaster.from_bytes(stored.forecaster, model=settings.model)
        sensor = Sensor(stored.name, settings, stored.next_seq, tally, forecaster)
        try:
            sensor.kind, sensor.of_kind, sensor.other_kind, sensor.of_other_kind = stored.kinds
            sensor.clock.load(stored.clock, stored.name)
        except SnapshotError:
            raise
        except (ValueError, TypeError, OverflowError) as error:
            require(False, f"in the sensor's clock: {error}")
        return sensor
