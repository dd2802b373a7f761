"""River's forecasters in a plain Bytewax flow, written for speed: batches, msgspec, and no needless copy or sync.

It writes 12 points for each reading. It has no clock, quantiles, corrections or dead letters.
"""

import argparse
import pickle
from datetime import timedelta
from pathlib import Path

import bytewax.operators as op
import msgspec
from bytewax.connectors.files import FileSource
from bytewax.dataflow import Dataflow, Stream
from bytewax.outputs import DynamicSink, StatelessSinkPartition
from bytewax.recovery import RecoveryConfig, init_db_dir
from bytewax.testing import run_main
from river.time_series import SNARIMAX, HoltWinters

from sigaut_connectors.kafka.settings import KafkaUrl, is_kafka
from sigaut_core.settings import HORIZON
from sigaut_flows.settings.job import JobSettings

BATCH, PARTITIONS, WARM_UP = 8192, 8, 12
MODELS = {
    "snarimax": lambda: SNARIMAX(6, 1, 0),
    "holt-winters": lambda: HoltWinters(0.3, 0.1, 0.1, seasonality=WARM_UP),
}


class Reading(msgspec.Struct, gc=False):
    sensor: str
    ts: str
    value: float


class Forecast(Reading, tag="forecast"):
    points: list[float] | None


decode, encode = msgspec.json.Decoder(Reading).decode, msgspec.json.Encoder().encode


class Forecasting(op.StatefulBatchLogic):
    def __init__(self, options: argparse.Namespace, stored: bytes | None) -> None:
        self.model, self.seen = pickle.loads(stored) if stored else (MODELS[options.model](), 0)
        self.recovers = options.state is not None

    def on_batch(self, readings: list[Reading]) -> tuple[list[bytes], bool]:
        records = []
        for reading in readings:
            self.model.learn_one(reading.value)
            self.seen += 1
            points = self.model.forecast(HORIZON) if self.seen >= WARM_UP else None
            records.append(encode(Forecast(reading.sensor, reading.ts, reading.value, points)))
        return records, self.RETAIN

    def snapshot(self) -> bytes:
        return pickle.dumps((self.model, self.seen)) if self.recovers else b""


class Lines(DynamicSink, StatelessSinkPartition):
    """Bytewax's own file sink waits for the disk after every batch."""

    def __init__(self, path: str) -> None:
        self.file = Path(path).open("wb")  # noqa: SIM115

    def build(self, *_: object) -> "Lines":
        return self

    def write_batch(self, items: list[tuple[str, bytes]]) -> None:
        self.file.write(b"".join([record + b"\n" for _, record in items]))
        self.file.flush()


def read(flow: Dataflow, source: str) -> Stream:
    if not is_kafka(source):
        return op.input("read", flow, FileSource(source, batch_size=BATCH))
    from bytewax.connectors.kafka import KafkaSource

    url, prompt = KafkaUrl.parse(source), {"fetch.queue.backoff.ms": "10", "fetch.wait.max.ms": "100"}
    topic = KafkaSource([url.brokers], list(url.topics), tail=False, batch_size=BATCH, add_config=prompt)
    return op.flat_map_batch("unwrap", op.input("read", flow, topic), lambda batch: [each.value for each in batch])


def write(records: Stream, sink: str) -> None:
    if not is_kafka(sink):
        return op.output("write", records, Lines(sink))
    from bytewax.connectors.kafka import KafkaSink, KafkaSinkMessage

    url = KafkaUrl.parse(sink)
    messages = op.flat_map_batch("wrap", records, lambda batch: [KafkaSinkMessage(*each) for each in batch])
    return op.output("write", messages, KafkaSink([url.brokers], url.topics[0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=MODELS)
    parser.add_argument("--input", required=True)
    parser.add_argument("--output", required=True)
    parser.add_argument("--state", type=Path)
    parser.add_argument("--until-end", action="store_true", help="it always stops there")
    options = parser.parse_args()

    flow = Dataflow("river")
    messages = read(flow, options.input)
    readings = op.flat_map_batch("key", messages, lambda batch: [(each.sensor, each) for each in map(decode, batch)])
    write(op.stateful_batch("forecast", readings, lambda stored: Forecasting(options, stored)), options.output)

    if options.state:
        options.state.mkdir()
        init_db_dir(options.state, PARTITIONS)
    recovery = RecoveryConfig(options.state) if options.state else None
    run_main(flow, epoch_interval=timedelta(seconds=JobSettings().snapshot_interval), recovery_config=recovery)


if __name__ == "__main__":
    main()
