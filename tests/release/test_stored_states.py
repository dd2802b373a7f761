import tarfile

import pytest

from sigaut_flows.engine.envelope import STATE_FORMAT
from tests.release.stored_state import ARCHIVES, FLAGS, GONE_AFTER, STORED_STEPS, lines, sawtooth
from tests.support.jobs import records, run_here, write


@pytest.mark.parametrize("version", range(1, STATE_FORMAT + 1))
def test_a_job_resumes_from_the_state_of_each_format(version, tmp_path, monkeypatch):
    with tarfile.open(ARCHIVES / f"format-{version}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    before = records(tmp_path / "out.jsonl")
    write(tmp_path / "in.jsonl", lines([STORED_STEPS]))
    run_here(**FLAGS)

    after = records(tmp_path / "out.jsonl")
    assert after[: len(before)] == before and len(records(tmp_path / "dead.jsonl")) == 1
    level, valve, gone = [record for record in after[len(before) :] if record["type"] == "forecast"]
    assert (level["seq"], valve["seq"], gone["seq"]) == (STORED_STEPS, STORED_STEPS, GONE_AFTER)
    # Only a model that remembers can know what comes next.
    assert level["quantiles"]["0.5"] == pytest.approx([sawtooth(STORED_STEPS + step) for step in (1, 2, 3)], abs=3)
    assert valve["probabilities"]["open"][0] > 0.8
    assert gone["reason"] == "warming_up"
