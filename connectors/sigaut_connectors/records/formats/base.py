"""Sensors write JSON, and every other format is made from that, so that the formats cannot drift apart."""

from collections.abc import Sequence
from typing import ClassVar

import msgspec


class OutputFormat:
    """JSON lines, and the base of the others. `levels` has every quantile level that any sensor of the job uses."""

    suffixes: ClassVar[tuple[str, ...]] = (".json", ".jsonl", ".ndjson")
    line_end: ClassVar[bytes] = b"\n"

    def __init__(self, levels: Sequence[float]) -> None:
        self.header = b""  # starts a file

    def convert(self, record: bytes) -> bytes:
        """A forecast or a correction in this format, with no last line end. Empty if the format leaves it out."""
        return record


class Msgpack(OutputFormat):
    suffixes = (".msgpack", ".mpk")
    line_end = b""

    def convert(self, record: bytes) -> bytes:
        return msgspec.msgpack.encode(msgspec.json.decode(record))
