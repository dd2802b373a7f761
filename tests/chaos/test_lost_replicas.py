"""Faults that lose messages on purpose. CI has quicker tests of the same, on one broker and on a mock."""

import os

import pytest

from sigaut_connectors.errors import RunError
from tests.broker.clients import create_topic, group_offsets, send, wait_for
from tests.broker.cluster import LocalCluster
from tests.broker.local import LocalBroker
from tests.support.kafka_source import numbered, numbers, workers

pytestmark = pytest.mark.skipif(not os.environ.get("SIGAUT_TEST_CLUSTER"), reason="slow; set SIGAUT_TEST_CLUSTER=1")

UNSAFE = {"min.insync.replicas": "1", "unclean.leader.election.enable": "true"}
GROWN_BACK = "offset 20 .*truncated"


def test_a_partition_loses_its_leader_and_gets_one_that_is_behind(tmp_path):
    with LocalCluster(tmp_path) as cluster, workers(cluster.address) as start:
        admin, (behind, ahead, _) = cluster.admin, cluster.brokers.values()
        create_topic(admin, "a", config=UNSAFE, replica_assignment=[[2, 1]])
        create_topic(admin, "b", 2, config={"min.insync.replicas": "1"}, replica_assignment=[[1], [3]])
        send(cluster.address, "a", numbered(range(10)))
        live, other = start("a", until_end=False), start("b", until_end=False, group="b")
        live.read(10)

        behind.stop()
        wait_for(lambda: other.step() or other.source.lag() == {("b", 0): None, ("b", 1): 0}, "an unknown lag")
        send(cluster.address, "b", numbered(range(3)), partition=1)
        wait_for(lambda: other.step() or group_offsets(admin, "b").get(1) == 3, "the other partition's commit")
        with pytest.raises(RunError, match="no leader answers for b/0"):
            start("b", timeout=8)

        send(cluster.address, "a", numbered(range(10, 20)))
        live.read(20)
        ahead.kill()
        wait_for(lambda: live.source.lag()["a", 0] is None, "no leader")
        behind.start()
        wait_for(lambda: live.source.lag()["a", 0] is not None, "an unclean election")
        send(cluster.address, "a", numbered(range(100, 115)))
        for worker in (start("a", live.snapshot()), live):
            with pytest.raises(RunError, match=GROWN_BACK):
                worker.read()
        going_on = start("a", live.snapshot(), skip_expired=True)
        assert numbers(going_on.read()) == [*range(10), *range(100, 115)]


def test_a_broker_is_restored_and_uses_a_leader_epoch_again(tmp_path):
    with LocalBroker(tmp_path) as broker, workers(broker.address()) as start:
        send(broker.address(), "a", numbered(range(10)))
        broker.back_up(tmp_path / "copy")
        broker.restore(tmp_path / "copy")
        send(broker.address(), "a", numbered(range(10, 20)))
        live = start("a", until_end=False)
        live.read(20)
        broker.restore(tmp_path / "copy")
        send(broker.address(), "a", numbered(range(100, 115)))
        for worker in (start("a", live.snapshot()), live):
            with pytest.raises(RunError, match=GROWN_BACK):
                worker.read()
