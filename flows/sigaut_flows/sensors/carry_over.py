"""Whether a sensor's steps stay what they were when its settings change, so that its clock and model can be kept."""

from typing import Any

import msgspec

from sigaut_connectors.durations import parse_duration
from sigaut_flows.sensors.clock import Clock
from sigaut_flows.sensors.resampler import Resampler
from sigaut_flows.sensors.windows import window_for
from sigaut_flows.settings.clock import default_window
from sigaut_flows.settings.sensor import SensorSettings


def carried_clock(clock: Clock, old: SensorSettings, new: SensorSettings) -> Any:
    """What a clock of the `new` settings should load, or None if a step now means something else."""
    *saved, resampler = clock.save()
    every = new.clock.every
    if new.horizon_time is not None and new.picks_window and clock.reading_interval:
        holds = new.clock.aggregate == "held"
        every = default_window(new.horizon_time) if holds else window_for(new.horizon_time, clock.reading_interval)
    if not new.resamples:
        is_same = clock.resampler is None and new.clock.interval in (None, old.clock.interval, clock.interval)
    elif clock.resampler is not None:
        names = ("aggregate", "hold_for", "timezone")
        keeps_its_choice = old.picks_window and new.picks_window and old.horizon_time == new.horizon_time
        is_same = keeps_its_choice or (every is not None and every == clock.resampler.describe()["every"])
        is_same &= all(getattr(old.clock, name) == getattr(new.clock, name) for name in names)
    elif every is not None and parse_duration(every) == clock.interval and clock.last_ts is not None:
        is_same = new.clock.aggregate != "increase"  # any other aggregate of one reading is that reading
        successor = Resampler(msgspec.structs.replace(new.clock, every=every), new.horizon_time)
        successor.start_after(clock.last_ts)
        resampler = successor.save()
    else:
        is_same = False
    return msgspec.to_builtins([*saved, resampler], builtin_types=(bytes,)) if is_same else None
