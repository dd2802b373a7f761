"""One sensor's forecaster."""

import zlib
from collections.abc import Iterable
from functools import lru_cache
from math import inf
from typing import Any, Self

import cython
import msgspec

from sigaut_core import snapshot
from sigaut_core.alerts.choose_monitor import build_monitor, checked_limit
from sigaut_core.alerts.monitor import Scope
from sigaut_core.bank.succession import keep_learnt, load_model, take_over
from sigaut_core.base.readings import CLASS, LONGEST_VECTOR, MISSING, NUMBER, is_preamble, kind_name, plain_reading
from sigaut_core.base.warm_up_buffer import YOUNG, WarmUpBuffer
from sigaut_core.choose_model import build_model
from sigaut_core.errors import SnapshotError, require
from sigaut_core.settings import HORIZON, QUANTILES, WARM_UP, ModelSettings, checked_horizon, checked_quantiles

if not cython.compiled:
    from math import isfinite

    from sigaut_core.alerts.monitor import Monitor
    from sigaut_core.base.model import Model
    from sigaut_core.base.prefetch import lines_of, prefetch
    from sigaut_core.forecast import Forecast

_NUMBER = NUMBER
_DEFAULT_MODEL = ModelSettings()
_LONGEST_SKIP, _LONGEST_COUNTED = 2**63 - 1, 2**60
_FIND_LINES_EVERY, _RENEW_LINES_EVERY = 8, 1024  # readings. Not at once, as a restart opens every sensor
_latest = cython.NULL  # the address of the forecaster that had the last reading


@lru_cache(maxsize=64)
def _shared_quantiles(quantiles: tuple[float, ...]) -> tuple[float, ...]:
    """Checked, and one tuple for all sensors."""
    return checked_quantiles(quantiles)


@lru_cache(maxsize=64)
def _as_light(model: ModelSettings) -> ModelSettings:
    return msgspec.structs.replace(model, preset="light")


def _are_plain_banks(*models: ModelSettings) -> bool:
    """Whether all are banks with no automata of the user's. Under these, text and booleans get the same model."""
    return not any(model.automata or model.is_single for model in models)


