import os
import pickle
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from sigaut_connectors.errors import RunError, UsageError
from sigaut_flows.job.stored_sensors import read_sensors
from sigaut_flows.sensors.sensor import Sensor
from tests.broker.clients import LIMIT, wait_for
from tests.support.jobs import Gate, reading, records, run_here, simulated, size, write


@pytest.fixture
def half_done(tmp_path):
    """The flags of a small job that has stored its state, and whose input has since grown."""
    lines = simulated(6, 120)
    flags = {
        "input": write(tmp_path / "in.jsonl", lines[:360]),
        "output": tmp_path / "out",
        "state": tmp_path / "state",
    }
    run_here(**flags)
    write(flags["input"], lines[360:])
    return flags


def check_whole(flags):
    reference = flags["output"].with_name("reference")
    run_here(input=flags["input"], output=reference)
    assert records(flags["output"]) == records(reference)


def on_each_partition(state, statement, *arguments):
    rows = []
    for path in sorted(state.glob("store/*.sqlite3")):
        with closing(sqlite3.connect(path)) as database, database:
            rows += database.execute(statement, arguments).fetchall()
    return rows


def frontier(state):
    return max(on_each_partition(state, "SELECT worker_frontier FROM fronts"))[0]


@pytest.mark.parametrize(("seed", "processes"), [(1, 1), (2, 2)])
def test_kills_at_random_moments_change_nothing(unbroken, recovering, launch, seed, processes):
    rng, flags = random.Random(seed), recovering.flags | {"processes": processes}
    shares = [0.0, *sorted(rng.uniform(0.05, 0.9) for _ in range(5))]
    statuses = []
    for share in shares:
        job = launch(**flags | ({"snapshot_interval": 1000} if not share else {}))  # the first has no snapshot
        goal = share * len(unbroken.output)
        wait_for(lambda: size(recovering.output) > goal or job.poll() is not None, "output")  # noqa: B023
        time.sleep(rng.uniform(0, 0.1))
        statuses.append(job.kill_all())
    assert -signal.SIGKILL in statuses and set(statuses) <= {0, -signal.SIGKILL}
    launch(**flags).ends_with(0)
    recovering.check()


def test_kills_change_nothing_where_sensors_are_restored_from_their_logs(launch, tmp_path):
    """Each batch has a few readings for each sensor, so a snapshot writes some buckets, and logs for the rest."""
    flags = {"input": write(tmp_path / "in.jsonl", simulated(2000, 30)), "horizon": 1, "reorder": 60}
    run_here(**flags, output=tmp_path / "unbroken")
    flags |= {"output": tmp_path / "out", "state": tmp_path / "state", "snapshot_interval": 0.001}
    for share, processes in ((0.3, 2), (0.6, 3)):
        job, goal = launch(**flags, processes=processes), share * size(tmp_path / "unbroken")
        wait_for(lambda: size(flags["output"]) > goal or job.poll() is not None, "output")  # noqa: B023
        assert job.kill_all() in (0, -signal.SIGKILL), job.said
    assert run_here(**flags).resumed
    assert hash(flags["output"].read_bytes()) == hash((tmp_path / "unbroken").read_bytes())


def test_a_stop_stores_what_has_changed_and_no_more(half_done):
    run_here(**half_done)
    write(half_done["input"], [reading("s0", 120, 1.0)])
    query = "SELECT length(ser_change) FROM snaps WHERE snap_epoch >= ?"
    epoch = frontier(half_done["state"])
    assert run_here(**half_done).counts["forecasts"] == 1
    assert sum(length for (length,) in on_each_partition(half_done["state"], query, epoch)) < 2000


def test_a_kill_before_the_first_snapshot_skips_nothing(recovering, launch, tmp_path):
    gate = Gate(tmp_path, 30_000)
    job = launch(**gate.job, **recovering.flags | {"snapshot_interval": 1000})
    job.until(gate.reached.exists, "the gate")
    job.kill_all()
    assert size(recovering.output) and not list(read_sensors(recovering.flags["state"]))
    run_here(**recovering.flags)
    recovering.check()


@pytest.mark.parametrize(("number", "processes"), [(signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGINT, 2)])
def test_a_signal_takes_a_last_snapshot_and_nothing_repeats(unbroken, launch, tmp_path, number, processes):
    gate, flags = Gate(tmp_path, 1), unbroken.flags | {"state": tmp_path / "state", "snapshot_interval": 1000}
    with (tmp_path / "first").open("wb") as first:  # standard output, which a restart cannot cut back
        job = launch(**gate.job, **flags, processes=processes, popen={"stdout": first})
    job.until(gate.reached.exists, "the gate")
    os.killpg(job.pid, number)
    gate.open()
    job.ends_with(0, "stopped")
    run_here(**flags, output=tmp_path / "second")
    first, second = (tmp_path / "first").read_bytes(), (tmp_path / "second").read_bytes()
    assert first and second and hash(first + second) == hash(unbroken.output)


