"""Makes the state directory that later releases must resume from: python -m tests.release.stored_state

Run it when the format's version goes up, and keep the archives of earlier versions.
"""

import contextlib
import tarfile
import tempfile
from pathlib import Path

from sigaut_flows.engine.envelope import STATE_FORMAT
from tests.support.jobs import reading, run_here, write

ARCHIVES = Path(__file__).with_name("states")
FLAGS = {"input": "in.jsonl", "output": "out.jsonl", "dead_letter": "dead.jsonl", "state": "state"}
FLAGS |= {"horizon": 3, "expire_after": 3600}
STORED_STEPS, GONE_AFTER = 200, 20


def sawtooth(step):
    return 10.0 * (step % 5)


def lines(steps):
    """A number, a class, and a sensor that has expired by the end of the stored steps."""
    for step in steps:
        yield reading("level", step, sawtooth(step))
        yield reading("valve", step, "open" if step % 2 else "shut")
        if not GONE_AFTER <= step < STORED_STEPS:
            yield reading("gone", step, 1.0)


def main():
    ARCHIVES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write(Path(FLAGS["input"]), [*lines(range(STORED_STEPS)), "{broken"])
        run_here(**FLAGS)
        with tarfile.open(ARCHIVES / f"format-{STATE_FORMAT}.tar.xz", "w:xz") as archive:
            archive.add(".")


if __name__ == "__main__":
    main()
