"""Three jobs that 2584fb2 ran and stored: `sigaut run`, the built-in flow under Bytewax, and a flow with the operator.

That release made states/format-1-jobs.tar.xz by running this file by its path, so it uses public names alone. The
archive also has each job's errors over the next readings, as that release went on from the same state.
"""

import contextlib
import json
import math
import random
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import bytewax.operators as op
from bytewax.dataflow import Dataflow
from bytewax.recovery import RecoveryConfig, init_db_dir
from bytewax.testing import TestingSink, TestingSource, run_main

from sigaut_flows import dataflow, forecast

ARCHIVE = Path(__file__).with_name("states") / "format-1-jobs.tar.xz"
STORED_STEPS, NEXT_STEPS = 1000, 500
SENSORS = ("wave", "walk", "pump")


def readings(steps):
    rng, walk = random.Random(0), 0.0
    for step in range(steps):
        walk += rng.gauss(0, 1)
        values = (10 * math.sin(step * math.tau / 48), walk, 20.0 * (step % 30 < 12))
        for name, value in zip(SENSORS, values, strict=True):
            yield {"sensor": name, "ts": 1_767_225_600 + 60 * step, "value": round(value + rng.gauss(0, 0.5), 2)}


def text(steps, first=0):
    return "".join(json.dumps(each) + "\n" for each in list(readings(steps))[first * len(SENSORS) :])


def written(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def command(resumes):
    """The first run is stopped while readings wait for `--reorder`."""
    line = [sys.executable, "-m", "sigaut_flows", "run", "--input", "-", "--output", "command.jsonl"]
    line += ["--state", "command", "--reorder", "120", "--corrections", "off"]
    if resumes:
        subprocess.run(line, input=text(STORED_STEPS + NEXT_STEPS, STORED_STEPS), text=True, check=True)
        return written("command.jsonl")
    with subprocess.Popen(line, stdin=subprocess.PIPE, text=True) as job:
        job.stdin.write(text(STORED_STEPS))
        job.stdin.flush()
        time.sleep(15)
        job.terminate()
        assert job.wait() == 0
    Path("command.jsonl").unlink()  # which keeps the archive small
    return []


def built_in_flow(resumes):
    Path("in.jsonl").write_text(text(STORED_STEPS + NEXT_STEPS * resumes))
    run_main(dataflow.flow(input="in.jsonl", output="flow.jsonl", corrections="off"), recovery_config=store("flow"))
    records = written("flow.jsonl")
    Path("flow.jsonl").unlink()
    return records


def operator(resumes):
    flow, out = Dataflow("mine"), []
    pairs = [(each["sensor"], each) for each in readings(STORED_STEPS + NEXT_STEPS)]
    pairs.insert(STORED_STEPS * len(SENSORS), TestingSource.EOF())
    stream = op.input("in", flow, TestingSource(pairs, batch_size=100))
    op.output("out", forecast("forecast", stream, corrections="off"), TestingSink(out))
    run_main(flow, recovery_config=store("operator"))
    return [record for _, record in out]


JOBS = {job.__name__: job for job in (command, built_in_flow, operator)}


def store(name):
    if not Path(name).exists():
        Path(name).mkdir()
        init_db_dir(Path(name), 1)
    return RecoveryConfig(Path(name))


def summary(records):
    """For each sensor: its steps as (seq, ts, interval, status), and the medians' mean error over the horizon."""
    found = {}
    for name in SENSORS:
        own = [record for record in records if record["sensor"] == name]
        errors = [
            abs(median - later["value"])
            for index, record in enumerate(own)
            for median, later in zip(record["quantiles"]["0.5"], own[index + 1 :], strict=False)
        ]
        steps = [[record[field] for field in ("seq", "ts", "interval", "status")] for record in own]
        found[name] = {"steps": steps, "error": sum(errors) / len(errors)}
    return found


def main():
    with tempfile.TemporaryDirectory() as stored, tempfile.TemporaryDirectory() as resumed:
        with contextlib.chdir(stored):
            for job in JOBS.values():
                job(resumes=False)
        with contextlib.chdir(shutil.copytree(stored, resumed, dirs_exist_ok=True)):
            expected = {name: summary(job(resumes=True)) for name, job in JOBS.items()}
        Path(stored, "expected.json").write_text(json.dumps(expected))
        Path(stored, "in.jsonl").unlink()
        with tarfile.open(ARCHIVE, "w:xz") as archive:
            archive.add(stored, ".")


if __name__ == "__main__":
    main()
