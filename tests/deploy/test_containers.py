"""The files in deploy/ fit their schemas, and their commands and variables work as local processes.

Only what a container engine would supply is replaced: host names and ports by loopback, and paths by local ones.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.broker.clients import receive, send
from tests.broker.fixtures import skipping_without_kafka
from tests.broker.local import LocalBroker, free_ports
from tests.support.jobs import fetch
from tests.support.keyed import arrived, by_sensor, expected, readings

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
BIN = Path(sys.executable).parent

DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
ENTRYPOINT = json.loads(re.search(r"^ENTRYPOINT (.*)", DOCKERFILE, re.MULTILINE)[1])
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
OBJECTS = {each["kind"]: each for each in yaml.safe_load_all((DEPLOY / "kubernetes.yaml").read_text())}
POD = OBJECTS["StatefulSet"]["spec"]["template"]["spec"]
CONTAINER = POD["containers"][0]
VARIABLES = OBJECTS["ConfigMap"]["data"]


class Host:
    """Puts this machine's names in the place of a container's."""

    def __init__(self, names):
        self._names = names
        self._pattern = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))

    def text(self, text):
        return self._pattern.sub(lambda found: str(self._names[found[0]]), text)

    def command(self, words):
        program, *arguments = map(self.text, words)
        return [BIN / program if (BIN / program).exists() else program, *arguments]

    def job(self, words, variables=None):
        """The arguments of `launch`, which supplies Python itself."""
        program = self.command(words)
        return {"program": program[words[0] == "python" :], "command": (), "env": self.variables(variables or {})}

    def variables(self, variables):
        return {name: self.text(value) for name, value in variables.items()}


@pytest.mark.parametrize(
    "command",
    [
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "compose.yaml"],
        ["kubernetes-validate", "--strict", "kubernetes.yaml"],
    ],
)
def test_the_files_fit_their_schemas(command):
    check = subprocess.run([BIN / command[0], *command[1:]], cwd=DEPLOY, capture_output=True, text=True)
    assert check.returncode == 0, check.stdout + check.stderr


def test_the_files_agree_with_each_other():
    assert f"\nUSER {POD['securityContext']['runAsUser']}:" in DOCKERFILE
    assert len(VARIABLES["SIGAUT_ADDRESSES"].split(",")) == OBJECTS["StatefulSet"]["spec"]["replicas"]
    volume = {mount["name"]: mount["mountPath"] for mount in CONTAINER["volumeMounts"]}["state"]
    assert Path(VARIABLES["SIGAUT_STATE"]).parent == Path(volume)
    cluster_port = int(VARIABLES["SIGAUT_ADDRESSES"].rpartition(":")[2])
    rules = OBJECTS["NetworkPolicy"]["spec"]["ingress"]
    admitted = [rule["from"] for rule in rules if {"port": cluster_port} in rule["ports"]]
    assert admitted == [[{"podSelector": OBJECTS["StatefulSet"]["spec"]["selector"]}]]


def test_the_compose_services(launch, tmp_path):
    ports = dict(zip((9092, 19092, 9093, 9464), free_ports(4), strict=True))
    names = {
        f"{name}:{port}": f"127.0.0.1:{free}"
        for port, free in ports.items()
        for name in ("0.0.0.0", "127.0.0.1", "localhost", "kafka")
    }
    paths = {"/var/lib/kafka": tmp_path, "/var/lib/sigaut": tmp_path, "/opt/sigaut": ROOT}
    host = Host(names | paths | {"127.0.0.1/19092": f"127.0.0.1/{ports[19092]}"})
    kafka, feed, job = (SERVICES[name] for name in ("kafka", "feed", "sigaut"))
    # The image turns KAFKA_NODE_ID into node.id, and so on.
    properties = {
        name.removeprefix("KAFKA_").lower().replace("_", "."): value
        for name, value in host.variables(kafka["environment"]).items()
    }

    def healthy(service):
        return subprocess.run(host.command(service["healthcheck"]["test"][1:]), capture_output=True).returncode == 0

    broker = LocalBroker(tmp_path, ports[9092])
    broker.properties = properties  # these alone
    with skipping_without_kafka(), broker:
        assert healthy(kafka)
        assert not healthy(job)
        feeding = launch(**host.job(feed["entrypoint"] + feed["command"]))
        feeding.until(lambda: list(tmp_path.glob("data/readings-*")), "the input topic")
        running = launch(**host.job(ENTRYPOINT + job["command"], job["environment"]))
        running.until(lambda: healthy(job), "health")
        assert len(by_sensor(message.value for message in receive(broker.address(), "forecasts", 30))) == 3
        for service in (feeding, running):
            service.terminate()
            service.ends_with(0)


def test_the_stateful_set_and_its_rescaling(brokers, new_topic, launch, tmp_path):
    topics = {name: new_topic(4) for name in ("readings", "forecasts", "dead-letters")}
    names = {f"kafka.kafka.svc:9092/{name}": f"{brokers}/{topic}" for name, topic in topics.items()}

    def passes(probe, port):
        answer = fetch(port, CONTAINER[probe]["httpGet"]["path"])
        return answer is not None and answer[0] == 200

    def run_pods(replicas, steps):
        ports = free_ports(2 + replicas)
        peers = {f"sigaut-{index}.sigaut:2101": f"127.0.0.1:{ports[index]}" for index in range(2)}
        addresses = {"SIGAUT_ADDRESSES": ",".join(VARIABLES["SIGAUT_ADDRESSES"].split(",")[:replicas])}
        pods = {}
        for index, port in enumerate(ports[2:]):
            volume = tmp_path / f"state-sigaut-{index}"
            host = Host(names | peers | {"0.0.0.0:9464": f"127.0.0.1:{port}", "/var/lib/sigaut": volume})
            variables = VARIABLES | addresses | {CONTAINER["env"][0]["name"]: str(index)}
            pods[port] = launch(**host.job(ENTRYPOINT + CONTAINER["args"], variables))
        for port, pod in pods.items():
            for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
                pod.until(lambda probe=probe, port=port: passes(probe, port), probe)
        send(brokers, topics["readings"], readings(steps))
        assert arrived(brokers, topics["forecasts"], expected(steps.stop)) == expected(steps.stop)
        for pod in pods.values():
            pod.terminate()
        for pod in pods.values():
            pod.ends_with(0)
            assert all(json.loads(line) for line in pod.said.splitlines())

    run_pods(2, range(60))
    run_pods(1, range(60, 120))
    records = [message.value for message in receive(brokers, topics["forecasts"])]
    assert len(records) == len(set(records))
