"""A job with all that format 2 added to a state, stopped in mid-stream: `python -m tests.release.format_2_job`.

It stops with windows open, readings held for `reorder`, readings in the log, and an alert of each kind open. The
archive also has what the same release then wrote. Once the format is released, it is never made again.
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
from itertools import pairwise
from pathlib import Path

from tests.support.jobs import records

ARCHIVE = Path(__file__).with_name("states") / "format-2-job.tar.xz"
START = 1_774_699_200  # 2026-03-28T12:00Z, so that the clocks change soon after the stop
STORED_STEPS, NEXT_STEPS = 700, 300
SETTINGS = """
input = "-"
output = "out.jsonl"
alerts = "alerts.jsonl"
state = "state"
corrections = "off"
timezone = "Europe/Paris"

[[sensors]]
match = "meter"
every = "15m"
aggregate = "increase"

[[sensors]]
match = "room"
horizon = "2h"
reorder = 120

[[sensors]]
match = "tank"
above = 90
below = 5
"""


def lines(steps):
    rng, total = random.Random(0), 0.0
    for step in range(steps):
        total += rng.uniform(1, 2)
        is_troubled = STORED_STEPS - 60 <= step < STORED_STEPS + 20
        values = {
            "meter": total,
            "room": 20 + 3 * math.sin(step * math.tau / 96) + rng.gauss(0, 0.2),
            "tank": 50 + 45 * math.sin(step * math.tau / 560) + rng.gauss(0, 0.3),
            "frozen": 7.0 if is_troubled else rng.gauss(7, 1),
            "quiet": None if is_troubled else rng.gauss(0, 1),
        }
        readings = [{"sensor": name, "ts": START + 60 * step, "value": value} for name, value in values.items()]
        yield "".join(json.dumps(each) + "\n" for each in readings if each["value"] is not None)


def command():
    Path("sigaut.toml").write_text(SETTINGS)
    return [sys.executable, "-m", "sigaut_flows", "run", "--config", "sigaut.toml"]


def store():
    with subprocess.Popen([*command(), "--snapshot-interval", "1"], stdin=subprocess.PIPE, text=True) as job:
        for step, text in enumerate(lines(STORED_STEPS)):
            job.stdin.write(text)
            if step >= STORED_STEPS - 4:  # a backlog is stored whole, and a trickle in the log
                job.stdin.flush()
                time.sleep(3)
        job.terminate()
        assert job.wait() == 0
    Path("out.jsonl").unlink()  # which keeps the archive small


def resume():
    """For each sensor its steps and the next step's mean error, and the alerts that closed old episodes."""
    opened = [alert["id"] for alert in records(Path("alerts.jsonl"))]
    text = "".join(list(lines(STORED_STEPS + NEXT_STEPS))[STORED_STEPS:])
    subprocess.run(command(), input=text, text=True, check=True)
    forecasts, steps, errors = records(Path("out.jsonl")), {}, {}
    for name in sorted({record["sensor"] for record in forecasts}):
        own = [record for record in forecasts if record["sensor"] == name]
        steps[name] = [[record[field] for field in ("seq", "ts", "interval", "value")] for record in own]
        pairs = [(one, later) for one, later in pairwise(own) if one["status"] == "ok"]
        errors[name] = sum(abs(one["quantiles"]["0.5"][0] - later["value"]) for one, later in pairs) / len(pairs)
    later_alerts = records(Path("alerts.jsonl"))[len(opened) :]
    closed = sorted(alert["closes"] for alert in later_alerts if alert.get("closes") in opened)
    return {"steps": steps, "errors": errors, "closed": closed}


def main():
    with tempfile.TemporaryDirectory() as stored, tempfile.TemporaryDirectory() as resumed:
        with contextlib.chdir(stored):
            store()
        with contextlib.chdir(shutil.copytree(stored, resumed, dirs_exist_ok=True)):
            Path(stored, "expected.json").write_text(json.dumps(resume()))
        with tarfile.open(ARCHIVE, "w:xz") as archive:
            archive.add(stored, ".")


if __name__ == "__main__":
    main()
