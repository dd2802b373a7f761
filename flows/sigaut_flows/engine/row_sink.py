"""A sink that only keeps rows: each item is a key, and the bytes that the next snapshot stores under it."""

from collections.abc import Iterable

from bytewax.outputs import FixedPartitionedSink, StatefulSinkPartition


class RowSink(FixedPartitionedSink[bytes, bytes]):
    """`keys` are all that the step has stored or will store, in any process. `own` are those of this process."""

    def __init__(self, keys: Iterable[str], own: Iterable[str] | None = None) -> None:
        self.ranks = {key: rank for rank, key in enumerate(sorted(keys))}
        self.own = list(self.ranks if own is None else own)
        self.stored: dict[str, bytes] = {}  # what the run resumed with, if any
        self.is_loaded = False  # Bytewax hands a sink its first item only after all its stored rows

    def list_parts(self) -> list[str]:
        return self.own

    def part_fn(self, item_key: str) -> int:
        return self.ranks[item_key]

    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> "_Row":
        if resume_state is not None:
            self.stored[for_part] = resume_state
        return _Row(self)


class _Row(StatefulSinkPartition[bytes, bytes]):
    def __init__(self, sink: RowSink) -> None:
        self.sink = sink
        self.values: list[bytes] = []

    def write_batch(self, values: list[bytes]) -> None:
        self.sink.is_loaded, self.values = True, values[-1:]

    def snapshot(self) -> bytes:
        return self.values.pop()
