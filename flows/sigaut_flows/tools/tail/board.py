"""What is known of each sensor, from the records seen so far."""

from collections import OrderedDict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Annotated

import msgspec

from sigaut_flows.tools.tail.alerts import Alert, Alerts

MOST_SENSORS = 20_000
CORRECTIONS_KEPT = 5

Value = float | bool | str | list[float | None] | None
Steps = Annotated[list[float | list[float | None]], msgspec.Meta(min_length=1)]
Chances = Annotated[list[float], msgspec.Meta(min_length=1)]


class Forecast(msgspec.Struct, tag="forecast"):
    sensor: str
    ts: str
    value: Value = None
    interval: Annotated[float, msgspec.Meta(gt=0, lt=1e12)] | None = None
    reason: str | None = None
    skill: float | None = None
    quantiles: dict[str, Steps] = {}
    probabilities: dict[str, Chances] = {}

    def __post_init__(self) -> None:
        self.quantiles = dict(sorted(self.quantiles.items(), key=lambda entry: float(entry[0])))


class Correction(msgspec.Struct, tag="correction"):
    sensor: str
    seq: int
    ts: str
    estimated: Value = None
    observed: Value = None


@dataclass(slots=True)
class Row:
    forecast: Forecast | None = None
    corrections: int = 0
    corrected_seq: int = -1


class Board:
    """Its memory is bounded: past MOST_SENSORS, the sensor that has been silent longest makes room."""

    def __init__(self, patterns: Sequence[str] = ()) -> None:
        self.rows: OrderedDict[str, Row] = OrderedDict()
        self.corrections: deque[Correction] = deque(maxlen=CORRECTIONS_KEPT)
        self.alerts = Alerts()
        self.records = self.unreadable = 0
        self._patterns = patterns
        self._json = msgspec.json.Decoder(Forecast | Correction | Alert)
        self._msgpack = msgspec.msgpack.Decoder(Forecast | Correction)

    def add(self, payload: bytes) -> None:
        try:
            record = (self._json if payload[:1] < b"\x80" else self._msgpack).decode(payload)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            self.unreadable += 1
            return
        self.records += 1
        if self._patterns and not any(record.sensor == p or fnmatchcase(record.sensor, p) for p in self._patterns):
            return
        if isinstance(record, Alert):
            self.alerts.add(record)
            return
        row = self._row(record.sensor)
        if isinstance(record, Forecast):
            row.forecast = record
        elif record.seq > row.corrected_seq:  # else a replay
            row.corrections += 1
            row.corrected_seq = record.seq
            self.corrections.append(record)

    def _row(self, sensor: str) -> Row:
        row = self.rows[sensor] = self.rows.get(sensor) or Row()
        self.rows.move_to_end(sensor)
        if len(self.rows) > MOST_SENSORS:
            self.rows.popitem(last=False)
        return row