def test_the_output_loses_its_torn_tail_and_nothing_else(half_done):
    with half_done["output"].open("ab") as output:
        output.write(b'{"type":"forecast","id":"s1:6')
    assert run_here(**half_done).counts["forecasts"] == 360
    assert run_here(**half_done).counts["forecasts"] == 0
    check_whole(half_done)


def test_only_a_new_state_is_announced(half_done, tmp_path, caplog):
    with caplog.at_level("INFO", "sigaut_flows"):
        run_here(**half_done)
        assert "held no state" not in caplog.text
        run_here(**half_done | {"state": tmp_path / "lost"})
    assert "lost held no state" in caplog.text


def test_a_job_may_move_with_its_files(half_done, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    moved = {name: path.rename(tmp_path / "elsewhere" / path.name) for name, path in half_done.items()}
    run_here(**moved)
    check_whole(moved)


def test_an_edited_output_is_refused_and_a_removed_one_starts_afresh(half_done):
    half_done["output"].write_text("my notes\n")
    with pytest.raises(UsageError, match="move it away"):
        run_here(**half_done)
    assert half_done["output"].read_text() == "my notes\n"
    half_done["output"].unlink()
    run_here(**half_done)
    assert records(half_done["output"])[0]["seq"] == 60


@pytest.mark.parametrize("detour", ["-", "other"])
def test_going_back_to_an_earlier_output_does_not_empty_it(half_done, monkeypatch, tmp_path, detour):
    monkeypatch.chdir(tmp_path)
    first = half_done["output"].read_bytes()
    run_here(**half_done | {"output": detour})
    write(half_done["input"], simulated(6, 130)[720:])
    run_here(**half_done)
    assert half_done["output"].read_bytes().startswith(first)
    seqs = [each["seq"] for each in records(half_done["output"]) if each["id"].startswith("s0:")]
    assert sorted(set(seqs)) == [*range(60), *range(120, 130)]


def test_a_crash_just_after_a_rotation_needs_no_help(half_done, tmp_path):
    rotated = half_done["output"].rename(tmp_path / "rotated")
    try:
        os.setxattr(rotated, "user.trial", b"1")
    except (OSError, AttributeError):
        pytest.skip("needs extended attributes")
    no_snapshot_since = shutil.copytree(half_done["state"], tmp_path / "before")
    run_here(**half_done)
    written = records(half_done["output"])
    run_here(**half_done | {"state": no_snapshot_since})
    assert records(half_done["output"]) == written and written[0]["seq"] == 60


def test_what_a_crash_left_of_a_snapshot_is_never_loaded(half_done, launch, tmp_path):
    state, ahead = half_done["state"], shutil.copytree(half_done["state"], tmp_path / "ahead")
    run_here(**half_done | {"state": ahead, "output": tmp_path / "scratch"})
    resume_at = frontier(state)
    for path in state.glob("store/*.sqlite3"):
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("ATTACH ? AS ahead", (str(ahead / "store" / path.name),))
            columns = "step_id, state_key, ?, ser_change FROM ahead.snaps WHERE step_id = 'sigaut.sensors'"
            database.execute(f"REPLACE INTO snaps SELECT created_at, {columns}", (resume_at,))
    # Some epochs in which no sensor is touched, and then a second crash.
    job = launch(input="-", new_input=True, state=state, snapshot_interval=0.01, popen={"stdin": subprocess.PIPE})
    job.until(lambda: frontier(state) > resume_at + 2, "some snapshots")
    job.kill_all()
    assert {Sensor.from_bytes(data).next_seq for _, data in read_sensors(state)} == {60}


def test_a_second_instance_is_refused_and_a_reader_is_not(recovering, launch, tmp_path):
    gate = Gate(tmp_path, 45_000)  # some batches in, each of which ends an epoch
    job = launch(**gate.job, **recovering.flags | {"snapshot_interval": 0.001})
    job.until(gate.reached.exists, "the gate")
    launch(**recovering.flags).ends_with(2, "another sigaut is using")
    assert len(dict(read_sensors(recovering.flags["state"]))) == 24
    ((name, data),) = read_sensors(recovering.flags["state"], "s7")
    assert name == Sensor.from_bytes(data).name == "s7"
    job.terminate()
    gate.open()
    job.ends_with(0)
    run_here(**recovering.flags)
    recovering.check()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"horizon": 5}, "horizon was the default and is now 5"),
        ({"model.preset": "light"}, 'model.preset was the default and is now "light"'),
        ({"interval": 60}, "interval was the default and is now 60"),
    ],
)
def test_changed_settings_are_named_and_refused(half_done, change, message):
    with pytest.raises(UsageError, match=f"{message}.*--relearn"):
        run_here(**half_done | change)
    run_here(**half_done)
    check_whole(half_done)


