"""Chooses a broker: the one given, else a container, else Kafka's jars."""

import os
import shutil
import subprocess
from contextlib import contextmanager

from tests.broker.jars import NoBroker
from tests.broker.local import LocalBroker


@contextmanager
def any_broker(folder, port=None):
    """Gives "host:port" and, in words, which broker it is."""
    if given := os.environ.get("SIGAUT_TEST_BROKERS"):
        yield given, "from SIGAUT_TEST_BROKERS"
    elif docker_runs():
        from testcontainers.community.kafka import KafkaContainer

        container = KafkaContainer().with_kraft()
        if port:
            container.with_bind_ports(container.port, ("127.0.0.1", port))
        with container:
            yield container.get_bootstrap_server(), "in a container"
    else:
        try:
            with LocalBroker(folder, port) as broker:
                yield broker.address(), "from Kafka's jars"
        except NoBroker as reason:
            raise NoBroker(f"SIGAUT_TEST_BROKERS is not set, no Docker engine runs, and {reason}") from None


def docker_runs():
    if not shutil.which("docker") or not (os.environ.get("DOCKER_HOST") or os.path.exists("/var/run/docker.sock")):
        return False
    try:
        return subprocess.run(["docker", "info"], capture_output=True, timeout=20).returncode == 0
    except subprocess.TimeoutExpired:
        return False
