"""Readings a second, from the start of the process to its end."""

import os
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.markdown import show_table
from benchmarks.speed.jobs import CEILING, FLOWS, OURS, SNARIMAX, run_to_end
from benchmarks.speed.lab import Lab, Run, verdict
from benchmarks.speed.workload import Workload
from sigaut_connectors.records.formats.table import OUTPUT_FORMATS

HEADLINE = (200, 1500)
TIMING = ("Seconds", "Readings a second", "CPU µs a reading")
GRID = ((1, 100_000), (1000, 100), (10_000, 30))
GRID_HEADINGS = ["Sensors x readings", "Recovery", *FLOWS, *(f"sigaut / {flow}" for flow in list(FLOWS)[1:])]
GRID_NOTE = "One run each. With many sensors the models are young, and a last snapshot weighs heavily on a short run."


def headline(lab: Lab) -> None:
    """Ours beside the ceiling and River, file to file."""
    workload = lab.workload(*HEADLINE)
    runs = lab.by_turns({flow: partial(lab.file_to_file, flow, workload) for flow in FLOWS})
    start_ups = {flow: _start_up(lab, flow) for flow in FLOWS}
    work = {flow: run.cost.seconds - start_ups[flow] for flow, run in runs.items()}
    ours = runs[OURS].rate
    rows = [
        [
            flow,
            *_timing(run),
            f"{run.output_bytes / run.readings:,.0f}",
            f"{ours / run.rate:.2f}",
            f"{start_ups[flow]:.2f}",
            f"{work[flow] / work[OURS]:.2f}",
        ]
        for flow, run in runs.items()
    ]
    notes = [
        verdict("at least 5 times SNARIMAX", ours >= 5 * runs[SNARIMAX].rate),
        verdict("at least 0.6 of the flow with no model", ours >= 0.6 * runs[CEILING].rate),
    ]
    headings = ["Flow", *TIMING, "Bytes out a reading", "sigaut's rate over it", "Start-up, s", "Less start-up"]
    show_table(f"File to file, {workload} readings", headings, rows, " ".join(notes))


def files(lab: Lab) -> None:
    """All four flows on a file, with 1, 1,000 and 10,000 sensors, and recovery off and on."""
    workloads = [lab.workload(*size) for size in GRID]
    rows = [row for each in workloads for row in _grid_rows(each, partial(lab.file_to_file, workload=each))]
    show_table("Readings a second, file to file", GRID_HEADINGS, rows, GRID_NOTE)


def kafka(lab: Lab) -> None:
    """The same from topic to topic."""
    rows = []
    for workload in (lab.workload(*size) for size in GRID):
        with lab.topic() as source:
            source.fill(workload.messages())
            if not rows:
                lab.kafka_to_kafka(CEILING, source)  # warms up the broker's JVM
            rows += _grid_rows(workload, partial(lab.kafka_to_kafka, source=source))
    show_table("Readings a second, Kafka to Kafka", GRID_HEADINGS, rows, GRID_NOTE)


def _grid_rows(workload: Workload, run: Callable[..., Run]) -> Iterator[list[str]]:
    for word, recovers in (("off", False), ("on", True)):
        rates = [run(flow, recovery=recovers).rate for flow in FLOWS]
        ratios = [f"{rates[0] / rate:.2f}" for rate in rates[1:]]
        yield [str(workload), word, *(f"{rate:,.0f}" for rate in rates), *ratios]


def recovery(lab: Lab) -> None:
    """What snapshots cost at 1,000 sensors, over a run that spans several of them."""
    workload = lab.workload(1000, 1500)
    off, on = (lab.file_to_file(OURS, workload, recovery=recovers) for recovers in (False, True))
    target = verdict("recovery adds at most 20% to the time", on.cost.seconds <= 1.2 * off.cost.seconds)
    _show_beside_first(f"Recovery at the default interval, {workload} readings", {"off": off, "on": on}, target)


def processes(lab: Lab) -> None:
    """Two processes against one."""
    workload = lab.workload(1000, 1500)
    runs = lab.by_turns({str(n): partial(lab.file_to_file, OURS, workload, processes=n) for n in (1, 2)})
    target = verdict("two give at least 1.5 times one", runs["2"].rate >= 1.5 * runs["1"].rate)
    _show_beside_first(f"Processes, file to file, {workload} readings", runs, target)


def formats(lab: Lab) -> None:
    """Each --output-format, from a file to /dev/null."""
    workload, runs = lab.workload(200, 750), {}
    for name in OUTPUT_FORMATS:
        cost = run_to_end(OURS, input=lab.file(workload), output=os.devnull, output_format=name)
        runs[name] = Run(cost, workload.readings)
    _show_beside_first(f"Format of the output, {workload} readings", runs, "")


def partitions(lab: Lab) -> None:
    """An input topic of 32 partitions against one of 4."""
    workload = lab.workload(*HEADLINE)
    with lab.topic(4) as few, lab.topic(32) as many:
        for topic in (few, many):
            topic.fill(workload.messages())
        runs = lab.by_turns({str(each.partitions): partial(lab.kafka_to_kafka, OURS, each) for each in (few, many)})
    target = verdict("32 are within 20% of 4", runs["32"].rate >= 0.8 * runs["4"].rate)
    _show_beside_first(f"Partitions, Kafka to Kafka, {workload} readings", runs, target)


def growth(lab: Lab) -> None:
    """Ten times the sensors, and ten times the readings."""
    base = lab.workload(100, 1000)
    start_up = _start_up(lab, OURS)
    workloads = (base, base._replace(sensors=10 * base.sensors), base._replace(steps=10 * base.steps))
    runs = {str(workload): lab.file_to_file(OURS, workload) for workload in workloads}
    first = runs[str(base)].cost.seconds
    rows = [
        [name, *_timing(run), *(f"{(run.cost.seconds - less) / (first - less):.1f}" for less in (0, start_up))]
        for name, run in runs.items()
    ]
    target = verdict("at most 10 times the time", all(run.cost.seconds <= 10 * first for run in runs.values()))
    headings = ["Sensors x readings", *TIMING, "Time over the first", "Less start-up"]
    show_table("Ten times the work", headings, rows, f"Start-up takes {start_up:.2f} s. {target}")


def _start_up(lab: Lab, flow: str) -> float:
    return lab.file_to_file(flow, Workload(1, 2)).cost.seconds


def _timing(run: Run) -> list[str]:
    return [f"{run.cost.seconds:.2f}", f"{run.rate:,.0f}", f"{run.cost.cpu_seconds / run.readings * 1e6:.1f}"]


def _show_beside_first(title: str, runs: dict[str, Run], note: str) -> None:
    first = next(iter(runs.values()))
    rows = [[name, *_timing(run), f"{run.rate / first.rate:.2f}"] for name, run in runs.items()]
    show_table(title, [title.split()[0].rstrip(","), *TIMING, "Rate over the first"], rows, note)
