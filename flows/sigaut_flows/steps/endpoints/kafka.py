"""Kafka topics. Each process reads a share of the partitions, and writes what it made."""

from pathlib import Path
from typing import Any

from bytewax.inputs import FixedPartitionedSource

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.kafka.settings import Contents, KafkaUrl, Timing, is_kafka
from sigaut_connectors.messages import Message, Reading
from sigaut_flows.engine.recovery_db import KAFKA_START
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.endpoints.base import BatchOutputs, Endpoint, OutputStream

NAME_PREFIX = "kafka:"


class KafkaEndpoint(Endpoint):
    """The client is imported late, as a job on files would wait for it for nothing."""

    form = "kafka://host:port/topic"
    partitioned = True

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self.url = KafkaUrl.parse(address)

    @property
    def input_name(self) -> str:
        return NAME_PREFIX + ",".join(sorted(self.url.topics))

    def places(self) -> list[object]:
        return [(broker, topic) for broker in self.url.brokers.split(",") for topic in self.url.topics]

    def overlaps(self, input_name: str) -> bool:
        return bool(_topics_of(input_name) & set(self.url.topics))

    def includes(self, input_name: str) -> bool:
        return self.overlaps(input_name) and _topics_of(input_name) <= set(self.url.topics)

    def starts_at_end(self, settings: Settings) -> bool:
        return settings.kafka.start == "latest"

    def open_source(self, settings: Settings, worker: Worker) -> FixedPartitionedSource[Any, Any]:
        from sigaut_connectors.kafka.source import KafkaSource

        job, readers = settings.job, _reading_processes(settings, worker)
        source = KafkaSource(
            self.address,
            settings.kafka,
            job.until_end,
            worker.stop.is_set,
            pin=None if job.state is None else Path(job.state, KAFKA_START),
            lanes=worker.lanes,
            timing=_timing(settings),
            share=slice(worker.index, None, readers) if worker.index < readers else slice(0),
        )
        if worker.index == 0:
            source.warn_of_compaction()
        worker.lag = source.lag
        return source

    def readers(self, lanes: int) -> list[str]:
        from sigaut_connectors.kafka.position import lane_names

        return lane_names(lanes)

    def add_sink(self, stream: OutputStream, outputs: BatchOutputs, settings: Settings, worker: Worker) -> None:
        from sigaut_connectors.kafka.producer import Destination
        from sigaut_connectors.kafka.source import KafkaSource
        from sigaut_flows.steps.endpoints.kafka_output import write_to_topic

        destination = Destination(self.address, settings.kafka, worker.stop.is_set)
        if isinstance(worker.source, KafkaSource) and worker.source.includes(destination.survey):
            raise UsageError(
                f"--input and {stream.flag} are both the topic {destination.topic!r} of one cluster; give each its own"
            )
        write_to_topic(outputs, destination, stream, settings, worker, _reading_processes(settings, worker))


def _reading_processes(settings: Settings, worker: Worker) -> int:
    """The first so many read. A file's writer reads for it, and only one process can read all partitions in step."""
    shared = is_kafka(settings.job.source) and is_kafka(settings.job.output) and not settings.kafka.by_time
    return min(worker.count, worker.lanes) if shared else 1


def _timing(settings: Settings) -> Timing:
    """Partitions may be apart by half the time that a reading waits for earlier ones."""
    decoder = Decoder(settings.input, warn=False)

    def contents(message: Message) -> Contents:
        readings = [item for item in decoder.decode([message]) if isinstance(item, Reading)]
        return Contents(min((each.ts for each in readings), default=0), [each.sensor for each in readings])

    return Timing(contents, int(min(variant.clock.reorder for variant in settings.sensor.variants) * 1e9) // 2)


def _topics_of(input_name: str) -> set[str]:
    return set(input_name.removeprefix(NAME_PREFIX).split(",")) if input_name.startswith(NAME_PREFIX) else set()
