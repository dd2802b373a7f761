"""A small feed for Kafka, and what a run that meets no broker and no fault makes of it."""

import json
import math
import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path

from tests.broker.clients import receive
from tests.support.jobs import reading, run_here, write


def readings(steps, sensors=range(6)):
    """Keyed messages of waves with a jump in them, which brings corrections."""

    def value(sensor, step):
        return round(10 * math.sin(step / (3 + sensor)) + 25 * (step >= 90), 3)

    return [
        (b"s%d" % each, reading(f"s{each}", step, value(each, step)).encode()) for step in steps for each in sensors
    ]


@cache
def expected(steps=120, sensors=range(6)):
    """Each sensor's records for `readings(range(steps), sensors)`."""
    with tempfile.TemporaryDirectory() as folder:
        source = write(Path(folder, "in.jsonl"), (value.decode() for _, value in readings(range(steps), sensors)))
        run_here(input=source, output=Path(folder, "out.jsonl"))
        return by_sensor(Path(folder, "out.jsonl").read_bytes().splitlines())


def arrived(brokers, topic, awaited=None):
    """Each sensor's records in a topic, once it holds as many as `awaited`."""
    count = sum(map(len, (awaited or {}).values()))
    return by_sensor(message.value for message in receive(brokers, topic, count))


def by_sensor(records):
    """Each sensor's records in the order in which they came, with any repeats."""
    sensors = defaultdict(list)
    for record in records:
        sensors[json.loads(record)["sensor"]].append(record)
    return dict(sensors)
