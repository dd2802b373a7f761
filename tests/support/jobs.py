"""What the tests of whole jobs share: simulated input, and real processes."""

import json
import math
import os
import random
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import ProxyHandler, build_opener

from prometheus_client.parser import text_string_to_metric_families

from sigaut_flows.job import runner
from sigaut_flows.settings.load import load_settings
from tests.broker.clients import LIMIT, wait_for

START = 1_767_225_600


def reading(sensor, step, value):
    return json.dumps({"sensor": sensor, "ts": START + 60 * step, "value": value})


def simulated(sensors, steps, seed=0, faults=False):
    """JSON lines of noisy waves, interleaved. With `faults`, some are broken, repeated or a step early."""
    rng, lines = random.Random(seed), []
    for step in range(steps):
        for number in rng.sample(range(sensors), sensors):
            value = round(10 * number + 5 * math.sin(step / (3 + number % 5)) + rng.gauss(0, 0.4), 2)
            lines.append(reading(f"s{number}", step, value))
        if faults and step % 40 == 39:
            lines += ["{broken", lines[-1]]
    return lines


def write(path, lines):
    with path.open("a") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path


def records(path):
    return [json.loads(line) for line in path.read_bytes().splitlines()]


def size(path):
    return path.stat().st_size if path.exists() else 0


def run_here(**given):
    """The job in this process, which is far quicker to start."""
    given = {name: str(value) if isinstance(value, Path) else value for name, value in given.items()}
    return runner.run(load_settings(given, environ={}))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def fetch(port, route):
    """The status and text of a route, or None while nothing listens."""
    try:
        with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}{route}", timeout=LIMIT) as answer:
            return answer.status, answer.read().decode()
    except HTTPError as error:
        return error.code, error.read().decode()
    except (URLError, ConnectionError):
        return None


def metrics(port):
    """Values by name, or by name and labels."""
    _, text = fetch(port, "/metrics") or (0, "")
    samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
    return {(each.name, *each.labels.values()) if each.labels else each.name: each.value for each in samples}


def process_table():
    """Each live process's parent."""
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,stat="], capture_output=True, text=True, check=True)
    rows = [line.split() for line in listing.stdout.splitlines()]
    return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}


class Job(subprocess.Popen):
    """`sigaut run`, or another command, with keywords for flags, in a process group of its own."""

    def __init__(self, log, program=("-m", "sigaut_flows"), command=("run",), env=None, popen=None, **flags):
        self.log = log
        arguments = [sys.executable, *program, *command]
        for name, value in flags.items():
            arguments += ["--" + name.replace("_", "-")] + ([] if value is True else [str(value)])
        own = {name: value for name, value in os.environ.items() if not name.startswith("SIGAUT_")}
        with log.open("w") as errors:
            super().__init__(arguments, env=own | (env or {}), stderr=errors, start_new_session=True, **popen or {})

    @property
    def said(self):
        return self.log.read_text()

    def ends_with(self, status, message=""):
        assert self.wait(LIMIT) == status, self.said
        assert message in self.said
        assert "Traceback" not in self.said and "panicked" not in self.said

    def until(self, condition, what):
        def met():
            assert self.poll() is None, f"it ended before {what}: {self.said}"
            return condition()

        return wait_for(met, what)

    def children(self):
        return sorted(pid for pid, parent in process_table().items() if parent == self.pid)

    def kill_all(self):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
        return self.wait(LIMIT)


class Gate:
    """Holds a job at the first reading from line `line` on, until it is opened. See gated.py."""

    def __init__(self, folder, line, sensor=""):
        self.reached, self.opened = folder / f"reached-{line}", folder / f"opened-{line}"
        self.job = {"program": (str(Path(__file__).with_name("gated.py")), str(folder), str(line), sensor)}

    def open(self):
        self.opened.touch()
