"""Memory of two processes under a large backlog, with a slow worker or a slow sink.

    python -m benchmarks.backlog [--messages 10000000] [--seconds 30] [--brokers HOST:PORT]

Each case runs with the flow's back-pressure, and with only Bytewax's. There is no model, so that the reader is as
fast as it can be. Linux only: memory is read from /proc.
"""

import argparse
import multiprocessing
import os
import re
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sigaut_flows.job import runner
from sigaut_flows.settings.load import load_settings
from sigaut_flows.steps.backpressure import Backpressure

SENSORS = 200
RECORD = b"x" * 550
SLOW_PER_SECOND = 5000
GIVE_UP_MEGABYTES = 3000


class Quick:
    """Stands in for a sensor, with records of the usual size."""

    held = 0

    def __init__(self, name, settings, first_seq=0, counters=None):
        self.name, self.counters = name, counters

    def feed(self, readings):
        self.counters.forecasts += len(readings)
        return [(self.name, RECORD + b" ") for _ in readings], []


class SlowInOneProcess(Quick):
    def feed(self, readings):
        if multiprocessing.current_process().name.endswith(":2") and self.counters.forecasts % 100 == 0:
            time.sleep(100 / SLOW_PER_SECOND)
        return super().feed(readings)


def messages(count: int) -> Iterator[tuple[bytes, bytes]]:
    for number in range(count):
        step, sensor = divmod(number, SENSORS)
        yield b"s%d" % sensor, b'{"sensor":"s%d","ts":%d,"value":%d}' % (sensor, 1_767_225_600 + step, number % 97)


@contextmanager
def backlog_in_a_file(count: int) -> Iterator[dict[str, str]]:
    with tempfile.NamedTemporaryFile(suffix=".jsonl") as file:
        file.writelines(value + b"\n" for _, value in messages(count))
        file.flush()
        yield {"input": file.name, "output": os.devnull}


@contextmanager
def backlog_in_kafka(count: int, brokers: str) -> Iterator[dict[str, str]]:
    from confluent_kafka import Producer
    from confluent_kafka.admin import AdminClient, NewTopic

    admin, topics = AdminClient({"bootstrap.servers": brokers}), [f"backlog-{uuid.uuid4().hex}" for _ in range(2)]
    for creation in admin.create_topics([NewTopic(topic, 4) for topic in topics]).values():
        creation.result()
    try:
        producer = Producer({"bootstrap.servers": brokers, "compression.type": "lz4"})
        for number, (key, value) in enumerate(messages(count)):
            producer.produce(topics[0], value, key)
            if number % 50_000 == 0:
                producer.flush()
        producer.flush()
        yield {"input": f"kafka://{brokers}/{topics[0]}", "output": f"kafka://{brokers}/{topics[1]}"}
    finally:
        for deletion in admin.delete_topics(topics).values():
            deletion.result()


def job(ends: dict[str, str], slow: str, held_back: bool) -> None:
    if not held_back:
        Backpressure.is_full = lambda *_: False
    if slow == "sink":
        reading, writing = os.pipe()
        ends = ends | {"output": f"/dev/fd/{writing}"}
        threading.Thread(target=sip, args=(reading,), daemon=True).start()
    runner.run(load_settings(ends | {"processes": 2}, environ={}), SlowInOneProcess if slow == "worker" else Quick)


def sip(pipe: int) -> None:
    while data := os.read(pipe, 1 << 16):
        time.sleep(len(data) / len(RECORD) / SLOW_PER_SECOND)


def megabytes(pid: int) -> float:
    """Resident in a process and its children."""
    with suppress(OSError, TypeError):
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        own = int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024
        return own + sum(megabytes(int(child)) for child in children)
    return 0.0


def peaks(ends: dict[str, str], slow: str, held_back: bool, seconds: float) -> str:
    """The peak in each half of the run."""
    process = multiprocessing.get_context("spawn").Process(target=job, args=(ends, slow, held_back))
    process.start()
    began, halves = time.monotonic(), [0.0, 0.0]
    while (elapsed := time.monotonic() - began) < seconds and max(halves) < GIVE_UP_MEGABYTES and process.is_alive():
        half = int(2 * elapsed / seconds)
        halves[half] = max(halves[half], megabytes(process.pid))
        time.sleep(0.1)
    if process.exitcode:
        sys.exit("the job failed")
    process.kill()
    process.join()
    if max(halves) >= GIVE_UP_MEGABYTES:
        return f"over {GIVE_UP_MEGABYTES} after {elapsed:.0f} s"
    return f"{halves[0]:.0f}, then {halves[1]:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--messages", type=int, default=10_000_000)
    parser.add_argument("--seconds", type=float, default=30, help="how long to watch each case")
    parser.add_argument("--brokers", help="also read from Kafka, in two topics that are deleted afterwards")
    options = parser.parse_args()
    print("| Input | Slow | Peak MB in each half of the run | The same with Bytewax alone |\n|---|---|---|---|")
    with ExitStack() as stack:
        inputs = {"file": stack.enter_context(backlog_in_a_file(options.messages))}
        if options.brokers:
            inputs["Kafka"] = stack.enter_context(backlog_in_kafka(options.messages, options.brokers))
        for name, ends in inputs.items():
            for slow in ("worker", "sink"):
                with_window, without = (peaks(ends, slow, held_back, options.seconds) for held_back in (True, False))
                print(f"| {name} | {slow} | {with_window} | {without} |", flush=True)


if __name__ == "__main__":
    main()
