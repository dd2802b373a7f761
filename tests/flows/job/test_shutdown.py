"""How a job ends when something goes wrong around it."""

import platform
import signal
import subprocess
import time

import pytest

from tests.broker.clients import LIMIT
from tests.support.jobs import fetch, free_port


def patched(*statements):
    """The sigaut command, after these."""
    return {"program": ("-c", "; ".join((*statements, "from sigaut_flows.__main__ import main; main()")))}


def await_running(job, port):
    job.until(lambda: fetch(port, "/readyz") == (200, "running\n"), "readiness")


@pytest.fixture
def hosts(mock_cluster, launch, tmp_path):
    """Two that both read, and that give each other half a second to be signalled."""
    mock_cluster.create_topic("in", leaders=(1, 2))
    mock_cluster.create_topic("out")
    flags = {"input": f"kafka://{mock_cluster.address}/in", "output": f"kafka://{mock_cluster.address}/out"}
    flags |= patched("from sigaut_flows.job import shutdown", "shutdown.PEERS_PATIENCE = 0.5")
    addresses, ports = f"{free_port()},{free_port()}", [free_port(), free_port()]
    jobs = [
        launch(**flags, addresses=addresses, process_id=n, state=tmp_path / f"{n}", listen=ports[n]) for n in (0, 1)
    ]
    for job, port in zip(jobs, ports, strict=True):
        await_running(job, port)
    return jobs


def test_a_last_snapshot_is_waited_for_however_long_it_takes(hosts):
    """A host that is frozen looks like one that is busy writing."""
    slow, waiting = hosts
    slow.terminate()
    slow.send_signal(signal.SIGSTOP)
    waiting.terminate()
    waiting.until(lambda: "still waiting for the last snapshot" in waiting.said, "its patience had run out")
    slow.send_signal(signal.SIGCONT)
    for job in hosts:
        job.ends_with(0)


def test_a_host_that_is_stopped_alone_leaves(hosts):
    hosts[1].terminate()
    hosts[1].ends_with(1, "were not told to stop")


def test_the_job_outlives_its_groups_coordinator(mock_cluster, launch):
    """It dies with a commit unanswered, again and again."""
    mock_cluster.create_topic("in")
    mock_cluster.set_coordinator("sigaut", 3)
    hasty, port = patched("from sigaut_connectors.kafka import watcher", "watcher.PERIOD = 0"), free_port()
    job = launch(**hasty, input=f"kafka://{mock_cluster.address}/in", listen=port)
    await_running(job, port)
    mock_cluster.delay_answers(3, 100)
    for _ in range(4):
        time.sleep(0.4)
        mock_cluster.set_down(3)
        time.sleep(0.2)
        mock_cluster.set_up(3)
    mock_cluster.send("in", [(b"a", b"1")])
    job.until(lambda: mock_cluster.committed("sigaut", "in", 0) == 1, "a commit")
    mock_cluster.set_down(3)
    job.terminate()
    job.ends_with(0)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it calls glibc's assert")
def test_a_native_crash_leaves_a_message(launch):
    failing = "lambda *_: getattr(ctypes.CDLL(None), '__assert_fail')(b'refcnt > 0', b'queue.h', 1, b'del_source')"
    program, port = patched("import ctypes, signal", f"signal.signal(signal.SIGUSR1, {failing})"), free_port()
    job = launch(**program, input="-", listen=port, popen={"stdin": subprocess.PIPE})
    await_running(job, port)
    job.send_signal(signal.SIGUSR1)
    assert job.wait(LIMIT) == -signal.SIGABRT
    assert "refcnt > 0" in job.said and "Fatal Python error: Aborted" in job.said
