"""The source on real Kafka."""

import pytest
from confluent_kafka import Producer
from msgspec.structs import replace

from sigaut_connectors.errors import RunError
from sigaut_connectors.kafka import position
from sigaut_connectors.kafka.settings import Contents, KafkaSettings, Timing
from sigaut_connectors.kafka.source import KafkaSource
from tests.broker.clients import add_partitions, create_topic, group_offsets, send, wait_for
from tests.support.kafka_source import Worker, numbered, numbers, workers


@pytest.fixture
def start(brokers):
    with workers(brokers) as start:
        yield start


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
    worker = start(topic, start="latest", source={"pin": tmp_path / "start"})
    assert worker.read() == []
    send(brokers, topic, numbered(range(10, 20)))
    assert numbers(start(topic, worker.snapshot(), start="latest").read()) == list(range(10, 20))
    no_snapshot_yet = start(topic, start="latest", source={"pin": tmp_path / "start"})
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


def test_a_start_that_another_process_pinned_later_is_no_truncation(brokers, new_topic, start, tmp_path):
    topic = new_topic()
    slow = KafkaSource(f"kafka://{brokers}/{topic}", KafkaSettings())  # its survey ends at 0
    send(brokers, topic, numbered(range(10)))
    pinned = start(topic, start="latest").snapshot()
    send(brokers, topic, numbered(range(10, 15)))
    worker = Worker(slow, pinned)
    try:
        assert numbers(worker.read(5)) == list(range(10, 15))
    finally:
        worker.close()


def test_twenty_workers_go_on_from_twelve_lanes_of_format_1(brokers, new_topic, start):
    topic = new_topic(20)
    for partition in range(20):
        send(brokers, topic, numbered([partition, 100 + partition]), partition=partition)
    old = b'{"version":1,"topics":{"%s":{"id":"","offsets":{%s}}}}'
    stored = {
        name: old % (topic.encode(), b",".join(b'"%d":1' % n for n in range(20) if position.lane_of(topic, n) == lane))
        for lane, name in enumerate(position.lane_names(12))
    }
    states = dict.fromkeys(position.lane_names(20), position.merge_positions(stored))
    shares = [{"lanes": 20, "share": slice(index, None, 20)} for index in range(20)]
    found = [numbers(start(topic, states, source=share, group="").read()) for share in shares]
    assert sorted(found) == [[100 + partition] for partition in range(20)]


@pytest.mark.parametrize("keyed", [False, True])
def test_partitions_are_read_in_step_by_time(brokers, new_topic, start, monkeypatch, keyed):
    """Each payload is its own time. One is far ahead, and the partitions are larger than what may be held."""
    monkeypatch.setattr("sigaut_connectors.kafka.consumer._MOST_HELD", 50)
    monkeypatch.setattr("sigaut_connectors.kafka.consumer._BATCH", 100)
    topic, times = new_topic(13), list(range(900))
    times[10] = 10**9
    for place, partition in enumerate((0, 5, 12)):  # the first and the last share a lane
        own = [(b"gateway" if keyed else None, b"%d" % ts) for n, ts in enumerate(times) if n // 7 % 3 == place]
        send(brokers, topic, own, partition=partition)
    timing = Timing(lambda message: Contents(int(message.payload), ["the only sensor"]))
    assert list(map(int, start(topic, source={"timing": timing}, by_time=keyed).read())) == times


@pytest.mark.parametrize("changed", [{"checksum": 1}, {"leader_epoch": 7}])
def test_another_message_at_the_last_offset_read_is_a_truncation(brokers, new_topic, start, changed):
    topic = new_topic()
    send(brokers, topic, numbered(range(5)))
    worker = start(topic)
    worker.read()
    stored = position.decode(position.merge_positions(worker.snapshot()))
    stored[topic].landmarks[0] = replace(stored[topic].landmarks[0], **changed)
    with pytest.raises(RunError, match=r"offset 5 .* has grown back"):
        start(topic, dict.fromkeys(position.lane_names(12), position.encode(stored))).read()
