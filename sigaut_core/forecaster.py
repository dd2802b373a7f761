"""One sensor's forecaster."""

import zlib
from collections.abc import Iterable
from typing import Any, Self

import cython
import msgspec

from sigaut_core import snapshot
from sigaut_core.alerts.choose_monitor import build_monitor, checked_limit
from sigaut_core.alerts.monitor import Scope
from sigaut_core.base.readings import CLASS, LONGEST_VECTOR, MISSING, NUMBER, kind_name, plain_reading
from sigaut_core.base.warm_up_buffer import WarmUpBuffer
from sigaut_core.choose_model import build_model
from sigaut_core.errors import SnapshotError, require
from sigaut_core.settings import HORIZON, QUANTILES, WARM_UP, ModelSettings, checked_horizon, checked_quantiles

if not cython.compiled:
    from math import isfinite

    from sigaut_core.alerts.monitor import Monitor
    from sigaut_core.base.model import Model
    from sigaut_core.forecast import Forecast

_NUMBER = NUMBER
_DEFAULT_MODEL = ModelSettings()


class Forecaster:
    """Forecasts one sensor, reading by reading, in constant time and bounded memory.

    >>> forecaster = Forecaster()
    >>> for reading in [20.0, 21.0, 22.0, 21.0] * 100:
    ...     forecast = forecaster.update(reading)
    >>> forecast.quantiles[:4, 1].round().tolist()
    [20.0, 21.0, 22.0, 21.0]

    `seed` only chooses the lookahead's samples; the dataflow passes the sensor's id. With a limit `above` or
    `below`, each forecast gives the chance of passing it within the horizon.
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
        self.quantiles = checked_quantiles(quantiles)
        self.model = _DEFAULT_MODEL if model is None else model
        self._seed = zlib.crc32(seed.encode(errors="replace")) if isinstance(seed, str) else seed % (1 << 32)
        self._kind = MISSING
        self._readings = 0
        self._engine: Model = WarmUpBuffer()
        self._has_model = False
        self._monitor: Monitor | None = None
        self._set_limits(above, below)

    def update(self, value: Any) -> Forecast:
        """Take the next reading on the sensor's grid: a number, a list of numbers, text or a boolean.

        NaN, infinity and None are missing readings. A reading of another kind than the sensor's is refused with a
        TypeError, and changes nothing.
        """
        if type(value) is float and self._kind == _NUMBER and self._monitor is not None and isfinite(value):
            self._readings += 1
            return self._monitor.update(self._engine, value)
        return self._update_slowly(value)

    def _update_slowly(self, value: Any) -> Forecast:
        kind, value = plain_reading(value)
        if kind != MISSING:
            if kind != self._kind:
                self._change_kind(kind)
            self._readings += 1
            if isinstance(self._engine, WarmUpBuffer) and self._engine.is_full:
                self._engine, self._has_model = self._engine.hand_over(self._build(kind)), True
                self._start_monitor()
        return self._engine.update(value) if self._monitor is None else self._monitor.update(self._engine, value)

    def _change_kind(self, kind: int) -> None:
        # Text such as "starting" before a sensor's first number must not make it a sensor of classes.
        if self._kind != MISSING and not (self._kind == CLASS and self._readings < WARM_UP):
            raise TypeError(f"the reading is {kind_name(kind)}, but this sensor's are {kind_name(self._kind)}")
        has_model = kind != NUMBER or bool(self.model.automata)
        self._engine = self._build(kind) if has_model else WarmUpBuffer()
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
        return build_model(kind, self.horizon, self.quantiles, self.model, self._seed)

    def skip(self, steps: int) -> None:
        """Let `steps` places on the grid pass with no reading. Any gap costs the same, and teaches no move."""
        if steps < 0:
            raise ValueError(f"steps is {steps}; time only goes forward")
        if steps:
            self._engine.skip(steps)
            if self._monitor is not None:
                self._monitor.skip(steps)

    def describe(self) -> dict[str, Any]:
        """What the model has learnt, as plain data for a person to read. Its keys may change between releases."""
        return {"readings": self._readings, **self._engine.describe()}

    def to_bytes(self) -> bytes:
        """A snapshot, from which `from_bytes` makes a forecaster that goes on exactly as this one does."""
        model = msgspec.to_builtins(self.model)
        settings = {"horizon": self.horizon, "quantiles": self.quantiles, "seed": self._seed, "model": model}
        alerts = [self.above, self.below, None if self._monitor is None else self._monitor.save()]
        return snapshot.seal(settings, [self._kind, self._readings, self._has_model, self._engine.save(), alerts])

    @classmethod
    def from_bytes(cls, data: bytes, *, model: ModelSettings | None = None) -> Self:
        """Raises SnapshotError. `model` must equal the stored settings, and is needed only where they name plugins."""
        settings, state = snapshot.unseal(data)
        try:
            model = snapshot.model_settings(settings["model"], model)
            forecaster = cls(settings["horizon"], settings["quantiles"], model=model, seed=settings["seed"])
            forecaster._restore(state)
        except SnapshotError:
            raise
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
            raise SnapshotError(f"the snapshot is damaged ({error!r}); restore it from a backup") from error
        return forecaster

    def _restore(self, state: Any) -> None:
        self._kind, self._readings, self._has_model, engine, *alerts = state
        require(CLASS <= self._kind <= LONGEST_VECTOR, "no such kind of reading")
        require(self._kind != MISSING if self._has_model else self._kind in (MISSING, NUMBER), "the model has no kind")
        if self._has_model:
            self._engine = self._build(self._kind)
        self._engine.load(engine)
        self.above, self.below, monitor = alerts[0] if alerts else (None, None, None)  # format 1 has none
        self._start_monitor()
        if self._monitor is not None and monitor is not None:
            self._monitor.load(monitor)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (type(self), self.to_bytes(), self.model)

    def __repr__(self) -> str:
        return f"Forecaster(horizon={self.horizon}, quantiles={self.quantiles})"


def _unpickle(kind: type[Forecaster], data: bytes, model: ModelSettings) -> Forecaster:
    return kind.from_bytes(data, model=model)
