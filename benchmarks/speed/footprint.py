"""Bytes for each sensor, and jobs with very many."""

import gc
import multiprocessing
import shutil
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.markdown import show_table
from benchmarks.speed.jobs import OURS, run_to_end
from benchmarks.speed.lab import Lab, checked_size, verdict
from benchmarks.speed.workload import WarmWorkload, Workload, values
from sigaut_connectors.messages import Reading
from sigaut_core import ModelSettings
from sigaut_flows.job.stored_sensors import read_sensors
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.sensor import SensorSettings

KB, MB = 1024, 1024**2
YOUNG, GROWN = (20, 200, 2000), (50_000, 500_000)
COPIES, FLAT = 500, 1.02


class Size(NamedTuple):
    snapshot: int
    allocated: int
    resident: float


def size(lab: Lab) -> None:
    """A sensor's snapshot and memory, young and old, in both presets."""
    ages = [*YOUNG, *(YOUNG[-1] + round((age - YOUNG[-1]) * lab.scale) for age in GROWN)]
    default, light = (list(_sizes(preset, ages)) for preset in ("default", "light"))
    rows = [
        [preset, f"{age:,}", *(f"{each / KB:.1f}" for each in found), f"{found.snapshot / sizes[-1].snapshot:.2f}"]
        for preset, sizes in (("default", default), ("light", light))
        for age, found in zip(ages, sizes, strict=True)
    ]
    grown, old = default[-2:]
    notes = [
        f"Allocated is what the sensor holds on the heap; resident is a process's growth for each of {COPIES} copies.",
        verdict("a default snapshot of at most 48 KB", max(each.snapshot for each in default) <= 48 * KB),
        verdict("memory of at most 64 KB", max(*grown[1:], *old[1:]) <= 64 * KB),
        verdict(
            "both flat, within 2%", old.snapshot <= FLAT * grown.snapshot and old.allocated <= FLAT * grown.allocated
        ),
        verdict("a light snapshot of at most 4 KB", max(each.snapshot for each in light) <= 4 * KB),
        verdict("a light sensor in 8 KB of memory", max(each.resident for each in light) <= 8 * KB),
    ]
    headings = ["Preset", "Readings", "Snapshot, KB", "Allocated, KB", "Resident, KB", "Snapshot over the oldest"]
    show_table("One sensor's size", headings, rows, "\n".join(notes))


def _sizes(preset: str, ages: list[int]) -> Iterator[Size]:
    settings = SensorSettings(model=ModelSettings(preset=preset))
    for snapshot, allocated, following in _in_new_process(_grow, settings, ages):
        yield Size(len(snapshot), allocated, _in_new_process(_resident, snapshot, settings, following))


def _in_new_process(work: Callable[..., Any], *arguments: object) -> Any:
    """It has no freed memory to hide growth in. And this one stays small, as a job inherits its peak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _grow(settings: SensorSettings, ages: list[int]) -> list[tuple[bytes, int, Reading]]:
    """At each age: the snapshot, the bytes allocated, and the next reading."""
    steps = enumerate(islice(values(1), ages[-1] + 1))
    readings = [Reading("sensor-0", step * 60 * 10**9, value) for step, (value,) in steps]
    Sensor("first", settings).feed(readings[: YOUNG[-1]])  # what all sensors share is made now, and not counted
    tracemalloc.start()
    sensor, stages = Sensor("sensor-0", settings), []
    for age in ages:
        for step in range(sensor.next_seq, age):
            sensor.feed((readings[step],))
        gc.collect()  # which also empties the interpreter's free lists
        allocated = tracemalloc.get_traced_memory()[0] - sum(
            sys.getsizeof(stage) + sys.getsizeof(stage[0]) for stage in stages
        )
        stages.append((sensor.to_bytes(), allocated, readings[age]))
    return stages


def _resident(snapshot: bytes, settings: SensorSettings, reading: Reading) -> float:
    copies, resident = [], []
    for count in (10, COPIES):
        for _ in range(count):
            copies.append(Sensor.from_bytes(snapshot, settings))
            copies[-1].feed((reading,))
        resident.append(psutil.Process().memory_info().rss)
    return (resident[1] - resident[0]) / COPIES


def memory(lab: Lab) -> None:
    """What one more sensor adds to a whole job's memory: its model, and all that the flow keeps about it."""
    cases = {
        "default, grown": (lab.warm(), WarmWorkload, 10, "default", 64),
        "default, 20 readings": (OURS, Workload, 20, "default", 16),
        "light, 40 readings": (OURS, Workload, 40, "light", 8),
    }
    sensors, rows = max(round(10_000 * lab.scale), 10), []
    for name, (program, workload, steps, preset, budget) in cases.items():
        runs = [lab.file_to_file(program, workload(count, steps), preset=preset) for count in (sensors, 3 * sensors)]
        each = (runs[1].cost.peak_bytes - runs[0].cost.peak_bytes) / (2 * sensors) / KB
        rows.append([name, f"{each:.1f}", str(budget), "met" if each <= budget else "MISSED"])
    note = f"The difference in peak memory between jobs of {sensors:,} and {3 * sensors:,} sensors."
    show_table("A sensor's memory in a job", ["Sensor", "Resident, KB", "Target, KB", "Verdict"], rows, note)


def restart(lab: Lab) -> None:
    """The time to resume with 10,000 sensors."""
    _run_and_resume(lab, lab.workload(10_000, 100), "default")


def light(lab: Lab) -> None:
    """100,000 sensors on the light preset, with recovery."""
    _run_and_resume(lab, lab.workload(100_000, 20), "light")


def _run_and_resume(lab: Lab, workload: Workload, preset: str) -> None:
    longer = workload._replace(steps=workload.steps + 1)
    with lab.scratch() as folder:
        source, output, state = folder / "in.jsonl", folder / "out.jsonl", folder / "state"
        shutil.move(lab.file(workload), source)
        flags = {"input": source, "output": output, "state": state, "preset": preset}
        costs = {"first run": run_to_end(OURS, **flags), "restart with nothing new": run_to_end(OURS, **flags)}
        with source.open("a") as file:
            file.writelines(longer.lines(first_step=workload.steps))
        costs["restart, a reading for each, and a snapshot"] = run_to_end(OURS, **flags)
        checked_size(output, longer)
        note = _state_in_words(state, workload.sensors)
    first = costs["first run"].seconds
    rows = [
        [
            name,
            f"{cost.seconds:.2f}",
            f"{cost.seconds / first:.2f}",
            f"{cost.peak_bytes / MB:,.0f}",
            f"{cost.peak_bytes / workload.sensors / KB:,.1f}",
        ]
        for name, cost in costs.items()
    ]
    headings = ["Whole process", "Seconds", "Time over the first", "Peak memory, MB", "KB a sensor"]
    note = f"The first run took {workload.readings / first:,.0f} readings a second. {note}"
    show_table(f"Recovery with the {preset} preset, {workload} readings", headings, rows, note)


def _state_in_words(state: Path, sensors: int) -> str:
    snapshots = sum(len(snapshot) for _, snapshot in read_sensors(state))
    on_disk = sum(path.stat().st_size for path in state.rglob("*") if path.is_file())
    return f"A snapshot is {snapshots / sensors / KB:.1f} KB a sensor, and the state directory {on_disk / MB:,.0f} MB."
