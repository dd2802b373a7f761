"""One Kafka node in KRaft mode, on loopback."""

import base64
import socket
import subprocess
import time
import uuid
from contextlib import ExitStack

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

from tests.broker import jars

JVM = [
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-XX:-UsePerfData",
    "-Djava.net.preferIPv4Stack=true",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
]

SINGLE_NODE = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "log.cleaner.dedupe.buffer.size": 4 << 20,
    "log.retention.ms": -1,  # recordings carry old timestamps
}

# Standard input closes when our process ends, even by kill -9, and the broker's process group then goes too.
TETHER = 'exec 3<&0; (read -r _ <&3; kill -9 0) & exec "$@"'


def free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


class LocalBroker:
    """A broker with its data in `folder`. It listens in plain text, and with each of `protocols` too."""

    def __init__(self, folder, port=None, protocols=(), properties=None):
        names = ["PLAINTEXT", "CONTROLLER", *protocols]
        self.ports = dict(zip(names, free_ports(len(names)), strict=True))
        self.ports["PLAINTEXT"] = port or self.ports["PLAINTEXT"]
        self._log = folder / "kafka.log"
        self._config = folder / "server.properties"
        self._process = None
        listeners = {name: f"{name}://{self.address(name)}" for name in names}
        settings = SINGLE_NODE | {
            "log.dirs": folder / "data",
            "listeners": ",".join(listeners.values()),
            "controller.quorum.voters": f"1@{self.address('CONTROLLER')}",
            "listener.security.protocol.map": ",".join(
                f"{name}:{'PLAINTEXT' if name == 'CONTROLLER' else name}" for name in names
            ),
        }
        self.properties = settings | (properties or {})

    def address(self, protocol="PLAINTEXT"):
        return f"127.0.0.1:{self.ports[protocol]}"

    def __enter__(self):
        self._config.write_text("".join(f"{key}={value}\n" for key, value in self.properties.items()))
        cluster = "A" + base64.urlsafe_b64encode(uuid.uuid4().bytes).decode()[1:22]  # a leading "-" reads as a flag
        command = self._java("kafka.tools.StorageTool", "format", "--cluster-id", cluster, "--config", self._config)
        formatted = subprocess.run(command, capture_output=True, text=True)
        if formatted.returncode:
            raise RuntimeError(f"Kafka could not format its storage:\n{formatted.stdout}{formatted.stderr}")
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        with self._log.open("ab") as log:
            command = ["sh", "-c", TETHER, "sh", *self._java("kafka.Kafka", self._config)]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
            )
        deadline = time.monotonic() + 180
        while not self._answers():
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"Kafka did not start:\n{self._log.read_text()[-4000:]}")
            time.sleep(0.1)

    def stop(self):
        """Shut down in good order, as for an upgrade."""
        self._process.terminate()
        self.wait()

    def kill(self):
        self._process.kill()
        self.wait()

    def wait(self):
        self._process.wait()
        self._process.stdin.close()

    def _answers(self):
        try:
            socket.create_connection(("127.0.0.1", self.ports["PLAINTEXT"]), timeout=1).close()
            return bool(
                AdminClient({"bootstrap.servers": self.address(), "log_level": 0}).list_topics(timeout=2).brokers
            )
        except (OSError, KafkaException):
            return False

    @staticmethod
    def _java(*arguments):
        return [jars.java(), *JVM, "-cp", jars.class_path(), *map(str, arguments)]
