"""The source on a mock cluster, which fails in ways that one real broker cannot."""

import pytest
from confluent_kafka import KafkaError

from sigaut_connectors.errors import RunError
from tests.broker.clients import wait_for
from tests.broker.mock import FETCH
from tests.support.kafka_source import numbered, numbers, workers


@pytest.fixture
def start(mock_cluster, monkeypatch):
    """The cluster names no controller, and its topic has 5 messages on broker 1 and 5 on broker 2."""
    monkeypatch.setattr("sigaut_connectors.kafka.watcher.PERIOD", 0.02)
    mock_cluster.create_topic("in", leaders=(1, 2))
    mock_cluster.set_coordinator("sigaut", 3)
    for partition in range(2):
        mock_cluster.send("in", numbered(range(5 * partition, 5 * partition + 5)), partition)
    with workers(mock_cluster.address) as start:
        yield start


@pytest.mark.parametrize("error", ["REQUEST_TIMED_OUT", "NETWORK_EXCEPTION", "UNKNOWN", "THROTTLING_QUOTA_EXCEEDED"])
def test_a_failed_fetch_is_tried_again(mock_cluster, start, error):
    mock_cluster.fail_next(FETCH, *[getattr(KafkaError, error)] * 2)
    assert numbers(start("in", consumer={"fetch.error.backoff.ms": 1}).read()) == list(range(10))


def test_a_corrupt_log_is_an_error_and_no_endless_wait(mock_cluster, start):
    mock_cluster.fail_next(FETCH, KafkaError.INVALID_MSG)
    with pytest.raises(RunError, match=r"cannot read in/\d at offset 0"):
        start("in").read()


def test_a_partition_with_no_leader_holds_up_nothing_else(mock_cluster, start, caplog):
    worker = start("in", until_end=False)
    worker.read(10)
    mock_cluster.send("in", numbered([10]), partition=1)
    mock_cluster.set_leader("in", 1, -1)
    wait_for(lambda: worker.source.lag()["in", 1] is None, "a lag that is unknown")
    mock_cluster.send("in", numbered([11]), partition=0)
    wait_for(lambda: worker.step() or mock_cluster.committed("sigaut", "in", 0) == 6, "the other's commit")
    assert "no leader answers for in/1" in caplog.text
    mock_cluster.set_leader("in", 1, 2)
    assert numbers(worker.read(12)) == list(range(12))
    wait_for(lambda: worker.source.lag() == {("in", 0): 0, ("in", 1): 0}, "a lag that is known")


def test_a_start_with_no_leader_goes_on_unless_it_needs_the_end(mock_cluster, start):
    mock_cluster.set_leader("in", 1, -1)
    for needs_end in ({"until_end": True}, {"until_end": False, "start": "latest"}):
        with pytest.raises(RunError, match="answers, but no leader answers for in/1"):
            start("in", timeout=1, **needs_end)
    worker = start("in", until_end=False)
    assert numbers(worker.read(5)) == list(range(5))
    mock_cluster.set_leader("in", 1, 2)
    assert numbers(start("in", worker.snapshot()).read()) == list(range(5, 10))
