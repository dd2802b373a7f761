"""The fixtures that give a test a broker and topics."""

import os
import uuid
from contextlib import closing, contextmanager

import pytest
from confluent_kafka.admin import AdminClient

from tests.broker.choice import any_broker
from tests.broker.clients import create_topic
from tests.broker.jars import NoBroker
from tests.broker.mock import MockCluster


@contextmanager
def skipping_without_kafka():
    try:
        yield
    except NoBroker as reason:
        refuse = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        refuse(f"no Kafka: {reason}")


@pytest.fixture(scope="session")
def brokers(tmp_path_factory):
    """The "host:port" of a real broker, which all tests share."""
    with skipping_without_kafka(), any_broker(tmp_path_factory.mktemp("kafka")) as (address, _):
        yield address


@pytest.fixture(scope="session")
def kafka_admin(brokers):
    return AdminClient({"bootstrap.servers": brokers, "log_level": 0})


@pytest.fixture
def new_topic(kafka_admin):
    """Creates a topic that takes writes at once, and gives its name. It is deleted after the test."""
    names = []

    def create(partitions=1, config=None):
        names.append(f"sigaut-test-{uuid.uuid4().hex[:12]}")
        create_topic(kafka_admin, names[-1], partitions, config)
        return names[-1]

    yield create
    for deletion in kafka_admin.delete_topics(names).values() if names else ():
        deletion.exception()  # waits; the test may have deleted the topic itself


@pytest.fixture
def mock_cluster():
    with closing(MockCluster()) as cluster:
        yield cluster
