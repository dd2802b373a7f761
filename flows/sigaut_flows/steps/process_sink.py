"""A sink that hands each item to a function in a chosen process.

Bytewax waits for a partitioned sink before it commits a snapshot, which it does not promise of a stateless one.
It also fails on a stored partition that nobody lists, so the partitions are the same for any number of processes.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

from bytewax.outputs import FixedPartitionedSink, StatefulSinkPartition

from sigaut_flows.process.failures import record_step_error
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.job import MOST_PROCESSES

Item = TypeVar("Item")

PROCESS_KEYS = [f"{process:03}" for process in range(MOST_PROCESSES)]
"""The key that leads to each process."""


class ProcessPartition(StatefulSinkPartition[Item, None]):
    def __init__(self, deliver: Callable[[list[Item]], None]) -> None:
        self.deliver = deliver

    @record_step_error
    def write_batch(self, values: list[Item]) -> None:
        self.deliver(values)

    def snapshot(self) -> None:
        return None


class ProcessSink(FixedPartitionedSink[Item, None], Generic[Item]):
    def __init__(self, worker: Worker, deliver: Callable[[list[Item]], None]) -> None:
        self.worker, self.deliver = worker, deliver

    def list_parts(self) -> list[str]:
        return PROCESS_KEYS[self.worker.index :: self.worker.count]

    def part_fn(self, item_key: str) -> int:
        return int(item_key)

    def build_part(self, step_id: str, for_part: str, resume_state: None) -> ProcessPartition[Item]:
        return ProcessPartition(self.deliver)
