"""The Bytewax sink of keyed records."""

from bytewax.outputs import DynamicSink, StatelessSinkPartition

from sigaut_connectors.kafka.connection import Stopping, never
from sigaut_connectors.kafka.producer import Destination, Writer
from sigaut_connectors.kafka.settings import KafkaSettings
from sigaut_connectors.messages import Record


class KafkaSink(DynamicSink[Record]):
    """Writes each record at least once, and a key's records in order. It reaches the brokers when it is made."""

    def __init__(self, url: str, settings: KafkaSettings, stopping: Stopping = never) -> None:
        self._destination = Destination(url, settings, stopping)

    def build(self, step_id: str, worker_index: int, worker_count: int) -> StatelessSinkPartition[Record]:
        return _Partition(Writer(self._destination))


class _Partition(StatelessSinkPartition[Record]):
    def __init__(self, writer: Writer) -> None:
        self._writer = writer

    def write_batch(self, items: list[Record]) -> None:
        # Bytewax does not tell a sink when it snapshots, so no batch may be left unconfirmed.
        self._writer.write(items)
