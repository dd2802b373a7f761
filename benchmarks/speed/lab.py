"""What the parts share: a scale, scratch space, a broker, and runs whose output is counted."""

import json
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient

from benchmarks.speed.jobs import Cost, JobFailed, Program, run_to_end
from benchmarks.speed.workload import Workload, histories
from tests.broker.choice import any_broker
from tests.broker.clients import committed_ends, create_topic

FEWEST_STEPS = 20
PARTITIONS = 4


class Run(NamedTuple):
    cost: Cost
    readings: int
    output_bytes: int = 0

    @property
    def rate(self) -> float:
        return self.readings / self.cost.seconds


class Topic(NamedTuple):
    admin: AdminClient
    brokers: str
    name: str
    partitions: int

    def __str__(self) -> str:
        return f"kafka://{self.brokers}/{self.name}"

    def ends(self) -> list[int]:
        return committed_ends(self.admin, self.name, self.partitions)

    def size(self) -> int:
        return sum(self.ends())

    def fill(self, messages: Iterable[tuple[str, str]]) -> None:
        producer = Producer({"bootstrap.servers": self.brokers, "enable.idempotence": True})
        for count, (key, message) in enumerate(messages, 1):
            producer.produce(self.name, message, key)
            if count % 50_000 == 0:
                producer.flush()
        producer.flush()


class Lab:
    def __init__(self, folder: Path, scale: float, stack: ExitStack, baseline: Path | None = None) -> None:
        self.folder, self.scale, self.stack, self.baseline = folder, scale, stack, baseline

    def warm(self, python: Path | None = None) -> Program:
        """`sigaut run` with sensors that are born grown, of the release that `python` has."""
        path = self.folder / "histories.json"
        path.write_text(json.dumps(histories()))
        return [str(python or sys.executable), str(Path(__file__).with_name("warm.py")), str(path), "run"]

    def workload(self, sensors: int, steps: int) -> Workload:
        """Scaled down by its steps, and once those are few, by its sensors."""
        fewer = max(round(steps * self.scale), min(steps, FEWEST_STEPS))
        return Workload(min(max(round(sensors * steps * self.scale / fewer), 1), sensors), fewer)

    def by_turns(self, runs: Mapping[str, Callable[[], Run]], rounds: int = 3) -> dict[str, Run]:
        """The median of each. Taking turns lets all of them meet the same machine."""
        done = [{name: run() for name, run in runs.items()} for _ in range(rounds if self.scale >= 1 else 1)]
        return {name: sorted(each[name] for each in done)[len(done) // 2] for name in runs}

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        folder = self.folder / uuid4().hex
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder)

    def file(self, workload: Workload) -> Path:
        path = self.folder / f"{type(workload).__name__}-{workload.sensors}x{workload.steps}.jsonl"
        if not path.exists():
            with path.open("w") as file:
                file.writelines(workload.lines())
        return path

    def file_to_file(self, flow: Program, workload: Workload, recovery: bool = False, **flags: object) -> Run:
        with self.scratch() as folder:
            output, state = folder / "out.jsonl", folder / "state" if recovery else None
            cost = run_to_end(flow, input=self.file(workload), output=output, state=state, **flags)
            return Run(cost, workload.readings, checked_size(output, workload))

    @cached_property
    def brokers(self) -> str:
        """Started on first use, so that it takes no cores from the parts before."""
        (self.folder / "broker").mkdir(exist_ok=True)
        return self.stack.enter_context(any_broker(self.folder / "broker"))[0]

    @contextmanager
    def topic(self, partitions: int = PARTITIONS) -> Iterator[Topic]:
        admin, name = AdminClient({"bootstrap.servers": self.brokers}), f"bench-{uuid4().hex}"
        create_topic(admin, name, partitions)
        try:
            yield Topic(admin, self.brokers, name, partitions)
        finally:
            admin.delete_topics([name])[name].result()

    def kafka_to_kafka(self, flow: str, source: Topic, recovery: bool = False) -> Run:
        with self.scratch() as folder, self.topic() as output:
            state = folder / "state" if recovery else None
            cost = run_to_end(flow, input=source, output=output, state=state, until_end=True)
            if output.size() < source.size():
                raise JobFailed(f"{flow} wrote {output.size():,} records for {source.size():,} readings")
            return Run(cost, source.size())


def checked_size(output: Path, workload: Workload) -> int:
    """No run gets credit for readings that it did not forecast."""
    with output.open("rb") as lines:
        forecasts = sum(line.startswith(b'{"type":"forecast"') for line in lines)
    if forecasts != workload.readings:
        raise JobFailed(f"{forecasts:,} forecasts were written for {workload.readings:,} readings")
    return output.stat().st_size


def verdict(target: str, met: bool) -> str:
    return f"Target: {target}: {'met' if met else 'MISSED'}."
