"""A sensor's stored form: a version byte, then msgpack. The row that it is stored in has the checksum."""

from typing import Annotated, Any

import msgspec

from sigaut_core.errors import SnapshotError, require
from sigaut_core.forecast import Forecast, make_forecast
from sigaut_flows.settings.clock import ClockSettings
from sigaut_flows.settings.sensor import SensorSettings

VERSION = 2

Count = Annotated[int, msgspec.Meta(ge=0, lt=2**62)]
Kind = Annotated[int, msgspec.Meta(ge=-2, lt=2**31)]


class SensorSnapshot(msgspec.Struct, array_like=True, forbid_unknown_fields=True):
    name: str
    next_seq: Count
    horizon: int
    quantiles: tuple[float, ...]
    kinds: tuple[Kind, Count, Kind, Count]
    given_interval: float | None
    clock: Any
    forecaster: bytes
    burst_forecast: Any = None
    alerts: Any = None


DECODER = msgspec.msgpack.Decoder(SensorSnapshot)


def save_forecast(forecast: Forecast | None) -> Any:
    """As much as its record shows."""
    if forecast is None:
        return None
    (packed, shape, probabilities, _, reason, _), *figures = forecast.__reduce__()[1]
    return packed, shape, probabilities and dict(probabilities), reason, figures


def load_forecast(saved: Any) -> Forecast | None:
    if saved is None:
        return None
    packed, shape, probabilities, reason, figures = saved
    return make_forecast((packed, tuple(shape), probabilities, None, reason, None), *map(tuple, figures))


def pack(snapshot: SensorSnapshot) -> bytes:
    return bytes([VERSION]) + msgspec.msgpack.encode(snapshot)


def unpack(data: bytes, settings: SensorSettings | None) -> tuple[SensorSnapshot, SensorSettings]:
    """The snapshot, and the settings to go on with: those given if they fit it, or else its own."""
    require(data and data[0], "it does not start with a version")
    if data[0] > VERSION:
        raise SnapshotError(f"the sensor's snapshot has format {data[0]} and this release reads {VERSION}; upgrade")
    body = memoryview(data)[5 if data[0] == 1 else 1 :]  # format 1 had a checksum of its own
    try:
        stored = DECODER.decode(body)
        settings = settings or SensorSettings(
            horizon=stored.horizon, quantiles=stored.quantiles, clock=ClockSettings(interval=stored.given_interval)
        )
    except (ValueError, OverflowError, TypeError, RecursionError) as error:
        raise SnapshotError(f"the sensor's snapshot is damaged ({error}); restore a backup") from None
    settings = settings.for_sensor(stored.name)
    horizon = stored.horizon if settings.picks_window else settings.horizon
    if (horizon, tuple(settings.quantiles)) != (stored.horizon, stored.quantiles):
        raise SnapshotError(
            f"{stored.name!r} was stored with horizon {stored.horizon} and quantiles {stored.quantiles}, not "
            f"{settings.horizon} and {settings.quantiles}; use the stored settings, or a new state directory"
        )
    return stored, settings
