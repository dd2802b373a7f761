from multiprocessing.pool import ThreadPool

import pytest
from kafka.partitioner import murmur2

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.kafka.settings import KafkaSettings
from sigaut_connectors.kafka.sink import KafkaSink
from tests.broker.clients import LIMIT, receive


def open_sink(brokers, topic, **producer):
    return KafkaSink(f"kafka://{brokers}/{topic}", KafkaSettings(producer=producer)).build("output", 0, 1)


def write_in_time(sink, records):
    """A write that never returns fails the test. The pool's thread is a daemon, so it does not hold up the exit."""
    with ThreadPool(1) as pool:
        pool.apply_async(sink.write_batch, (records,)).get(LIMIT)


def test_keys_land_where_java_puts_them_and_stay_in_order(brokers, new_topic):
    topic = new_topic(7)
    open_sink(brokers, topic).write_batch([(f"pompe-é{number % 50}", b"%d" % number) for number in range(1000)])
    messages = receive(brokers, topic)
    assert len(messages) == 1000
    assert all(message.partition == (murmur2(message.key) & 0x7FFFFFFF) % 7 for message in messages)
    assert [int(message.value) for message in messages if message.key == "pompe-é3".encode()] == [*range(3, 1000, 50)]


@pytest.mark.parametrize("attempt", range(3))  # whether later records are in flight at the refusal is a race
def test_nothing_overtakes_a_refused_record(brokers, new_topic, attempt):
    topic = new_topic(config={"max.message.bytes": "1000"})
    sink = open_sink(brokers, topic, **{"batch.num.messages": 1})
    with pytest.raises(RunError, match=r"too large.*max\.message\.bytes"):
        write_in_time(sink, [("a", b"before"), ("a", bytes(2000)), *[("a", b"after")] * 20])
    assert [message.value for message in receive(brokers, topic)] == [b"before"]


def test_a_record_larger_than_the_queue_is_an_error_and_no_endless_wait(brokers, new_topic):
    sink = open_sink(brokers, new_topic(), **{"queue.buffering.max.kbytes": 1})
    with pytest.raises(RunError, match=r"queue\.buffering\.max\.kbytes"):
        write_in_time(sink, [("a", bytes(2000))])


def test_a_sink_has_one_topic(brokers):
    with pytest.raises(UsageError, match="names 2 topics"):
        KafkaSink(f"kafka://{brokers}/a,b", KafkaSettings())
