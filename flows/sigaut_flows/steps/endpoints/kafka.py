"""Kafka topics. Each process reads a share of the partitions, and writes what it made."""

from pathlib import Path
from typing import Any

import bytewax.operators as op
from bytewax.inputs import FixedPartitionedSource

from sigaut_connectors.kafka.settings import KafkaUrl
from sigaut_flows.engine.recovery_db import KAFKA_START
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.batches import BatchOutput
from sigaut_flows.steps.endpoints.base import BatchOutputs, Endpoint, OutputStream
from sigaut_flows.steps.process_sink import ProcessSink

NAME_PREFIX = "kafka:"
LARGEST_RECORD = 900_000  # a broker takes 1 MB unless told otherwise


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

    def starting_point(self, settings: Settings) -> str:
        return "its end, as --start is latest" if settings.kafka.start == "latest" else "its start"

    def open_source(self, settings: Settings, worker: Worker) -> FixedPartitionedSource[Any, Any]:
        from sigaut_connectors.kafka.source import KafkaSource

        job = settings.job
        pin = None if job.state is None else Path(job.state, KAFKA_START)
        source = KafkaSource(self.address, settings.kafka, job.until_end, worker.stop.is_set, pin)
        worker.lag = source.lag
        return source

    def add_sink(self, stream: OutputStream, outputs: BatchOutputs, settings: Settings, worker: Worker) -> None:
        from sigaut_connectors.kafka.sink import KafkaSink

        sink = KafkaSink(self.address, settings.kafka, worker.stop.is_set).build("kafka", worker.index, worker.count)

        def deliver(outputs: list[BatchOutput]) -> None:
            if items := [item for output in outputs for item in getattr(output, stream.items)]:
                shorten = stream.shorten
                sink.write_batch([shorten(it, LARGEST_RECORD) for it in items] if shorten else stream.records(items))

        op.output(f"{stream.name}_to_kafka", outputs, ProcessSink(worker, deliver))


def _topics_of(input_name: str) -> set[str]:
    return set(input_name.removeprefix(NAME_PREFIX).split(",")) if input_name.startswith(NAME_PREFIX) else set()
