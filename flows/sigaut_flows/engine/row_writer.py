"""Write rows into a store that no job is using. Bytewax does it, so that each lands in its partition, in an epoch."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import bytewax.operators as op
from bytewax.dataflow import Dataflow
from bytewax.inputs import DynamicSource, StatelessSourcePartition
from bytewax.outputs import FixedPartitionedSink, StatefulSinkPartition

from sigaut_flows.engine.execute import execute
from sigaut_flows.engine.recovery_db import FLOW_ID

Rows = list[tuple[str, bytes]]

COMMIT_SECONDS = 0.5  # rows wait in memory until then


def write_rows(store: Path, step: str, keys: Iterable[str], groups: Iterable[Rows]) -> None:
    """`keys` are all that `step` has stored or will store. Each group is written whole or not at all."""
    flow = Dataflow(FLOW_ID)
    op.output(step, op.input("rows", flow, _Groups(iter(groups))), _Keys(keys))
    execute(flow, COMMIT_SECONDS, store, 0, [])


class _Groups(DynamicSource[tuple[str, bytes]], StatelessSourcePartition[tuple[str, bytes]]):
    def __init__(self, groups: Iterator[Rows]) -> None:
        self.groups = groups

    def build(self, step_id: str, worker_index: int, worker_count: int) -> "_Groups":
        return self

    def next_batch(self) -> Rows:
        return next(self.groups)


class _Keys(FixedPartitionedSink[bytes, bytes]):
    def __init__(self, keys: Iterable[str]) -> None:
        self.ranks = {key: rank for rank, key in enumerate(sorted(keys))}

    def list_parts(self) -> list[str]:
        return list(self.ranks)

    def part_fn(self, item_key: str) -> int:
        return self.ranks[item_key]

    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> "_Row":
        return _Row()


class _Row(StatefulSinkPartition[bytes, bytes]):
    def __init__(self) -> None:
        self.values: list[bytes] = []

    def write_batch(self, values: list[bytes]) -> None:
        self.values = values[-1:]

    def snapshot(self) -> bytes:
        return self.values.pop()