class Forecaster:
    """Forecasts one sensor, reading by reading, in constant time and bounded memory.

    >>> forecaster = Forecaster()
    >>> for reading in [20.0, 21.0, 22.0, 21.0] * 100:
    ...     forecast = forecaster.update(reading)
    >>> forecast.quantiles[:4, 1].round().tolist()
    [20.0, 21.0, 22.0, 21.0]

    `seed` only chooses the samples of a single automaton's lookahead; the dataflow passes the sensor's id. With a limit
    `above` or `below`, each forecast gives the chance of passing it within the horizon.
    """

    def __init__(
        self,
        horizon: int = HORIZON,
        quantiles: Iterable[float] = QUANTILES,
        *,
        model: ModelSettings | None = None,
        seed: int | str = 0,
        above: float | None = None,
        below: float | None = None,
    ) -> None:
        if model is not None and not isinstance(model, ModelSettings):
            raise TypeError(f"model is a {type(model).__name__}; pass a sigaut_core.ModelSettings")
        self.horizon = checked_horizon(horizon)
        self.quantiles = _shared_quantiles(tuple(map(float, quantiles)))
        self.model = _DEFAULT_MODEL if model is None else model
        self._seed = zlib.crc32(seed.encode(errors="replace")) if isinstance(seed, str) else seed % (1 << 32)
        self._kind = MISSING
        self._readings = 0
        self._engine: Model = WarmUpBuffer()
        self._has_model = self._inherited = False
        self._first_readings: Any = None
        self._day = 0.0
        self._lines: bytes | None = None
        self._monitor: Monitor | None = None
        self._set_limits(above, below)

    def update(self, value: Any) -> Forecast:
        """Take the next reading on the sensor's grid: a number, a list of numbers, text or a boolean.

        NaN, infinity and None are missing readings. A reading of another kind than the sensor's is refused with a
        TypeError, and changes nothing.
        """
        is_grown = self._kind == _NUMBER and self._first_readings is None
        if type(value) is float and is_grown and self._monitor is not None and isfinite(value):
            self._readings += 1
            self._prefetch()
            return self._monitor.update(self._engine, value)
        return self._update_slowly(value)

    def _prefetch(self) -> int:
        """Only where sensors take turns. The light preset has no room for the addresses."""
        global _latest
        if _latest == cython.cast(cython.p_void, self):
            return 0
        _latest = cython.cast(cython.p_void, self)
        if self._readings % (_FIND_LINES_EVERY if self._lines is None else _RENEW_LINES_EVERY) == 0:
            parts = (self._engine, self._monitor, getattr(self._monitor, "detector", None))
            self._lines = b"" if self.model.preset == "light" else lines_of(parts)
        if self._lines is not None:
            prefetch(self._lines)
        return 0

    def _update_slowly(self, value: Any) -> Forecast:
        kind, value = plain_reading(value)
        if kind != MISSING:
            if kind != self._kind:
                self._change_kind(kind)
            self._readings += 1
            if self._first_readings is not None:
                self._grow()
        if self._has_model and self._first_readings is not None:
            self._first_readings.update(value)
        return self._engine.update(value) if self._monitor is None else self._monitor.update(self._engine, value)

    def _grow(self) -> None:
        """A sensor of numbers has no model at first, and then a light one until it is no longer young."""
        held = len(self._first_readings.values)
        if not self._has_model and held >= WARM_UP - 1:
            if self.model.preset == "light":
                self._come_of_age()
            else:
                self._engine = self._first_readings.replay(self._build(NUMBER))
            self._has_model = True
            self._start_monitor()
        elif held >= YOUNG:
            young = self._engine
            self._come_of_age()
            take_over(young, self._engine)
            self._set_limits(self.above, self.below)

    def _come_of_age(self) -> None:
        first_readings, self._first_readings = self._first_readings, None
        self._engine = first_readings.replay(self._build(NUMBER))

    def _change_kind(self, kind: int) -> None:
        if self._kind != MISSING and not is_preamble(self._kind, self._readings):
            raise TypeError(f"the reading is {kind_name(kind)}, but this sensor's are {kind_name(self._kind)}")
        has_model = kind != NUMBER or not _are_plain_banks(self.model)
        self._first_readings = None if has_model else WarmUpBuffer()
        self._engine = self._build(kind) if has_model else self._first_readings
        self._kind, self._readings, self._has_model = kind, 0, has_model
        self._start_monitor()

    def _start_monitor(self) -> None:
        self._monitor = build_monitor(self._kind, self.model) if self._has_model else None
        self._set_limits(self.above, self.below)

    def _set_limits(self, above: float | None, below: float | None) -> None:
        """Also points the monitor at `_engine`, so call it whenever that is replaced."""
        self.above, self.below = checked_limit("above", above), checked_limit("below", below)
        if self._monitor is not None:
            self._monitor.attach(self._engine, Scope(self.horizon, self.quantiles, self.above, self.below))

    def _build(self, kind: int) -> Model:
        settings = self.model if self._first_readings is None else _as_light(self.model)
        model = build_model(kind, self.horizon, self.quantiles, settings, self._seed, self._inherited)
        model.set_day(self._day)
        return model

    def skip(self, steps: int) -> None:
        """Let `steps` places on the grid pass with no reading. Any gap costs the same, and teaches no move."""
        if steps < 0:
            raise ValueError(f"steps is {steps}; time only goes forward")
        if steps > _LONGEST_SKIP:
            raise ValueError(f"steps is {steps}; a gap has at most 2**63 - 1")
        steps = min(steps, _LONGEST_COUNTED)  # so that no count of steps overflows when it is added
        if steps:
            self._engine.skip(steps)
            if self._has_model and self._first_readings is not None:
                self._first_readings.skip(steps)
            if self._monitor is not None:
                self._monitor.skip(steps)

    def _set_day(self, steps: float) -> None:
        """Tell how many steps a day has, or with 0 that this is not known. The day and the week are then tried."""
        if not 0 <= steps < inf:
            raise ValueError(f"a day cannot have {steps} steps")
        self._day = steps
        self._engine.set_day(self._day)

    def _shift_clock(self, steps: float) -> None:
        """Local clocks go forward by so many steps before the next reading, or back. `_set_day` comes first."""
        if not isfinite(steps):
            raise ValueError(f"clocks cannot change by {steps} steps")
        self._engine.shift_clock(steps)

    def _relearn(self, horizon: int, quantiles: Iterable[float], model: ModelSettings) -> "Forecaster":
        """A forecaster of other settings, with what it can keep of what this one has learnt. This one is spent."""
        new = Forecaster(horizon, quantiles, model=model, seed=self._seed, above=self.above, below=self.below)
        new._set_day(self._day)
        if self._first_readings is not None:
            self._first_readings.replay(new)
        elif self._has_model:
            new._kind, new._has_model = self._kind, True
            new._engine = new._build(self._kind)
            if not keep_learnt(self._engine, new._engine, self.model == model or _are_plain_banks(self.model, model)):
                new._kind, new._has_model, new._engine = MISSING, False, WarmUpBuffer()
                return new
            new._readings = self._readings
            new._start_monitor()
            if (self.model.preset == "light") == (new.model.preset == "light"):
                new._monitor = self._monitor
                new._set_limits(self.above, self.below)
        return new

    def describe(self) -> dict[str, Any]:
        """What the model has learnt, as plain data for a person to read. Its keys may change between releases."""
        return {"readings": self._readings, **self._engine.describe()}

    def to_bytes(self) -> bytes:
        """A snapshot, from which `from_bytes` makes a forecaster that goes on exactly as this one does."""
        return snapshot.seal(self._settings(), self._state())

    @classmethod
    def from_bytes(cls, data: bytes, *, model: ModelSettings | None = None) -> Self:
        """Raises SnapshotError. `model` must equal the stored settings, and is needed only where they name plugins."""
        return cls._open(snapshot.unseal(data), model)

    def _save(self) -> bytes:
        """As `to_bytes`, for a caller who has an envelope and a checksum of its own."""
        return snapshot.pack(self._settings(), self._state())

    @classmethod
    def _load(cls, data: bytes, model: ModelSettings | None = None) -> Self:
        """Opens what `_save` or `to_bytes` made."""
        return cls._open(snapshot.unpack(data), model)

    def _settings(self) -> dict[str, Any]:
        model = {name: value for name, value in msgspec.to_builtins(self.model).items() if value}  # the rest are unset
        return {"horizon": self.horizon, "quantiles": self.quantiles, "seed": self._seed, "model": model}

    def _state(self) -> list[Any]:
        """After the model comes what format 1 lacked, by name, so that `_restore` can give each a default."""
        later: dict[str, Any] = {"day": self._day}
        later["alerts"] = [self.above, self.below, None if self._monitor is None else self._monitor.save()]
        if self._inherited:
            later["inherited"] = True
        if self._has_model and self._first_readings is not None:
            later["first_readings"] = self._first_readings.save()
        return [self._kind, self._readings, self._has_model, self._engine.save(), later]

    @classmethod
    def _open(cls, contents: tuple[Any, Any], model: ModelSettings | None) -> Self:
        settings, state = contents
        try:
            model = snapshot.model_settings(settings["model"], model)
            forecaster = cls(settings["horizon"], settings["quantiles"], model=model, seed=settings["seed"])
            forecaster._restore(state)
        except SnapshotError:
            raise
        except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError) as error:
            raise SnapshotError(f"the snapshot is damaged ({error!r}); restore it from a backup") from error
        return forecaster

    def _restore(self, state: Any) -> None:
        self._kind, self._readings, self._has_model, engine, later = state
        require(CLASS <= self._kind <= LONGEST_VECTOR, "no such kind of reading")
        require(self._kind != MISSING if self._has_model else self._kind in (MISSING, NUMBER), "the model has no kind")
        self._set_day(later.get("day", 0.0))
        version = later.get("model_format", snapshot.VERSION)
        self._inherited = later.get("inherited", version == 1 and self._has_model)
        if "first_readings" in later:
            require(self._has_model and self._kind == NUMBER and _are_plain_banks(self.model), "it cannot be young")
            self._first_readings = WarmUpBuffer()
            self._first_readings.load(later["first_readings"])
        if self._has_model:
            self._engine = self._build(self._kind)
        elif self._kind == NUMBER:
            self._first_readings = self._engine
        load_model(self._engine, version, engine)
        self.above, self.below, monitor = later.get("alerts", (None, None, None))
        self._start_monitor()
        if self._monitor is not None and monitor is not None:
            self._monitor.load(monitor)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (type(self), self.to_bytes(), self.model)

    def __repr__(self) -> str:
        return f"Forecaster(horizon={self.horizon}, quantiles={self.quantiles})"


def _unpickle(kind: type[Forecaster], data: bytes, model: ModelSettings) -> Forecaster:
    return kind.from_bytes(data, model=model)
