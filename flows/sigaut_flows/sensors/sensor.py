"""One sensor's way from readings to records: its clock, its forecaster and its place in the sequence."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import cython

from sigaut_connectors.messages import DeadLetter, Reading, Record
from sigaut_connectors.records.shapes import AlertRecord
from sigaut_core.errors import SnapshotError, require
from sigaut_core.forecaster import Forecaster
from sigaut_flows.alerts.wording import is_beyond
from sigaut_flows.sensors.carry_over import carried_clock
from sigaut_flows.sensors.kind_guard import NewKind
from sigaut_flows.sensors.snapshot import SensorSnapshot, load_forecast, pack, save_forecast, unpack
from sigaut_flows.settings.clock import steps_in
from sigaut_flows.settings.sensor import SensorSettings

if not cython.compiled:
    from math import isfinite

    from sigaut_connectors.records.encoder import RecordEncoder, Subject
    from sigaut_core.base.physical_range import within_range
    from sigaut_core.forecast import Forecast
    from sigaut_core.native.clib import PyBytes_AS_STRING
    from sigaut_flows.alerts.episodes import Episodes
    from sigaut_flows.sensors.clock import Clock
    from sigaut_flows.sensors.kind_guard import KindGuard
    from sigaut_flows.sensors.local_time import LocalTime
    from sigaut_flows.sensors.tick import Tick

Output = tuple[list[Record], list[DeadLetter | AlertRecord]]

shared_encoder = lru_cache(maxsize=64)(RecordEncoder)


class Counters:
    """Running counts for metrics. Many sensors may share one; it is never stored."""

    def __init__(self) -> None:
        self.forecasts = self.abstentions = self.corrections = self.gaps = self.interval_changes = 0
        self.scored = self.covered = 0  # numbers that had a next-step band, and those that fell inside it


def new_forecaster(name: str, settings: SensorSettings, horizon: int | None = None) -> Forecaster:
    return Forecaster(horizon or settings.horizon, settings.quantiles, model=settings.model, seed=name)


class Sensor:
    """Each reading ends in a forecast or a dead letter: at once as a rule, or later if the clock holds it.

    `forecaster` stands in for a new one: a restored one, or a benchmark's. An `observer`, once set, is called with
    each tick that takes a step, and its forecast.
    """

    def __init__(
        self,
        name: str,
        settings: SensorSettings,
        first_seq: int = 0,
        counters: Counters | None = None,
        forecaster: Any = None,
    ) -> None:
        settings = settings.for_sensor(name)
        self.name, self.settings = name, settings
        self.counters = Counters() if counters is None else counters
        self.kinds, self.clock = KindGuard(), Clock(settings.clock, settings.horizon_time)
        self.about = Subject(name, first_seq)
        self.corrects, self.corrects_all = settings.corrections != "off", settings.corrections == "all"
        self.has_range = bool(settings.possible_range)
        self.lowest, self.highest = settings.possible_range or (0.0, 0.0)
        self.episodes = Episodes(name, settings.alerting) if settings.alerting.alert else None
        self.observer = None  # type: Any
        self.use(new_forecaster(name, settings) if forecaster is None else forecaster)

    def use(self, forecaster: Any) -> int:
        self.forecaster = forecaster
        if isinstance(forecaster, Forecaster):
            forecaster._set_limits(self.settings.alerting.above, self.settings.alerting.below)
        self.encoder = shared_encoder(forecaster.horizon, tuple(self.settings.quantiles))
        self.local_time = LocalTime(self.settings.clock.timezone)
        self.burst_forecast = None  # type: Forecast | None
        self.low, self.high = 1.0, 0.0  # no band yet
        return 0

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

    @property
    def readings(self) -> int:
        """Those with a value, since the model was started."""
        return self.kinds.readings

    def feed(self, readings: Iterable[Reading]) -> Output:
        placed = []  # type: list[Any]
        for reading in readings:
            # The kind is checked before the clock moves, so that a refused value leaves no trace on it.
            verdict = None if self.kinds.passes(reading.value) else self.kinds.judge(reading)
            if verdict is not None:
                if not isinstance(verdict, NewKind):
                    placed.append(verdict)
                    continue
                placed += [*self.clock.flush(kind_changes=True), verdict]
            self.clock.push(reading, placed)
        return self.settle(placed)

    def flush(self) -> Output:
        """Settle the readings that the clock is holding, and close the open window, as no more will come."""
        return self.settle(self.clock.flush())

    def pause(self) -> Output:
        """The records of `flush`, for an input that may have grown by the next run.

        The last window stays open, and the model goes back to before its step, so it never learns half a window.
        """
        records, others = self.settle(self.clock.flush(keep_open=True))
        tick = None if self.clock.resampler is None else self.clock.resampler.preview()
        if tick is not None:
            self.describe_step(tick)  # first, as it may replace the forecaster
            before = self.forecaster._save()
            self.advance(tick, records, others)
            self.use(Forecaster._load(before, self.settings.model))
            self.local_time.resume(self.clock.last_ts)
        return records, others

    def fall_silent(self, last: int, now: int, allowed: int) -> Output:
        """No reading has come since `last`, which is more than `allowed` before `now`."""
        return [], [*self.episodes.fall_silent(last, now, allowed)] if self.episodes else []

    def retire(self) -> Output:
        """Settle all, and close the open alerts, as the sensor is about to be forgotten."""
        records, others = self.flush()
        return records, [*others, *self.episodes.abandon()] if self.episodes else others

    def relearn(self, settings: SensorSettings) -> tuple["Sensor", Output]:
        """The sensor that goes on under other settings, and what this one still owed."""
        clock = carried_clock(self.clock, self.settings, settings)
        if clock is None:
            owed = self.flush()
            sensor = Sensor(self.name, settings, self.about.seq, self.counters)
            sensor.resume_alerts(self.saved_alerts())
            return sensor, owed
        horizon = settings.horizon
        if settings.horizon_time is not None and settings.picks_window and self.interval:
            horizon = steps_in(settings.horizon_time, self.interval)
        forecaster, wanted = self.forecaster, (horizon, tuple(settings.quantiles), settings.model)
        if (forecaster.horizon, forecaster.quantiles, forecaster.model) != wanted:
            forecaster = forecaster._relearn(*wanted)
        sensor = Sensor(self.name, settings, self.about.seq, self.counters, forecaster)
        sensor.resume(self.kinds.save(), clock)
        sensor.resume_alerts(self.saved_alerts())
        return sensor, ([], [])

    def settle(self, placed: list[Any]) -> Output:
        """`placed` holds ticks, dead letters, and a mark where the kind of value changed."""
        records = []  # type: list[Record]
        others = []  # type: list[DeadLetter | AlertRecord]
        for item in placed:
            if isinstance(item, Tick):
                self.advance(item, records, others)
            elif isinstance(item, DeadLetter):
                others.append(item)
            else:
                self.use(new_forecaster(self.name, self.settings, self.forecaster.horizon))
        return records, others

    def advance(self, tick: Tick, records: list[Record], others: list[Any]) -> int:
        self.describe_step(tick)
        if tick.skipped:
            self.forecaster.skip(tick.skipped)
        self.local_time.tell(self.forecaster, tick.ts, tick.interval)
        if tick.is_repeat and self.burst_forecast is not None:
            if self.episodes is not None:
                self.episodes.note(self.about)
            return self.write(tick, self.burst_forecast, records)
        forecast = self.forecaster.update(tick.value)
        if tick.is_written and not tick.is_revised:
            return 0
        if self.has_range:
            within_range(forecast, self.lowest, self.highest)
            self.bound_chances(tick, forecast)
        self.burst_forecast = forecast if tick.in_burst else None
        # A correction names the record before it, which for a revised window is that window's own.
        correction = forecast.correction if self.corrects and not tick.is_revised else None
        if correction is not None and (self.corrects_all or correction.material):
            records.append((self.name, self.encoder.correction(self.about, correction)))
            self.counters.corrections += 1
        if self.episodes is not None:
            self.episodes.follow(self.about, tick.value, forecast, self.forecaster, others)
        self.write(tick, forecast, records)
        if self.observer is not None:
            self.observer(tick, forecast)
        return self.count(tick, forecast)

    def bound_chances(self, tick: Tick, forecast: Forecast) -> int:
        """A limit at the range's end, or past it, cannot be passed, unless the reading itself disproves the range."""
        limits = self.settings.alerting  # type: Any
        if forecast.chance_above and limits.above >= self.highest and not is_beyond("above", self.highest, tick.value):
            forecast.chance_above = 0.0
        if forecast.chance_below and limits.below <= self.lowest and not is_beyond("below", self.lowest, tick.value):
            forecast.chance_below = 0.0
        return 0

    def describe_step(self, tick: Tick) -> int:
        about = self.about
        if tick.interval != about.interval and tick.count >= 0 and self.settings.picks_window:
            horizon = steps_in(self.settings.horizon_time or 0.0, tick.interval)
            if horizon != self.forecaster.horizon:  # only ever at the first window
                self.use(new_forecaster(self.name, self.settings, horizon))
        about.ts, about.interval, about.count = tick.ts, tick.interval, tick.count
        about.times = None if tick.calendar is None else tick.calendar.times(tick.ts, self.forecaster.horizon)
        return 0

    def write(self, tick: Tick, forecast: Forecast, records: list[Record]) -> int:
        records.append((self.name, self.encoder.forecast(self.about, tick.value, forecast)))
        self.about.seq += 1
        self.counters.forecasts += 1
        self.counters.abstentions += forecast.reason is not None
        return 0

    def count(self, tick: Tick, forecast: Forecast) -> int:
        self.counters.gaps += tick.skipped > 0
        self.counters.interval_changes += tick.new_rate
        if not isinstance(tick.value, float):
            return 0
        x = tick.value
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
        shape = (self.forecaster.horizon, tuple(self.settings.quantiles))
        clock = (self.settings.clock.interval, self.clock.save())
        model = (self.forecaster._save(), save_forecast(self.burst_forecast), self.saved_alerts())
        return pack(SensorSnapshot(self.name, self.about.seq, *shape, self.kinds.save(), *clock, *model))

    @staticmethod
    def from_bytes(
        data: bytes, settings: SensorSettings | None = None, counters: Counters | None = None, forecaster: Any = None
    ) -> "Sensor":
        """Go on from a snapshot, or raise SnapshotError. With no settings, the sensor is only fit to be looked at.

        A `forecaster` stands in for the stored one, which is then not opened.
        """
        model = None if settings is None else settings.model
        stored, settings = unpack(data, settings)
        forecaster = forecaster or Forecaster._load(stored.forecaster, model)
        sensor = Sensor(stored.name, settings, stored.next_seq, counters, forecaster)
        try:
            sensor.resume(stored.kinds, stored.clock)
            sensor.burst_forecast = load_forecast(stored.burst_forecast)
            sensor.resume_alerts(stored.alerts)
        except SnapshotError:
            raise
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            require(False, f"in the sensor's clock or alerts: {error}")
        return sensor

    def resume(self, kinds: tuple[int, int, int, int], clock: Any) -> None:
        self.kinds.load(kinds)
        self.clock.load(clock, self.name)
        self.local_time.resume(self.clock.last_ts)

    def saved_alerts(self) -> Any:
        return None if self.episodes is None else self.episodes.save()

    def resume_alerts(self, saved: Any) -> None:
        if self.episodes is not None and saved is not None:
            self.episodes.load(saved)
