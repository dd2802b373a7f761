"""Write rows into a store that no job is using. Bytewax does it, so that each lands in its partition, in an epoch."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import bytewax.operators as op
from bytewax.dataflow import Dataflow
from bytewax.inputs import DynamicSource, StatelessSourcePartition

from sigaut_flows.engine.execute import execute
from sigaut_flows.engine.recovery_db import FLOW_ID
from sigaut_flows.engine.row_sink import RowSink

Rows = list[tuple[str, bytes]]

COMMIT_SECONDS = 0.5  # rows wait in memory until then


def write_rows(store: Path, step: str, keys: Iterable[str], groups: Iterable[Rows]) -> None:
    """`keys` are all that `step` has stored or will store. Each group is written whole or not at all."""
    flow = Dataflow(FLOW_ID)
    op.output(step, op.input("rows", flow, _Groups(iter(groups))), RowSink(keys))
    execute(flow, COMMIT_SECONDS, store, 0, [])


class _Groups(DynamicSource[tuple[str, bytes]], StatelessSourcePartition[tuple[str, bytes]]):
    def __init__(self, groups: Iterator[Rows]) -> None:
        self.groups = groups

    def build(self, step_id: str, worker_index: int, worker_count: int) -> "_Groups":
        return self

    def next_batch(self) -> Rows:
        return next(self.groups)
