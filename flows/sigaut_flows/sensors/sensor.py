"""One sensor's way from readings to records: its clock, its forecaster and its place in the sequence."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import cython

from sigaut_connectors.formats.missing import ALSO_CLASSES
from sigaut_connectors.messages import DeadLetter, Reading, Record
from sigaut_core.base.readings import CLASS, MISSING, NUMBER, kind_name, plain_reading
from sigaut_core.errors import SnapshotError, require
from sigaut_core.forecaster import Forecaster
from sigaut_flows.sensors.dead_letters import refuse, wrong_kind
from sigaut_flows.sensors.snapshot import SensorSnapshot, pack, unpack
from sigaut_flows.settings.sensor import SensorSettings

if not cython.compiled:
    from math import isfinite

    from sigaut_connectors.records.encoder import RecordEncoder, Subject
    from sigaut_core.native.clib import PyBytes_AS_STRING
    from sigaut_flows.sensors.clock import Clock, Tick

# How many values of another kind in a row replace the model: more than it has had, within these bounds.
SHORTEST_WRONG_KIND_RUN = 8
LONGEST_WRONG_KIND_RUN = 1000

_NUMBER = NUMBER

Output = tuple[list[Record], list[DeadLetter]]

shared_encoder = lru_cache(maxsize=16)(RecordEncoder)


class Counters:
    """Running counts for metrics. Many sensors may share one; it is never stored."""

    def __init__(self) -> None:
        self.forecasts = self.abstentions = self.corrections = self.gaps = self.interval_changes = 0
        self.scored = self.covered = 0  # numbers that had a next-step band, and those that fell inside it


def new_forecaster(name: str, settings: SensorSettings) -> Forecaster:
    return Forecaster(horizon=settings.horizon, quantiles=settings.quantiles, model=settings.model, seed=name)


class Sensor:
    """Each reading ends as a forecast or a dead letter: at once as a rule, or later if the clock holds it.

    `forecaster` stands in for a new one: a restored one, or a benchmark's. An `observer`, once set, is called with
    each tick and its forecast.
    """

    def __init__(
        self,
        name: str,
        settings: SensorSettings,
        first_seq: int = 0,
        counters: Counters | None = None,
        forecaster: Any = None,
    ) -> None:
        self.name, self.settings = name, settings
        self.counters = Counters() if counters is None else counters
        self.forecaster = new_forecaster(name, settings) if forecaster is None else forecaster
        self.clock = Clock(settings.clock)
        self.encoder = shared_encoder(settings.horizon, tuple(settings.quantiles), settings.output_format)
        self.about = Subject(name, first_seq)
        self.corrects, self.corrects_all = settings.corrections != "off", settings.corrections == "all"
        self.kind = self.wrong_kind_seen = MISSING
        self.of_kind = self.wrong_kind_run = 0
        self.low, self.high = 1.0, 0.0  # no band yet
        self.observer = None  # type: Any

    @property
    def next_seq(self) -> int:
        return self.about.seq

    @next_seq.setter
    def next_seq(self, seq: int) -> None:
        self.about.seq = seq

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
            # The kind is checked before the clock moves, so that a refused value leaves no trace on it.
            value = reading.value
            if self.kind == _NUMBER and isinstance(value, float) and isfinite(value):
                self.of_kind += 1
                self.wrong_kind_run = 0
            elif not self.takes(reading, placed):
                continue
            self.clock.push(reading, placed)
        return self.settle(placed)

    def flush(self) -> Output:
        """Settle the readings that the clock is holding, as no more will come."""
        return self.settle(self.clock.flush())

    def relearn(self, settings: SensorSettings) -> tuple["Sensor", Output]:
        """The sensor that goes on under other settings, and what this one still owed."""
        owed = self.flush()
        return Sensor(self.name, settings, self.about.seq, self.counters), owed

    def takes(self, reading: Reading, placed: list[Any]) -> bool:
        """Whether the value is of the sensor's kind, which its first value sets."""
        try:
            kind = plain_reading(reading.value)[0]
        except (ValueError, TypeError) as error:
            placed.append(refuse(reading, "bad_value", str(error)))
            return False
        if kind == MISSING:
            return True
        if kind != self.kind and self.kind != MISSING:
            if kind == CLASS and str(reading.value).lower() in ALSO_CLASSES:  # "None" among numbers
                reading.value = float("nan")
                return True
            if not self.should_switch_kind(kind):
                placed.append(wrong_kind(reading, kind_name(kind), kind_name(self.kind)))
                return False
            placed += [*self.clock.flush(), new_forecaster(self.name, self.settings)]
            self.of_kind = 0
        self.kind, self.of_kind, self.wrong_kind_run = kind, self.of_kind + 1, 0
        return True

    def should_switch_kind(self, kind: int) -> bool:
        """Text such as "starting" must not shut out a sensor's numbers, nor a spell of "error" wipe out its model."""
        self.wrong_kind_run = self.wrong_kind_run + 1 if kind == self.wrong_kind_seen else 1
        self.wrong_kind_seen = kind
        if self.kind == CLASS and self.of_kind < SHORTEST_WRONG_KIND_RUN:
            return True
        return self.wrong_kind_run >= min(max(self.of_kind + 1, SHORTEST_WRONG_KIND_RUN), LONGEST_WRONG_KIND_RUN)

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
            self.counters.corrections += 1
        records.append((self.name, self.encoder.forecast(self.about, value, forecast)))
        self.about.seq += 1
        if self.observer is not None:
            self.observer(tick, forecast)
        return self.count(tick, value, forecast)

    def count(self, tick: Tick, value: Any, forecast: Any) -> int:
        self.counters.forecasts += 1
        self.counters.abstentions += forecast.reason is not None
        self.counters.gaps += tick.skipped > 0
        self.counters.interval_changes += tick.new_rate
        if not isinstance(value, float):
            return 0
        x = value
        if self.low <= self.high and not tick.skipped and isfinite(x):
            self.counters.scored += 1
            self.counters.covered += self.low <= x <= self.high
        packed = forecast.packed
        if packed is None:
            self.low, self.high = 1.0, 0.0
        else:
            numbers = cython.cast(cython.p_double, PyBytes_AS_STRING(packed))  # type: Any
            self.low, self.high = numbers[0], numbers[len(self.encoder.levels) - 1]
        return 0

    def to_bytes(self) -> bytes:
        kinds = (self.kind, self.of_kind, self.wrong_kind_seen, self.wrong_kind_run)
        shape = (self.settings.horizon, tuple(self.settings.quantiles))
        clock = (self.settings.clock.interval, self.clock.save())
        return pack(SensorSnapshot(self.name, self.about.seq, *shape, kinds, *clock, self.forecaster.to_bytes()))

    @staticmethod
    def from_bytes(
        data: bytes, settings: SensorSettings | None = None, counters: Counters | None = None, forecaster: Any = None
    ) -> "Sensor":
        """Go on from a snapshot, or raise SnapshotError. With no settings, the sensor is only fit to be looked at.

        A `forecaster` stands in for the stored one, which is then not opened.
        """
        model = None if settings is None else settings.model
        stored, settings = unpack(data, settings)
        forecaster = forecaster or Forecaster.from_bytes(stored.forecaster, model=model)
        sensor = Sensor(stored.name, settings, stored.next_seq, counters, forecaster)
        try:
            sensor.kind, sensor.of_kind, sensor.wrong_kind_seen, sensor.wrong_kind_run = stored.kinds
            sensor.clock.load(stored.clock, stored.name)
        except SnapshotError:
            raise
        except (ValueError, TypeError, OverflowError) as error:
            require(False, f"in the sensor's clock: {error}")
        return sensor
