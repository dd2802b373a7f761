"""What a kind of source and sink provides, and what a sink is told about the stream that it writes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from bytewax.dataflow import Stream
from bytewax.inputs import FixedPartitionedSource

from sigaut_connectors.messages import Record
from sigaut_connectors.records.formats.base import OutputFormat
from sigaut_connectors.records.formats.table import OUTPUT_FORMATS
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.batches import BatchOutput

BatchOutputs = Stream[tuple[str, BatchOutput]]
"""Keyed by the process that made them."""


class OutputStream(NamedTuple):
    """One kind of thing that a job writes."""

    name: str  # it begins the id of the sink's step, so it is part of the state's format
    setting: str  # the field of JobSettings that holds its address
    items: str  # the field of BatchOutput that holds what there is to write
    places: str  # the field that holds each item's rank in the input
    encode: Callable[[Any], Record] | None = None  # None where the items are records already
    shorten: Callable[[Any, int], Record] | None = None  # encodes an item in at most so many bytes
    identify: Callable[[bytes], tuple[bytes, bool]] | None = None  # what shortening keeps, and whether it was done
    formatted: bool = False  # whether it follows --output-format; the others are always JSON

    @property
    def flag(self) -> str:
        return "--" + self.setting.replace("_", "-")

    def address(self, settings: Settings) -> str | None:
        address: str | None = getattr(settings.job, self.setting)
        return address

    def format_name(self, settings: Settings) -> str:
        return settings.sensor.output_format if self.formatted else "json"

    def format(self, settings: Settings) -> OutputFormat:
        levels = {level for variant in settings.sensor.variants for level in variant.quantiles}
        return OUTPUT_FORMATS[self.format_name(settings)](sorted(levels))

    def records(self, items: list[Any]) -> list[Record]:
        return items if self.encode is None else list(map(self.encode, items))


class Endpoint(ABC):
    """One address, which a job may read or write."""

    form: ClassVar[str]  # how such an address is written, for messages

    partitioned: ClassVar[bool] = False
    """Whether it is a log that has no end, of which every process can read and write a share."""

    def __init__(self, address: str) -> None:
        self.address = address

    @property
    @abstractmethod
    def input_name(self) -> str:
        """What a state directory knows this input by. It holds nothing that is secret or may change."""

    @abstractmethod
    def places(self) -> list[object]:
        """Two addresses that share one of these lead to the same data."""

    @abstractmethod
    def open_source(self, settings: Settings, worker: Worker) -> FixedPartitionedSource[Any, Any]:
        """A source of messages or readings."""

    @abstractmethod
    def readers(self, lanes: int) -> list[str]:
        """The names of the source's parts, in all processes together."""

    @abstractmethod
    def add_sink(self, stream: OutputStream, outputs: BatchOutputs, settings: Settings, worker: Worker) -> None:
        """Add the steps that write `stream` here."""

    def overlaps(self, input_name: str) -> bool:
        """Whether a position that was stored for that input still holds for a part of this one."""
        return False

    def includes(self, input_name: str) -> bool:
        """Whether all of that input is a part of this one."""
        return False

    def starts_at_end(self, settings: Settings) -> bool:
        """Whether reading starts there when no position is stored."""
        return False
