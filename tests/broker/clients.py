"""What tests do to a broker. Messages go through kafka-python, which shares no code with the product's client."""

import time

from confluent_kafka import ConsumerGroupTopicPartitions, IsolationLevel, TopicPartition
from confluent_kafka.admin import NewPartitions, NewTopic, OffsetSpec
from kafka import KafkaConsumer, KafkaProducer
from kafka import TopicPartition as Partition

LIMIT = 120


def wait_for(condition, what):
    deadline = time.monotonic() + LIMIT
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def create_topic(admin, topic, partitions=1, config=None, **placement):
    admin.create_topics([NewTopic(topic, partitions, config=config or {}, **placement)])[topic].result()
    _await_leaders(admin, topic, partitions)


def add_partitions(admin, topic, total):
    admin.create_partitions([NewPartitions(topic, total)])[topic].result()
    _await_leaders(admin, topic, total)


def trim(admin, topic, offset):
    """Deletes the start of partition 0, as retention does."""
    for deletion in admin.delete_records([TopicPartition(topic, 0, offset)]).values():
        deletion.result()


def committed_ends(admin, topic, partitions):
    """Each partition's end, before any open transaction; -1 for one that has no leader."""
    asked = {TopicPartition(topic, number): OffsetSpec.latest() for number in range(partitions)}
    answers = admin.list_offsets(asked, isolation_level=IsolationLevel.READ_COMMITTED)
    return [-1 if answers[each].exception() else answers[each].result().offset for each in asked]


def group_offsets(admin, group):
    """By partition; none while the group's coordinator does not answer."""
    answer = admin.list_consumer_group_offsets([ConsumerGroupTopicPartitions(group)])[group]
    return {} if answer.exception() else {each.partition: each.offset for each in answer.result().topic_partitions}


def _await_leaders(admin, topic, partitions):
    wait_for(lambda: len(_partitions(admin, topic)) == partitions, f"the partitions of {topic}")
    wait_for(lambda: min(committed_ends(admin, topic, partitions)) >= 0, f"the leaders of {topic}")


def _partitions(admin, topic):
    # Asking for all topics, as asking for one may create it.
    found = admin.list_topics(timeout=LIMIT).topics.get(topic)
    return found.partitions if found else {}


def send(brokers, topic, messages, partition=None):
    """Writes (key, value) pairs of bytes, and waits until the broker has them all."""
    producer = KafkaProducer(bootstrap_servers=brokers, linger_ms=20)
    try:
        sent = [producer.send(topic, key=key, value=value, partition=partition) for key, value in messages]
        producer.flush(LIMIT)
        return [future.get(LIMIT) for future in sent]
    finally:
        producer.close()


def receive(brokers, topic, at_least=0):
    """All that a topic holds, once that is `at_least` so many messages."""
    consumer = KafkaConsumer(bootstrap_servers=brokers, auto_offset_reset="earliest", fetch_max_wait_ms=50)
    messages = []

    def has_all():
        while batches := consumer.poll(timeout_ms=50, max_records=10_000):
            messages.extend(message for batch in batches.values() for message in batch)
        ends = consumer.end_offsets(partitions) if len(messages) >= at_least else None
        return ends and all(consumer.position(partition) >= end for partition, end in ends.items())

    try:
        partitions = [Partition(topic, number) for number in consumer.partitions_for_topic(topic)]
        consumer.assign(partitions)
        wait_for(has_all, f"{at_least} messages in {topic}")
        return messages
    finally:
        consumer.close()
