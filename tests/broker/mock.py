"""The mock cluster of librdkafka, which fails on demand and starts at once. It speaks real Kafka on loopback."""

import ctypes
from contextlib import closing
from ctypes import c_char_p, c_int, c_int16, c_size_t, c_void_p

import confluent_kafka.cimpl
from confluent_kafka import Consumer, Producer, TopicPartition

from tests.broker.clients import LIMIT, wait_for

FETCH = 1  # a kind of request

_LIBRARY = ctypes.CDLL(confluent_kafka.cimpl.__file__)  # it finds the symbols of the librdkafka that this is linked to
for _name in ("conf_new", "new", "mock_cluster_new"):
    getattr(_LIBRARY, f"rd_kafka_{_name}").restype = c_void_p
_LIBRARY.rd_kafka_mock_cluster_bootstraps.restype = c_char_p


class MockCluster:
    """Brokers are numbered from 1. Unless told otherwise, it names a controller that does not exist."""

    def __init__(self, brokers=3):
        options = c_void_p(_LIBRARY.rd_kafka_conf_new())
        _LIBRARY.rd_kafka_conf_set(options, b"log_level", b"0", None, c_size_t(0))
        self._client = c_void_p(_LIBRARY.rd_kafka_new(0, options, None, c_size_t(0)))
        self._cluster = c_void_p(_LIBRARY.rd_kafka_mock_cluster_new(self._client, brokers))
        self.address = _LIBRARY.rd_kafka_mock_cluster_bootstraps(self._cluster).decode()
        # Later versions name the new leader in a refusal, and the mock crashes if there is none.
        self._call("set_apiversion", c_int16(FETCH), c_int16(0), c_int16(11))

    def close(self):
        _LIBRARY.rd_kafka_mock_cluster_destroy(self._cluster)
        _LIBRARY.rd_kafka_destroy(self._client)

    def create_topic(self, topic, leaders=(1,)):
        """A partition for each of `leaders`."""
        self._call("topic_create", topic, len(leaders), 1)
        for partition, broker in enumerate(leaders):
            self.set_leader(topic, partition, broker)

    def set_leader(self, topic, partition, broker):
        """A broker of -1 is none."""
        self._call("partition_set_leader", topic, partition, broker)

    def set_coordinator(self, group, broker):
        self._call("coordinator_set", "group", group, broker)

    def set_down(self, broker):
        self._call("broker_set_down", broker)

    def set_up(self, broker):
        self._call("broker_set_up", broker)

    def delay_answers(self, broker, milliseconds):
        self._call("broker_set_rtt", broker, milliseconds)

    def fail_next(self, request, *codes):
        self._call("push_request_errors_array", c_int16(request), c_size_t(len(codes)), (c_int * len(codes))(*codes))

    def send(self, topic, messages, partition=0):
        producer = Producer({"bootstrap.servers": self.address, "enable.idempotence": True, "log_level": 0})
        for key, value in messages:
            producer.produce(topic, value, key, partition)
        assert producer.flush(LIMIT) == 0

    def receive(self, topic):
        """The values in partition 0."""
        items = []
        with self._consumer("reader") as consumer:
            consumer.assign([TopicPartition(topic, 0, 0)])
            wait_for(lambda: items.extend(consumer.consume(10_000, 0)) or (items and items[-1].error()), "the end")
        return [item.value() for item in items[:-1]]

    def committed(self, group, topic, partition):
        with self._consumer(group) as consumer:
            return consumer.committed([TopicPartition(topic, partition)], LIMIT)[0].offset

    def _consumer(self, group):
        options = {"group.id": group, "enable.partition.eof": True, "enable.auto.commit": False, "log_level": 0}
        return closing(Consumer(options | {"bootstrap.servers": self.address, "fetch.wait.max.ms": 10}))

    def _call(self, name, *arguments):
        encoded = [each.encode() if isinstance(each, str) else each for each in arguments]
        getattr(_LIBRARY, f"rd_kafka_mock_{name}")(self._cluster, *encoded)
