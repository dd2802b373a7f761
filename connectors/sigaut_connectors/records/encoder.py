"""Forecasts and corrections as JSON, in the shapes of shapes.py. There is one for each reading, so it is compiled."""

from collections.abc import Mapping, Sequence
from typing import Any

import cython
import msgspec

from sigaut_connectors.messages import Value

if not cython.compiled:
    from sigaut_connectors.records.json_writer import JsonWriter
    from sigaut_core.forecast import Forecast
    from sigaut_core.native.clib import PyBytes_AS_STRING


@cython.no_gc
@cython.cclass
class Subject:
    """The reading or window that a record is about.

    An `interval` of 0 is not yet known. `count` is the window's readings, or -1 where there are no windows. `times` has
    the time of each step of the forecast, where the steps are not evenly spaced.
    """

    def __init__(
        self,
        sensor: str,
        seq: int = 0,
        ts: int = 0,
        interval: float = 0.0,
        count: int = -1,
        times: Sequence[int] | None = None,
    ) -> None:
        self.name = msgspec.json.encode(sensor)[:-1]  # open-ended, as an id goes on after it
        self.seq, self.ts, self.interval = seq, ts, interval
        self.count, self.times = count, times


class RecordEncoder:
    """Encodes forecasts and corrections. It has no memory, so any number of sensors may share one."""

    def __init__(self, horizon: int, levels: Sequence[float]) -> None:
        self.horizon = horizon
        self.levels = tuple([f'"{float(level)!r}":'.encode() for level in levels])

    def forecast(self, about: Subject, value: Value, forecast: Forecast) -> bytes:
        out = JsonWriter.__new__(JsonWriter)
        out.raw(b'{"type":"forecast","id":')
        write_heading(out, about, b':f","sensor":')
        write_field(out, b',"value":', value)
        write_clock(out, about)
        reason = forecast.reason
        if reason is None:
            out.raw(b',"status":"ok"')
        else:
            write_field(out, b',"status":"abstained","reason":', reason)
        out.raw(b',"novelty":')
        out.number(forecast.novelty)
        write_field(out, b',"surprise":', forecast.surprise)
        write_field(out, b',"skill":', forecast.skill)
        write_field(out, b',"coverage":', forecast.coverage)
        write_signs(out, about, forecast)
        packed, probabilities = forecast.packed, forecast.probabilities
        if packed is not None:
            self.quantiles(out, packed, len(forecast.shape) > 2)
        if probabilities is not None:
            write_probabilities(out, probabilities)
        return self.finish(out)

    def correction(self, about: Subject, correction: Any) -> bytes:
        out = JsonWriter.__new__(JsonWriter)
        out.raw(b'{"type":"correction","id":')
        write_heading(out, about, b':c","sensor":')
        out.raw(b',"corrects":')
        write_id(out, about, about.seq - 1, b':f"')
        write_field(out, b',"estimated":', correction.estimated)
        write_field(out, b',"observed":', correction.observed)
        out.raw(b',"replaced":[')
        for back, was, now in correction.replaced:
            out.raw(b'{"seq":')
            out.integer(max(about.seq - back, 0))
            write_field(out, b',"was":', was)
            write_field(out, b',"now":', now)
            out.raw(b"},")
        out.end(ord("]"))
        out.raw(b',"revisions":[')
        before, after = correction.before, correction.after
        if isinstance(before, bytes) and isinstance(after, bytes):
            write_packed_revisions(out, about, before, after)
        else:
            for step, was, now in correction.revisions:
                write_revision(out, about, step, was, now)
        out.end(ord("]"))
        return self.finish(out)

    def quantiles(self, out: JsonWriter, packed: bytes, vector: bool) -> int:
        """`packed` is ordered by step, then level, then component; the wire by level first."""
        levels = len(self.levels)
        dimension = len(packed) // (8 * self.horizon * levels)
        if dimension < 1:
            raise ValueError(f"a forecast of {len(packed) // 8} numbers lacks {self.horizon} steps of {levels} levels")
        numbers = cython.cast(cython.p_double, PyBytes_AS_STRING(packed))  # type: Any
        out.raw(b',"quantiles":{')
        for level in range(levels):
            out.raw(self.levels[level])
            if vector:
                out.raw(b"[")
                for step in range(self.horizon):
                    out.numbers(numbers + (step * levels + level) * dimension, dimension, 1)
                    out.raw(b",")
                out.end(ord("]"))
            else:
                out.numbers(numbers + level, self.horizon, levels)
            out.raw(b",")
        return out.end(ord("}"))

    def finish(self, out: JsonWriter) -> bytes:
        out.raw(b"}")
        return out.finish()


def write_id(out: JsonWriter, about: Subject, seq: int, ending: bytes) -> int:
    out.raw(about.name)
    out.raw(b":")
    out.integer(seq)
    return out.raw(ending)


def write_heading(out: JsonWriter, about: Subject, ending: bytes) -> int:
    write_id(out, about, about.seq, ending)
    out.raw(about.name)
    out.raw(b'","seq":')
    out.integer(about.seq)
    out.raw(b',"ts":')
    return out.time(about.ts, 0.0)


def write_clock(out: JsonWriter, about: Subject) -> int:
    if about.count >= 0:
        out.raw(b',"count":')
        out.integer(about.count)
    out.raw(b',"interval":')
    if about.interval:
        out.number(about.interval)
    else:
        out.raw(b"null")
    if about.times is not None:
        out.raw(b',"times":[')
        for ts in about.times:
            out.time(ts, 0.0)
            out.raw(b",")
        out.end(ord("]"))
    return 0


def write_signs(out: JsonWriter, about: Subject, forecast: Forecast) -> int:
    out.raw(b',"anomaly":')
    out.number(forecast.anomaly)
    if forecast.step_above is not None:
        write_field(out, b',"chance_above":', forecast.chance_above)
        out.raw(b',"time_above":')
        write_step_time(out, about, forecast.step_above)
    if forecast.step_below is not None:
        write_field(out, b',"chance_below":', forecast.chance_below)
        out.raw(b',"time_below":')
        write_step_time(out, about, forecast.step_below)
    return 0


def write_step_time(out: JsonWriter, about: Subject, step: int) -> int:
    if about.times is None:
        return out.time(about.ts, step * about.interval)
    return out.time(about.times[step - 1], 0.0)


def write_field(out: JsonWriter, key: bytes, value: Any) -> int:
    out.raw(key)
    return out.value(value)


def write_revision(out: JsonWriter, about: Subject, step: int, was: Any, now: Any) -> int:
    out.raw(b'{"ts":')
    write_step_time(out, about, step)
    write_field(out, b',"was":', was)
    write_field(out, b',"now":', now)
    return out.raw(b"},")


def write_packed_revisions(out: JsonWriter, about: Subject, before: bytes, after: bytes) -> int:
    """`Correction.revisions`, with no tuples made."""
    was = cython.cast(cython.p_double, PyBytes_AS_STRING(before))  # type: Any
    now = cython.cast(cython.p_double, PyBytes_AS_STRING(after))  # type: Any
    for step in range(1, min(len(before) // 8, len(after) // 8 + 1)):
        if was[step] != now[step - 1]:
            write_revision(out, about, step, was[step], now[step - 1])
    return 0


def write_probabilities(out: JsonWriter, probabilities: Mapping[str, Sequence[float]]) -> int:
    out.raw(b',"probabilities":{')
    for label, steps in probabilities.items():
        out.value(label)
        write_field(out, b":", steps)
        out.raw(b",")
    return out.end(ord("}"))
