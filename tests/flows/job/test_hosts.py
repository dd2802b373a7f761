"""Clusters across hosts, each of which is a process with a state directory of its own."""

import shutil
import socket

import pytest

from sigaut_connectors.errors import UsageError
from sigaut_flows.job.stored_sensors import read_sensors
from tests.support.jobs import free_port, run_here, simulated, size, write

LINES = simulated(40, 90, faults=True)


class Cluster:
    def __init__(self, launch, folder):
        self.launch, self.folder, self.lines = launch, folder, iter(LINES)
        self.flags = {"input": folder / "in.jsonl", "output": folder / "out", "horizon": 2}

    def start(self, count, each=lambda index: {}, **flags):
        """Each run has 600 more lines to read."""
        write(self.flags["input"], [line for _, line in zip(range(600), self.lines, strict=False)])
        addresses = ",".join(f"127.0.0.1:{free_port()}" for _ in range(count))
        hosts = [{"addresses": addresses, "process_id": n, "state": self.host(n)} for n in range(count)]
        return [self.launch(**self.flags | flags | host | each(index)) for index, host in enumerate(hosts)]

    def run(self, count, status=0, message="", **flags):
        for job in self.start(count, **flags):
            job.ends_with(status, message)

    def host(self, index):
        return self.folder / f"host-{index}"

    def partitions(self, index):
        return sorted(self.host(index).glob("store*/part-*.sqlite3"))

    def check(self):
        run_here(**self.flags | {"output": self.folder / "unbroken"})
        assert hash(self.flags["output"].read_bytes()) == hash((self.folder / "unbroken").read_bytes())


@pytest.fixture
def cluster(launch, tmp_path):
    return Cluster(launch, tmp_path)


def test_process_0_keeps_the_state_so_that_hosts_may_come_and_go(cluster):
    cluster.run(3)
    assert [len(cluster.partitions(index)) for index in range(3)] == [8, 0, 0]
    cluster.run(2)
    cluster.check()


def test_hosts_share_the_state_and_hand_it_over_at_a_rescale(cluster):
    cluster.run(2, state_hosts=2)
    assert [len(cluster.partitions(index)) for index in range(2)] == [4, 4]
    assert all(sum(map(size, cluster.partitions(index))) > 4 * 40_000 for index in range(2))  # empty ones have 28 KB
    with pytest.raises(UsageError, match="2 hosts share"):
        list(read_sensors(cluster.host(0)))

    moved = cluster.partitions(1)[0]  # as if a crash had come between its copy and its deletion
    shutil.copy(moved, cluster.host(0) / "store")
    cluster.run(3, state_hosts=3)
    assert [len(cluster.partitions(index)) for index in range(3)] == [3, 3, 2]

    cluster.run(2, 1, "no host has part-2.sqlite3", state_hosts=2)
    for path in cluster.partitions(2):
        shutil.move(path, cluster.host(0) / "store")
    cluster.run(2)
    assert len(dict(read_sensors(cluster.host(0)))) == 40
    cluster.check()


def test_a_host_with_an_old_or_foreign_part_of_the_state_is_refused(cluster, tmp_path):
    cluster.run(2, state_hosts=2)
    old = shutil.copytree(cluster.host(1), tmp_path / "old")
    cluster.run(2, state_hosts=2, snapshot_interval=0.001)
    new = cluster.host(1).rename(tmp_path / "new")
    old.rename(cluster.host(1))
    cluster.run(2, 1, "not stored at the same time", state_hosts=2)

    shutil.rmtree(cluster.host(1))
    new.rename(cluster.host(1))
    shutil.rmtree(cluster.host(0))
    cluster.run(2, 2, "does not belong to", state_hosts=2)
    assert len(cluster.partitions(1)) == 4


def test_hosts_with_different_settings_are_refused(cluster):
    jobs = cluster.start(2, lambda index: {"horizon": 2 + index})
    assert all(job.wait(120) for job in jobs)
    assert any("different settings" in job.said for job in jobs)


@pytest.mark.parametrize(("process", "stores"), [(0, False), (0, True), (1, True)])
def test_a_host_that_waits_for_its_peers_can_be_stopped(launch, tmp_path, process, stores):
    flags = {"input": write(tmp_path / "in.jsonl", LINES)} | ({"state": tmp_path / "state"} if stores else {})
    job = launch(**flags, addresses=f"{free_port()},{free_port()}", process_id=process)
    job.until(lambda: "waiting for the others" in job.said, "it waits")
    job.terminate()
    job.ends_with(0)


@pytest.mark.parametrize("stores", [False, True])
def test_a_cluster_port_that_is_taken_is_named(launch, tmp_path, stores):
    flags = {"input": write(tmp_path / "in.jsonl", LINES)} | ({"state": tmp_path / "state"} if stores else {})
    with socket.create_server(("127.0.0.1", 0)) as taken:
        addresses = f"{taken.getsockname()[1]},{free_port()}"
        launch(**flags, addresses=addresses, process_id=0).ends_with(1, "check --addresses")
