"""What a forecaster hands out. Nothing here changes afterwards."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import cython

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@cython.no_gc
@cython.freelist(4)
@cython.cclass
class Correction:
    """What a reading overturned, by falling in another class than the lookahead had estimated.

    - `estimated`, `observed`: the lookahead's sample for this reading, and the reading.
    - `material`: the reading also left the outermost quantiles announced for it.
    - `replaced`: provisional states, oldest first, as (readings back, was, now). 1 back is the previous reading.
    - `before`, `after`: the medians by step of the previous forecast and of this one, as a tuple or as C doubles.
      Either is empty where there was an abstention.

    >>> from sigaut_core import Forecaster, ModelSettings
    >>> forecaster = Forecaster(horizon=2, model=ModelSettings(preset="paper"))
    >>> for reading in ["open", "shut"] * 10 + ["shut"]:
    ...     correction = forecaster.update(reading).correction
    >>> correction.estimated, correction.observed, correction.material
    ('open', 'shut', True)
    """

    estimated: Any
    observed: Any
    material: bool
    replaced: tuple[tuple[int, str, str], ...]
    before: bytes | tuple[Any, ...]
    after: bytes | tuple[Any, ...]

    @property
    def revisions(self) -> tuple[tuple[int, Any, Any], ...]:
        """The medians that moved, as (step, was, now). Step 1 is the next time on the grid."""
        pairs = zip(_medians(self.before)[1:], _medians(self.after), strict=False)
        return tuple([(step, was, now) for step, (was, now) in enumerate(pairs, 1) if was != now])

    def __reduce__(self) -> tuple[Any, ...]:
        return make_correction, (self.estimated, self.observed, self.material, self.replaced, self.before, self.after)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Correction) and self.__reduce__() == other.__reduce__()

    def __repr__(self) -> str:
        return f"Correction(estimated={self.estimated!r}, observed={self.observed!r}, replaced={self.replaced})"


def _medians(stored: bytes | tuple[Any, ...]) -> Any:
    return memoryview(stored).cast("d") if isinstance(stored, bytes) else stored


def make_correction(
    estimated: Any,
    observed: Any,
    material: bool,
    replaced: tuple[tuple[int, str, str], ...],
    before: bytes | tuple[Any, ...],
    after: bytes | tuple[Any, ...],
) -> Correction:
    correction = Correction.__new__(Correction)
    correction.estimated, correction.observed, correction.material = estimated, observed, material
    correction.replaced, correction.before, correction.after = replaced, before, after
    return correction


@cython.no_gc
@cython.freelist(4)
@cython.cclass
class Forecast:
    """The forecast made after one reading.

    - `quantiles`: see below. `packed` is the same numbers as C doubles, which spares making an array.
    - `probabilities`: for a model of classes, each class's probability at each step; else None.
    - `distribution`: for a model of continuous events, the density itself; else None.
    - `reason`: None, or why it abstains: "warming_up" or "new_state".
    - `correction`: None, or what this reading overturned.
    - `novelty`: the share of the automata that stand in a new state.
    - `surprise`: -log10 of this reading's two-sided tail probability under the previous forecast, if there was one.
    - `skill`: 1 less the running error of the next-step median, over that of repeating the last value.
    - `coverage`: the running share of readings inside the outermost quantiles announced one step before.
    - `anomaly`: from 0 to 1, how unusual the sensor's behaviour is by its own history. 0.5 is enough for an alert.
    - `chance_above`, `chance_below`: the probability that any reading within the horizon is beyond the forecaster's
      limit. `step_above` and `step_below` tell when that is likely, from 1. All are None with no limit or no quantiles.

    >>> from sigaut_core import Forecaster
    >>> forecaster = Forecaster(horizon=2, quantiles=(0.1, 0.5, 0.9))
    >>> forecaster.update(20.0).reason
    'warming_up'
    >>> for reading in [22.0, 20.0] * 100:
    ...     forecast = forecaster.update(reading)
    >>> forecast.status, forecast.quantiles.shape, forecast.quantiles[:, 1].round().tolist()
    ('ok', (2, 3), [22.0, 20.0])
    """

    packed: bytes | None
    shape: tuple[int, ...]
    probabilities: Mapping[str, tuple[float, ...]] | None
    distribution: Any
    reason: str | None
    correction: Correction | None
    novelty: float
    surprise: float | None
    skill: float | None
    coverage: float | None
    anomaly: float
    chance_above: float | None
    chance_below: float | None
    step_above: int | None
    step_below: int | None

    @property
    def quantiles(self) -> "NDArray[np.float64] | None":
        """Read-only, shaped (horizon, levels), or (horizon, levels, dimension) for vectors. None when it abstains."""
        import numpy as np  # a job never asks, and starts sooner without it

        return None if self.packed is None else np.ndarray(self.shape, np.float64, self.packed)

    @property
    def status(self) -> str:
        return "ok" if self.reason is None else "abstained"

    def __repr__(self) -> str:
        detail = f"reason={self.reason!r}" if self.reason else f"shape={self.shape}"
        return f"Forecast(status={self.status!r}, {detail}, novelty={self.novelty}, surprise={self.surprise})"

    def __reduce__(self) -> tuple[Any, ...]:
        forecast_fields = (self.packed, self.shape, self.probabilities, self.distribution, self.reason, self.correction)
        signs = (self.anomaly, self.chance_above, self.chance_below, self.step_above, self.step_below)
        return make_forecast, (forecast_fields, (self.novelty, self.surprise, self.skill, self.coverage), signs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Forecast) and self.__reduce__() == other.__reduce__()


def make_forecast(forecast_fields: tuple[Any, ...], trust: tuple[Any, ...], signs: tuple[Any, ...] = ()) -> Forecast:
    made = Forecast.__new__(Forecast)
    made.packed, made.shape, made.probabilities, made.distribution, made.reason, made.correction = forecast_fields
    made.novelty, made.surprise, made.skill, made.coverage = trust
    if signs:
        made.anomaly, made.chance_above, made.chance_below, made.step_above, made.step_below = signs
    return made
