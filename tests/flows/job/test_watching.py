import json
import logging
import os
import signal
import socket
import subprocess

import pytest

from sigaut_connectors.errors import UsageError
from sigaut_flows.process.logs import TextFormat
from sigaut_flows.settings.job import host_and_port
from tests.support.jobs import Gate, fetch, free_port, metrics, records, run_here, simulated, write

WATCHED = {"env": {"SIGAUT_STALL_AFTER": "1.5"}, "snapshot_interval": 0.1}


def is_ready(port):
    return fetch(port, "/readyz") == (200, "running\n")


@pytest.mark.parametrize("processes", [1, 2])
def test_metrics_agree_with_the_output(launch, tmp_path, processes):
    port, output, lines = free_port(), tmp_path / "out", simulated(6, 200)
    flags = {"output": output, "state": tmp_path / "state", "processes": processes, "listen": port}
    job = launch(input="-", **flags, **WATCHED, popen={"stdin": subprocess.PIPE})
    job.stdin.write("".join(f"{line}\n" for line in [*lines[:600], "{broken", lines[0], *lines[600:]]).encode())
    job.stdin.flush()
    job.until(lambda: metrics(port).get("sigaut_forecasts_total") == 1200, "all forecasts")
    job.until(lambda: metrics(port).get("sigaut_late_readings_total") and is_ready(port), "readiness")
    # Another process may count this one, and each reports in its own time.
    job.until(lambda: metrics(port).get(("sigaut_dead_letters_total", "malformed")), "the malformed line")
    job.until(lambda: "sigaut_snapshot_age_seconds" in metrics(port), "a snapshot")
    found = metrics(port)
    job.terminate()
    job.ends_with(0)
    kinds = [record.get("status", "correction") for record in records(output)]
    assert found["sigaut_abstentions_total"] == kinds.count("abstained") > 0
    assert found["sigaut_corrections_total"] == kinds.count("correction") > 0
    assert (found["sigaut_messages_total"], found["sigaut_sensors"]) == (1202, 6)
    assert [name[1] for name in found if isinstance(name, tuple) and found[name]] == ["late", "malformed"]
    assert 0.5 < found["sigaut_coverage_ratio"] < 1


def test_health_notices_a_stalled_worker(unbroken, launch, tmp_path):
    gate, port = Gate(tmp_path, 100), free_port()
    job = launch(**gate.job, **unbroken.flags, output=os.devnull, listen=port, **WATCHED)
    job.until(lambda: fetch(port, "/healthz") == (503, "stalled\n"), "bad health")
    assert fetch(port, "/readyz")[0] == 503 and fetch(port, "/other")[0] == 404


def test_health_notices_a_frozen_process_and_its_thaw(launch):
    port = free_port()
    job = launch(input="-", processes=2, listen=port, **WATCHED, popen={"stdin": subprocess.PIPE})
    job.until(lambda: is_ready(port), "readiness")
    frozen = job.children()[1]
    os.kill(frozen, signal.SIGSTOP)
    job.until(lambda: fetch(port, "/healthz")[0] == 503, "bad health")
    os.kill(frozen, signal.SIGCONT)
    job.until(lambda: is_ready(port), "readiness again")


def test_health_notices_a_frozen_host(launch):
    ports, addresses = [free_port(), free_port()], f"{free_port()},{free_port()}"
    flags = {"input": "-", "addresses": addresses, "popen": {"stdin": subprocess.PIPE}} | WATCHED
    first = launch(**flags, process_id=0, listen=ports[0])
    first.until(lambda: fetch(ports[0], "/readyz") == (503, "starting\n"), "it waits for its peer")
    assert fetch(ports[0], "/healthz")[0] == 200
    second = launch(**flags, process_id=1, listen=ports[1])
    second.until(lambda: all(map(is_ready, ports)), "readiness")
    second.send_signal(signal.SIGSTOP)
    first.until(lambda: fetch(ports[0], "/healthz")[0] == 503, "bad health")


def test_a_port_alone_is_on_loopback_and_a_taken_one_is_named(tmp_path):
    assert host_and_port("9464") == host_and_port(":9464") == ("127.0.0.1", 9464)
    source = write(tmp_path / "in.jsonl", simulated(1, 5))
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(UsageError, match="cannot listen on 127"):
        run_here(input=source, output=tmp_path / "out", listen=str(taken.getsockname()[1]))


def test_json_logs_include_the_last_error(launch, tmp_path):
    source = write(tmp_path / "in.jsonl", ['{"ts": "soon", "value": 1}'])
    job = launch(input=source, log_format="json", log_level="warning")  # a slow run would tell of its progress
    job.ends_with(2)
    lines = [json.loads(line) for line in job.said.splitlines()]
    assert [line["level"] for line in lines] == ["warning", "error"] and "soon" in lines[0]["message"]


def test_json_logs_include_a_refused_setting(launch):
    job = launch(horizon=0, env={"SIGAUT_LOG_FORMAT": "json"})
    job.ends_with(2)
    assert "horizon is 0" in json.loads(job.said)["message"]


def test_a_log_line_shows_no_password_and_commands_no_terminal():
    record = logging.makeLogRecord({"msg": "https://me:secret@registry/ \x1b[2J\n", "levelname": "WARNING"})
    assert TextFormat().format(record) == r"sigaut: warning: https://***@registry/ \x1b[2J\n"