def test_another_input_is_refused_until_it_is_asked_for(half_done, tmp_path):
    other = half_done | {"input": write(tmp_path / "next.jsonl", simulated(6, 120)[360:])}
    with pytest.raises(UsageError, match=r"belongs to the input in\.jsonl, not next\.jsonl.*--new-input"):
        run_here(**other)
    run_here(**other, new_input=True)
    run_here(**other, new_input=True)
    check_whole(half_done)


def test_another_column_is_another_input(half_done):
    with pytest.raises(UsageError, match=r"not in\.jsonl --value ts\."):
        run_here(**half_done, value="ts")


@pytest.mark.parametrize("then", [{}, {"horizon": 2, "relearn": True}, None])
def test_readings_that_wait_at_a_stop_are_written_once(launch, tmp_path, then):
    """By the next run, even with other settings; or at once, where there is no state."""
    output = tmp_path / "out"
    flags = {"input": "-", "output": output, "reorder": 600, "corrections": "off"}
    flags |= {} if then is None else {"state": tmp_path / "state"}
    job = launch(**flags, popen={"stdin": subprocess.PIPE})
    os.write(job.stdin.fileno(), "".join(f"{line}\n" for line in simulated(1, 30)).encode())
    job.until(lambda: size(output), "output")
    job.terminate()
    job.ends_with(0)
    if then is not None:
        assert len(records(output)) < 30
        launch(**flags, **then, popen={"stdin": subprocess.DEVNULL}).ends_with(0)
    assert [record["seq"] for record in records(output)] == list(range(30))


def test_another_file_of_the_same_name_is_refused(half_done):
    half_done["input"].unlink()
    write(half_done["input"], simulated(6, 120, seed=1))
    with pytest.raises(UsageError, match="replaced"):
        run_here(**half_done)


def test_a_job_that_never_stored_anything_leaves_no_claim(tmp_path):
    flags = {"output": tmp_path / "out", "state": tmp_path / "state"}
    with pytest.raises(UsageError, match="cannot read"):
        run_here(**flags, input=tmp_path / "mistyped.jsonl")
    assert run_here(**flags, input=write(tmp_path / "in.jsonl", simulated(1, 5)), horizon=2).counts["forecasts"] == 5


def flip_a_bit(state):
    query = "SELECT length(ser_change), state_key, ser_change FROM snaps WHERE step_id = 'sigaut.sensors'"
    _, key, pickled = max(on_each_partition(state, query))
    sealed = bytearray(pickle.loads(pickled))
    sealed[len(sealed) // 2] ^= 1
    on_each_partition(state, "UPDATE snaps SET ser_change = ? WHERE state_key = ?", pickle.dumps(bytes(sealed)), key)


def largest(state):
    return max(state.glob("store/*.sqlite3"), key=size)


DAMAGE = {
    "flipped bit": flip_a_bit,
    "broken pickle": lambda state: on_each_partition(state, "UPDATE snaps SET ser_change = x'ff00'"),
    "missing partition": lambda state: largest(state).unlink(),
    "emptied partition": lambda state: largest(state).write_bytes(b""),
    "truncated partition": lambda state: os.truncate(largest(state), size(largest(state)) - 8192),
    "overwritten partition": lambda state: largest(state).write_bytes(b"noise" * 5000),
    "missing store": lambda state: shutil.rmtree(state / "store"),
    "missing manifest": lambda state: (state / "job.json").unlink(),
    "torn manifest": lambda state: os.truncate(state / "job.json", 10),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_state_is_named_and_a_backup_mends_it(half_done, tmp_path, damage):
    state, written = half_done["state"], half_done["output"].read_bytes()
    backup = shutil.copytree(state, tmp_path / "backup")
    DAMAGE[damage](state)
    with pytest.raises(RunError, match=r"damaged.*backup"):
        run_here(**half_done)
    assert half_done["output"].read_bytes() == written
    run_here(**half_done | {"state": backup})
    check_whole(half_done)


def test_a_newer_state_is_refused(half_done):
    (half_done["state"] / "job.json").write_text('{"format": 3}')
    with pytest.raises(UsageError, match="upgrade sigaut"):
        run_here(**half_done)


@pytest.mark.parametrize("processes", [1, 2])
def test_a_full_disk_under_the_state_loses_nothing(unbroken, launch, tmp_path, processes):
    """A limit on the size of files makes writes fail as a full disk does, and needs no privilege."""

    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    flags = unbroken.flags | {"state": tmp_path / "state", "snapshot_interval": 0.001}
    job = launch(**flags, processes=processes, popen={"stdout": subprocess.PIPE, "preexec_fn": fill_up})
    first, _ = job.communicate(timeout=LIMIT)
    job.ends_with(1, "the disk is full")
    run_here(**flags | {"snapshot_interval": 10}, output=tmp_path / "second")
    lines = first.splitlines() + (tmp_path / "second").read_bytes().splitlines()
    assert hash(tuple(dict.fromkeys(lines))) == hash(tuple(unbroken.output.splitlines()))
