import os
import signal
import subprocess

import pytest

from sigaut_flows.steps.backpressure import WINDOW_PLACES
from sigaut_flows.steps.intake import BATCH_ITEMS
from tests.broker.clients import wait_for
from tests.support.jobs import (
    Gate,
    free_port,
    metrics,
    process_table,
    reading,
    records,
    run_here,
    simulated,
    size,
    write,
)


def test_going_from_1_to_3_to_2_processes_changes_nothing(unbroken, recovering, launch, tmp_path):
    source = tmp_path / "in.jsonl"
    third = len(unbroken.lines) // 3 + 1
    for part, processes in enumerate((1, 3, 2)):
        write(source, unbroken.lines[part * third : (part + 1) * third])
        launch(**recovering.flags | {"input": source}, processes=processes).ends_with(0, "24 sensors")
    recovering.check(origin=source)


@pytest.mark.parametrize("victim", ["first child", "last child", "parent"])
def test_a_kill_of_one_process_ends_all_and_loses_nothing(recovering, launch, tmp_path, victim):
    gate = Gate(tmp_path, 45_000)
    job = launch(**gate.job, **recovering.flags, processes=2)
    job.until(gate.reached.exists, "the gate")
    children = job.children()
    assert len(children) == 2
    os.kill({"first child": children[0], "last child": children[1], "parent": job.pid}[victim], signal.SIGKILL)
    if victim != "parent":
        job.ends_with(1, "was killed by SIGKILL")
    wait_for(lambda: not process_table().keys() & children, "the children to go")
    run_here(**recovering.flags)
    recovering.check()


def test_a_slow_process_holds_the_reader_back(launch, tmp_path):
    """The sensor "slow" lives in process 1. Were it in the reader's, the file could not be read to the gate."""
    lines = [line.replace('"s0"', '"slow"') for line in simulated(2, 25_000)]
    gate, port, output = Gate(tmp_path, 1, sensor="slow"), free_port(), tmp_path / "out"
    flags = {"input": write(tmp_path / "in.jsonl", lines), "output": output, "horizon": 1, "corrections": "off"}
    job = launch(**gate.job, **flags, processes=2, listen=port, snapshot_interval=1000)
    job.until(lambda: metrics(port).get("sigaut_messages_total", 0) >= WINDOW_PLACES - 10, "a full window")
    job.until(lambda: metrics(port).get("sigaut_progress_age_seconds", 0) > 1, "a second without progress")
    assert metrics(port)["sigaut_messages_total"] <= WINDOW_PLACES + 3 * BATCH_ITEMS and not size(output)
    gate.open()
    job.ends_with(0)
    assert len(records(output)) == len(lines)


def test_a_slow_pipe_holds_the_reader_back(launch, tmp_path):
    """The only sensor lives with the reader, so the writer has no receipts to be late with."""
    port, source = free_port(), write(tmp_path / "in.jsonl", [reading("w", step, 1) for step in range(200_000)])
    job = launch(input=source, horizon=1, processes=2, listen=port, popen={"stdout": subprocess.PIPE})
    job.until(lambda: metrics(port).get("sigaut_forecasts_total"), "the first forecasts")
    job.until(lambda: metrics(port)["sigaut_forecasts_total"] == metrics(port)["sigaut_messages_total"], "a halt")
    job.until(lambda: metrics(port)["sigaut_progress_age_seconds"] > 1, "a second without progress")
    assert metrics(port)["sigaut_messages_total"] < 150_000


def test_a_batch_of_many_sensors_arrives_in_pieces_and_leaves_whole(launch, tmp_path):
    flags = {"input": write(tmp_path / "in.jsonl", simulated(4000, 6)), "horizon": 1}
    launch(**flags, preset="light", output=tmp_path / "two", processes=2).ends_with(0)
    run_here(**flags, **{"model.preset": "light"}, output=tmp_path / "one")
    assert hash((tmp_path / "two").read_bytes()) == hash((tmp_path / "one").read_bytes())
