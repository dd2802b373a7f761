"""Publish simulated sensors to Kafka, in the form that sigaut reads.

pip install kafka-python
python examples/feed.py --brokers localhost:9092 --topic readings
"""

import argparse
import itertools
import json
import math
import random
import signal
import time
from contextlib import suppress
from datetime import UTC, datetime

from kafka import KafkaProducer


def simulate(sensor: int, step: int, noise: random.Random) -> float:
    """A wave of the sensor's own period. Its level jumps now and then, which is what brings corrections."""
    wave = 5 * math.sin(2 * math.pi * step / (20 + 10 * sensor))
    level = 20 + 15 * (step // (170 + 40 * sensor) % 2)
    return round(level + wave + noise.gauss(0, 0.2), 2)


def publish(producer: KafkaProducer, options: argparse.Namespace) -> None:
    noise = random.Random(0)
    first = math.ceil(time.time() / options.interval) - options.history
    steps = itertools.count(first) if options.count is None else range(first, first + options.count)
    for step in steps:
        moment = step * options.interval
        time.sleep(max(moment - time.time(), 0))
        ts = datetime.fromtimestamp(moment, UTC).isoformat(timespec="milliseconds")
        sent = []
        for sensor in range(options.sensors):
            name = f"simulated-{sensor + 1}"
            reading = {"sensor": name, "ts": ts, "value": simulate(sensor, step - first, noise)}
            # The key keeps a sensor's readings in one partition, and so in order.
            sent.append(producer.send(options.topic, key=name.encode(), value=json.dumps(reading).encode()))
        for delivery in sent:
            delivery.get(timeout=120)  # raises if the broker did not take it


def main() -> None:
    parser = argparse.ArgumentParser(description="Publish simulated sensors to Kafka.")
    parser.add_argument("--brokers", default="localhost:9092")
    parser.add_argument("--topic", default="readings")
    parser.add_argument("--sensors", type=int, default=3)
    parser.add_argument("--interval", type=float, default=0.1, help="seconds between a sensor's readings")
    parser.add_argument("--history", type=int, default=0, help="start so many intervals in the past")
    parser.add_argument("--count", type=int, help="stop after so many readings of each sensor")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    producer = KafkaProducer(bootstrap_servers=options.brokers.split(","), acks="all")
    with suppress(KeyboardInterrupt):
        publish(producer, options)
    producer.close()


if __name__ == "__main__":
    main()
