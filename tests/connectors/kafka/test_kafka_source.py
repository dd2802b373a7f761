"""The source on real Kafka, driven as a Bytewax worker drives it, so that a test chooses the moment of a snapshot."""

from contextlib import ExitStack

import pytest
from confluent_kafka import Producer

from sigaut_connectors.errors import RunError
from sigaut_connectors.kafka.settings import KafkaSettings
from sigaut_connectors.kafka.source import KafkaSource
from tests.broker.clients import add_partitions, create_topic, group_offsets, send, wait_for


class Worker:
    def __init__(self, source, states):
        self.source = source
        self.lanes = {part: source.build_part("input", part, states.get(part)) for part in source.list_parts()}
        self.final_states = {}
        self.messages = []

    def step(self, parts=None):
        for part in parts or list(self.lanes):
            try:
                self.messages += self.lanes[part].next_batch()
            except StopIteration:
                self.final_states[part] = self.lanes[part].snapshot()
                self.lanes.pop(part).close()

    def read(self, count=None):
        """The payloads so far, once there are `count` of them or the source has ended."""
        wait_for(lambda: self.step() or not self.lanes or len(self.messages) == count, "the source")
        return [message.payload for message in self.messages]

    def snapshot(self):
        return self.final_states | {part: lane.snapshot() for part, lane in self.lanes.items()}

    def close(self):
        while self.lanes:
            self.lanes.popitem()[1].close()


@pytest.fixture
def start(brokers):
    with ExitStack() as stack:

        def start(topics, states=None, until_end=True, pin=None, **settings):
            source = KafkaSource(f"kafka://{brokers}/{topics}", KafkaSettings(**settings), until_end, pin=pin)
            worker = Worker(source, states or {})
            stack.callback(worker.close)
            return worker

        yield start


def numbered(numbers):
    return [(b"%d" % (number % 97), b"%d" % number) for number in numbers]


def numbers(payloads):
    return sorted(map(int, payloads))


def test_a_message_keeps_its_parts(brokers, new_topic, start):
    topic = new_topic(config={"retention.ms": "-1"})  # or a broker may delete messages as old as these
    producer = Producer({"bootstrap.servers": brokers})
    producer.produce(topic, b"21.5", b"pump", timestamp=1_700_000_000_123, headers=[("a", b"1"), ("b", None)])
    producer.produce(topic, None, b"tombstone", timestamp=1_700_000_000_124)
    assert producer.flush(60) == 0
    worker = start(topic)
    assert worker.read() == [b"21.5", None]
    first = worker.messages[0]
    assert (first.origin, first.position, first.key, first.ts) == (f"{topic}/0", 0, b"pump", 1_700_000_000_123_000_000)
    assert first.headers == [("a", b"1"), ("b", b"")]


def test_several_topics_are_read_in_order_up_to_their_ends_at_start(brokers, new_topic, start):
    wide, narrow, empty = new_topic(32), new_topic(), new_topic()
    send(brokers, wide, numbered(range(3000)))
    send(brokers, narrow, numbered(range(3000, 3100)))
    worker = start(f"{wide},{narrow},{empty}")
    send(brokers, wide, numbered(range(3100, 3200)))
    assert numbers(worker.read()) == list(range(3100))
    for origin in {message.origin for message in worker.messages}:
        offsets = [message.position for message in worker.messages if message.origin == origin]
        assert offsets == list(range(len(offsets)))
    assert numbers(start(f"{wide},{narrow},{empty}", worker.snapshot()).read()) == list(range(3100, 3200))


def test_a_snapshot_leaves_out_what_was_fetched_and_not_passed_on(brokers, new_topic, start):
    topic = new_topic(12)
    send(brokers, topic, numbered(range(1000)))
    worker = start(topic, until_end=False)
    worker.step()
    # Only the lane that polls is served, as when the others wait for an epoch to close.
    wait_for(lambda: worker.step(["lane-00"]) or not any(worker.source.lag().values()), "the fetch")
    rest = start(topic, worker.snapshot()).read()
    assert rest
    assert numbers([message.payload for message in worker.messages] + rest) == list(range(1000))


def test_starting_at_the_end_skips_nothing_that_comes_while_down(brokers, new_topic, start, tmp_path):
    topic = new_topic(2)
    send(brokers, topic, numbered(range(10)))
    worker = start(topic, start="latest", pin=tmp_path / "start")
    assert worker.read() == []
    send(brokers, topic, numbered(range(10, 20)))
    assert numbers(start(topic, worker.snapshot(), start="latest").read()) == list(range(10, 20))
    no_snapshot_yet = start(topic, start="latest", pin=tmp_path / "start")
    assert numbers(no_snapshot_yet.read()) == list(range(10, 20))


def test_a_partition_added_between_runs_is_read_from_its_beginning(brokers, kafka_admin, new_topic, start):
    topic = new_topic()
    worker = start(topic, start="latest")
    worker.read()
    add_partitions(kafka_admin, topic, 14)
    send(brokers, topic, numbered(range(200)))
    assert numbers(start(topic, worker.snapshot(), start="latest").read()) == list(range(200))


def recreate(admin, topic):
    admin.delete_topics([topic])[topic].result()
    create_topic(admin, topic)


def test_a_recreated_topic_is_noticed_though_it_has_the_stored_offset(brokers, kafka_admin, new_topic, start):
    topic = new_topic(2)
    send(brokers, topic, numbered(range(10)))
    worker = start(topic)
    worker.read()
    recreate(kafka_admin, topic)
    send(brokers, topic, numbered(range(100, 150)))
    with pytest.raises(RunError, match=r"deleted and created again.*--skip-expired"):
        start(topic, worker.snapshot()).read()
    going_on = start(topic, worker.snapshot(), skip_expired=True)
    assert numbers(going_on.read()) == list(range(100, 150))
    assert start(topic, going_on.snapshot()).read() == []


def test_a_topic_that_is_recreated_or_deleted_under_a_running_job(brokers, kafka_admin, new_topic, start):
    topic = new_topic()
    send(brokers, topic, numbered(range(10)))
    strict, lenient = start(topic, until_end=False), start(topic, until_end=False, skip_expired=True)
    assert strict.read(10) == lenient.read(10)
    recreate(kafka_admin, topic)
    send(brokers, topic, numbered(range(10, 13)))
    with pytest.raises(RunError, match="deleted and created again"):
        strict.read()
    assert numbers(lenient.read(13)) == list(range(13))
    kafka_admin.delete_topics([topic])[topic].result()
    with pytest.raises(RunError, match="an input topic was deleted"):
        lenient.read()


def test_lag_is_told_and_committed_but_never_read_back(brokers, kafka_admin, new_topic, start):
    topic = new_topic(2)
    send(brokers, topic, numbered(range(5)), partition=0)
    worker = start(topic, until_end=False, group=topic)
    assert worker.source.lag() == {(topic, 0): 5, (topic, 1): 0}
    worker.read(5)
    send(brokers, topic, numbered(range(3)), partition=1)
    wait_for(lambda: worker.source.lag() == {(topic, 0): 0, (topic, 1): 3}, "the lag of a worker that is held up")
    wait_for(lambda: group_offsets(kafka_admin, topic) == {0: 5, 1: 0}, "the group's offsets")
    worker.read(8)
    worker.close()
    assert group_offsets(kafka_admin, topic) == {0: 5, 1: 3}
    assert len(start(topic, group=topic).read()) == 8
