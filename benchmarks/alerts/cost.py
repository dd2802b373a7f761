"""What the monitor adds to a reading's time and to a sensor's size."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import msgpack

from benchmarks.alerts.noise import simulate
from benchmarks.markdown import show_table
from sigaut_core import Forecaster, ModelSettings

READINGS, TURNS = 20_000, 9
CASES: dict[str, dict[str, Any]] = {
    "Default": {},
    "With one limit": {"above": 9.0},
    "Light preset": {"model": ModelSettings(preset="light")},
}


def show(scale: float) -> None:
    values, rows = simulate("A noisy cycle", 2, max(int(READINGS * scale), 300)).tolist(), []
    for title, options in CASES.items():
        whole, bare = _trained(values, options), _trained(values, options)
        turns = [(_seconds(whole.update, values), _seconds(bare._engine.update, values)) for _ in range(TURNS)]
        with_monitor, without = map(min, zip(*turns, strict=True))
        times = [f"{1e6 * (with_monitor - without) / len(values):.2f}", f"{with_monitor / without - 1:.0%}"]
        stored = len(msgpack.packb(whole._monitor.save()))
        rows.append([title, *times, f"{stored:,}", f"{_resident(values, options):,}"])
    show_table("Cost", ["Sensor", "µs a reading", "Of the model's", "Bytes stored", "Bytes resident"], rows)


def _trained(values: list[float], options: dict[str, Any]) -> Any:
    forecaster = Forecaster(**options)
    _seconds(forecaster.update, values)
    return forecaster


def _seconds(update: Callable[[float], object], values: list[float]) -> float:
    start = time.process_time()
    for value in values:
        update(value)
    return time.process_time() - start


def _resident(values: list[float], options: dict[str, Any]) -> int:
    """What is freed when the monitor goes."""
    tracemalloc.start()
    forecaster = _trained(values[:300], options)
    kept = [forecaster._engine, forecaster._monitor]
    del forecaster
    before = tracemalloc.get_traced_memory()[0]
    kept[1] = None
    freed = before - tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return freed
