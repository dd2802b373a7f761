"""One Kafka node in KRaft mode, on loopback."""

import base64
import random
import shutil
import socket
import subprocess
import time
import uuid
from contextlib import suppress

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

from tests.broker import jars

JVM = [
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-XX:-UsePerfData",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-BytecodeVerificationRemote",  # it starts sooner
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


_GIVEN = set()


def free_ports(count):
    """From below the ephemeral range, where no client takes one while its broker is down."""
    ports = []
    while len(ports) < count:
        port = random.SystemRandom().randrange(20_000, 32_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            ports += {port} - _GIVEN
            _GIVEN.add(port)
    return ports


def new_cluster_id():
    return "A" + base64.urlsafe_b64encode(uuid.uuid4().bytes).decode()[1:22]  # a leading "-" reads as a flag


class LocalBroker:
    """A broker with its data in `folder`. It listens in plain text, and with each of `protocols` too."""

    def __init__(self, folder, port=None, protocols=(), properties=None):
        names = ["PLAINTEXT", "CONTROLLER", *protocols]
        self._data = folder / "data"
        self.ports = dict(zip(names, free_ports(len(names)), strict=True))
        self.ports["PLAINTEXT"] = port or self.ports["PLAINTEXT"]
        self._log = folder / "kafka.log"
        self._config = folder / "server.properties"
        self._process = None
        listeners = {name: f"{name}://{self.address(name)}" for name in names}
        settings = SINGLE_NODE | {
            "log.dirs": self._data,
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
        self.format(new_cluster_id())
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def format(self, cluster):
        self._config.write_text("".join(f"{key}={value}\n" for key, value in self.properties.items()))
        command = self._java("kafka.tools.StorageTool", "format", "--cluster-id", cluster, "--config", self._config)
        formatted = subprocess.run(command, capture_output=True, text=True)
        if formatted.returncode:
            raise RuntimeError(f"Kafka could not format its storage:\n{formatted.stdout}{formatted.stderr}")

    def start(self):
        self.launch()
        self.await_start()

    def launch(self):
        with self._log.open("ab") as log:
            command = ["sh", "-c", TETHER, "sh", *self._java("kafka.Kafka", self._config)]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
            )

    def await_start(self):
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
        if self._process is not None:
            self._process.kill()
            self.wait()

    def back_up(self, copy):
        """Kafka's indexes are large sparse files, which it builds again."""
        shutil.copytree(self._data, copy, ignore=shutil.ignore_patterns("*index"))

    def restore(self, copy):
        self.kill()
        shutil.rmtree(self._data)
        shutil.copytree(copy, self._data)
        self.start()

    def send_signal(self, number):
        self._process.send_signal(number)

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
