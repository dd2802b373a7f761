"""Fixtures for the tests of whole jobs."""

from types import SimpleNamespace

import pytest

from tests.support.jobs import Job, run_here, simulated, write


@pytest.fixture
def launch(tmp_path):
    """Starts jobs, and ends those that a test leaves running."""
    jobs = []

    def start(**options):
        jobs.append(Job(tmp_path / f"job-{len(jobs)}.log", **options))
        return jobs[-1]

    yield start
    for job in jobs:
        job.kill_all()
        for pipe in filter(None, (job.stdin, job.stdout)):
            pipe.raw.close()


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """A simulated file with some bad lines, and what one undisturbed process makes of it."""
    folder = tmp_path_factory.mktemp("unbroken")
    lines = simulated(sensors=24, steps=2500, faults=True)
    source, output, dead = write(folder / "in.jsonl", lines), folder / "out.jsonl", folder / "dead.jsonl"
    run_here(input=source, output=output, dead_letter=dead, horizon=3)
    flags = {"input": source, "horizon": 3}
    return SimpleNamespace(lines=lines, flags=flags, output=output.read_bytes(), dead=dead.read_bytes())


@pytest.fixture
def recovering(unbroken, tmp_path):
    """The flags of a job on that file with a state, and a check that it has written just the same."""
    output, dead = tmp_path / "out.jsonl", tmp_path / "dead.jsonl"

    def check(origin=unbroken.flags["input"]):
        # Not one assertion on the bytes, as pytest would take minutes to describe the difference.
        found, expected = output.read_bytes().split(b"\n"), unbroken.output.split(b"\n")
        assert next((pair for pair in zip(found, expected, strict=False) if pair[0] != pair[1]), None) is None
        assert len(found) == len(expected)
        assert dead.read_bytes() == unbroken.dead.replace(bytes(unbroken.flags["input"]), bytes(origin))

    flags = unbroken.flags | {"output": output, "dead_letter": dead, "state": tmp_path / "state"}
    return SimpleNamespace(flags=flags | {"snapshot_interval": 0.05}, output=output, check=check)
