"""A job that keeps up with its topic: its latency, and what it costs when nothing comes."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from subprocess import Popen

import msgspec
import numpy as np
import psutil
from confluent_kafka import Consumer, Producer, TopicPartition

from benchmarks.markdown import show_table
from benchmarks.speed.jobs import CEILING, OURS, JobFailed, running
from benchmarks.speed.lab import Lab, Topic, verdict
from benchmarks.speed.workload import Workload

RATE, SENSORS, WARM_UP_STEPS = 1000, 1000, 30
LATENCY_SECONDS, IDLE_SECONDS, PATIENCE = 15, 10, 120


class Heading(msgspec.Struct):
    type: str
    sensor: str
    seq: int


class Subscriber:
    """Notes when each forecast arrives, from the given offset of each partition on."""

    def __init__(self, topic: Topic, job: Popen, offsets: list[int]) -> None:
        options = {"group.id": topic.name, "enable.auto.commit": False, "fetch.wait.max.ms": 100}
        self.consumer = Consumer({"bootstrap.servers": topic.brokers, "fetch.queue.backoff.ms": 10, **options})
        self.consumer.assign([TopicPartition(topic.name, *each) for each in enumerate(offsets)])
        self.job, self.decode = job, msgspec.json.Decoder(Heading).decode
        self.arrivals: dict[tuple[str, int], float] = {}

    def listen(self, until: Callable[[], bool]) -> None:
        deadline = time.perf_counter() + PATIENCE
        while not until():
            if (message := self.consumer.poll(0.001)) is None or message.error():
                if self.job.poll() is not None or time.perf_counter() > deadline:
                    raise JobFailed(f"only {len(self.arrivals):,} forecasts came")
            elif (record := self.decode(message.value())).type == "forecast":
                self.arrivals[record.sensor, record.seq] = time.perf_counter()

    def await_all(self, workload: Workload) -> None:
        self.listen(lambda: len(self.arrivals) >= workload.readings)


@contextmanager
def _caught_up(lab: Lab, flow: str, past: Workload, recovery: bool, **flags: int) -> Iterator[tuple[Topic, Subscriber]]:
    with lab.topic() as source, lab.topic() as output, lab.scratch() as folder:
        source.fill(past.messages())
        ends = output.ends()
        with running(flow, input=source, output=output, state=folder / "state" if recovery else None, **flags) as job:
            subscriber = Subscriber(output, job, ends)
            with closing(subscriber.consumer):
                subscriber.await_all(past)
                yield source, subscriber


def latency(lab: Lab) -> None:
    """From a producer's send to a subscriber's receipt, at 1,000 readings a second."""
    past, rows, met = lab.workload(SENSORS, WARM_UP_STEPS), [], True
    whole = past._replace(steps=past.steps + round((1 + max(LATENCY_SECONDS * lab.scale, 1)) * RATE / past.sensors))
    _delays(lab, CEILING, past, whole, recovery=False)  # warms up the broker's JVM
    for word, recovery in (("off", False), ("on", True)):
        delays = {flow: _delays(lab, flow, past, whole, recovery) for flow in (OURS, CEILING)}
        tails = {flow: np.percentile(each, 99) for flow, each in delays.items()}
        for flow, each in delays.items():
            figures = [f"{1000 * delay:.1f}" for delay in np.percentile(each, [50, 99, 100])]
            rows.append([flow, word, *figures, f"{tails[flow] / tails[CEILING]:.2f}"])
        met &= tails[OURS] <= 2 * tails[CEILING]
    headings = ["Flow", "Recovery", "Median, ms", "99th percentile, ms", "Longest, ms", "99th over no model's"]
    title = f"Latency, Kafka to Kafka, {RATE:,} readings a second from {past.sensors:,} sensors"
    show_table(title, headings, rows, verdict("the 99th percentile at most twice that with no model", met))


def _delays(lab: Lab, flow: str, past: Workload, whole: Workload, recovery: bool) -> list[float]:
    """The first second wakes the job, and is left out."""
    with _caught_up(lab, flow, past, recovery) as (source, subscriber):
        return timed_delays(source, subscriber, list(whole.messages(past.steps)), past.steps, RATE)[RATE:]


def timed_delays(
    source: Topic, subscriber: Subscriber, messages: list[tuple[str, str]], first_step: int, rate: float
) -> list[float]:
    """Readings are sent by the clock, whether or not the job keeps up."""
    sensors, sent = len(dict(messages)), {}
    producer = Producer({"bootstrap.servers": source.brokers, "linger.ms": 0, "enable.idempotence": True})
    producer.list_topics(source.name)
    producer.produce(source.name, None, "hello")  # a tombstone, so that connecting is not timed
    producer.flush()
    start = time.perf_counter()
    for count, (sensor, message) in enumerate(messages):
        subscriber.listen(lambda due=start + count / rate: time.perf_counter() >= due)
        sent[sensor, first_step + count // sensors] = time.perf_counter()
        producer.produce(source.name, message, sensor)
        producer.poll(0)
    for key in sent:
        subscriber.listen(lambda key=key: key in subscriber.arrivals)
    producer.flush()
    return [subscriber.arrivals[key] - moment for key, moment in sent.items()]


def idle(lab: Lab) -> None:
    """The CPU time of a job with a state, while its topic is silent."""
    past, seconds, shares = lab.workload(SENSORS, WARM_UP_STEPS), max(IDLE_SECONDS * lab.scale, 1), {}
    for processes in (1, 2):
        with _caught_up(lab, OURS, past, recovery=True, processes=processes) as (_, subscriber):
            time.sleep(seconds)  # for the snapshot that the last readings are owed
            before = cpu_seconds(subscriber.job)
            time.sleep(seconds)
            shares[processes] = (cpu_seconds(subscriber.job) - before) / seconds
    rows = [[str(processes), f"{share:.1%}"] for processes, share in shares.items()]
    target = verdict("under 5% of a core", max(shares.values()) < 0.05)
    show_table(f"An idle Kafka job with {past.sensors:,} sensors", ["Processes", "Share of a core"], rows, target)


def cpu_seconds(job: Popen) -> float:
    if job.poll() is not None:
        raise JobFailed("it ended too soon")
    parent = psutil.Process(job.pid)
    return sum(sum(process.cpu_times()[:2]) for process in (parent, *parent.children(recursive=True)))
