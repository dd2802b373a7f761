"""After a crash, each record is in its topic once. Going back to a copy of the state is the same as a crash."""

import json
import shutil

import pytest

from tests.broker.clients import receive, send, trim
from tests.support.jobs import fetch, free_port, metrics, reading, run_here, write
from tests.support.keyed import arrived, by_sensor, expected, readings


@pytest.fixture
def crash(tmp_path):
    """Runs a job to the end of its input, and then takes away every snapshot that it stored."""

    def run(**flags):
        shutil.copytree(flags["state"], tmp_path / "copy")
        run_here(**flags)
        shutil.rmtree(flags["state"])
        (tmp_path / "copy").rename(flags["state"])

    return run


def test_a_crash_before_the_first_snapshot_and_a_restart_on_more_processes(brokers, new_topic, launch, tmp_path):
    topics = {
        "input": new_topic(3),
        "output": new_topic(2),
        "dead_letter": new_topic(config={"max.message.bytes": 2000}),
    }
    flags = {name: f"kafka://{brokers}/{topic}" for name, topic in topics.items()} | {"state": tmp_path / "state"}
    bad = [(b"s0", b"{broken"), (b"s1", b"\xff" * 5000), (b"s2", b'[{"sensor": "a"}, {"sensor": "a"}]')]
    send(brokers, topics["input"], [*readings(range(60)), *bad])
    job = launch(**flags, snapshot_interval=1000)
    arrived(brokers, topics["output"], expected(60))
    letters = [message.value for message in receive(brokers, topics["dead_letter"], at_least=4)]
    job.kill_all()
    send(brokers, topics["input"], [*readings(range(60, 120)), bad[0]])
    launch(**flags, processes=2, until_end=True).ends_with(0, "left out")
    assert arrived(brokers, topics["output"]) == expected()
    *old, new = (message.value for message in receive(brokers, topics["dead_letter"]))
    assert old == letters and json.loads(new)["raw"] == "{broken"


def test_a_snapshot_in_the_middle_of_a_replay(mock_cluster, launch, crash, tmp_path):
    """A partition with no leader keeps its half of the replay for the run after. The job is not ready meanwhile."""
    mock_cluster.create_topic("in", leaders=(1, 2))
    mock_cluster.create_topic("out")
    flags = {"input": f"kafka://{mock_cluster.address}/in", "output": f"kafka://{mock_cluster.address}/out"}
    flags, port = flags | {"state": tmp_path / "state"}, free_port()
    run_here(**flags, until_end=True)
    for partition in range(2):
        mock_cluster.send("in", readings(range(120), range(partition, 6, 2)), partition)
    crash(**flags, until_end=True)

    mock_cluster.set_leader("in", 1, -1)
    job = launch(**flags, processes=2, listen=port)
    job.until(lambda: metrics(port).get("sigaut_forecasts_total") == 360, "half of the replay")
    found = metrics(port)
    assert fetch(port, "/readyz") == (503, "cannot read in/1\n") and fetch(port, "/healthz")[0] == 200
    assert [found["sigaut_partition_available", number, "in"] for number in "01"] == [1, 0]
    assert ("sigaut_lag_messages", "1", "in") not in found and found["sigaut_dead_letters_total", "late"] == 0
    job.terminate()
    job.ends_with(0)

    mock_cluster.set_leader("in", 1, 2)
    assert run_here(**flags, until_end=True).counts["forecasts"] == 360
    assert by_sensor(mock_cluster.receive("out")) == expected()


@pytest.mark.parametrize("output_format", ["msgpack", "csv"])
def test_from_a_file_in_other_formats_with_letters_on_the_same_topic(
    brokers, new_topic, crash, tmp_path, output_format
):
    topic, source = new_topic(), write(tmp_path / "in.jsonl", [reading("a", 0, 0)])
    flags = dict.fromkeys(("output", "dead_letter"), f"kafka://{brokers}/{topic}")
    flags |= {"input": source, "state": tmp_path / "state", "output_format": output_format}
    run_here(**flags)
    write(source, [*(reading("a", step, step % 7) for step in range(1, 60)), "{broken"])
    crash(**flags)
    written = [message.value for message in receive(brokers, topic)]
    assert run_here(**flags).counts["forecasts"] == 59
    assert [message.value for message in receive(brokers, topic)] == written and len(written) > 30


def test_a_clean_stop_leaves_nothing_to_read_back(brokers, new_topic, tmp_path, monkeypatch):
    source, sink = new_topic(), new_topic()
    flags = {"input": f"kafka://{brokers}/{source}", "output": f"kafka://{brokers}/{sink}", "state": tmp_path / "state"}
    monkeypatch.setattr("sigaut_flows.steps.endpoints.kafka_position.LAST_SURVEY_SECONDS", 60)
    monkeypatch.setattr("sigaut_connectors.kafka.repeats.Arrived.add", lambda *_: pytest.fail("it read back"))
    for steps in (range(60), range(60, 120)):
        send(brokers, source, readings(steps))
        run_here(**flags, until_end=True)
    assert arrived(brokers, sink) == expected()


def test_alerts_are_not_repeated(brokers, new_topic, crash, tmp_path):
    source, alerts = new_topic(2), new_topic()
    flags = {"input": f"kafka://{brokers}/{source}", "alerts": f"kafka://{brokers}/{alerts}", "above": 20}
    flags |= {"output": tmp_path / "out", "state": tmp_path / "state", "until_end": True}
    run_here(**flags)
    send(brokers, source, readings(range(120)))
    crash(**flags)
    written = [message.value for message in receive(brokers, alerts)]
    assert run_here(**flags).counts["forecasts"] == 720
    assert [message.value for message in receive(brokers, alerts)] == written and len(written) >= 6


def test_a_replay_that_gives_other_contents_under_the_same_ids_is_told(
    brokers, kafka_admin, new_topic, crash, tmp_path, caplog
):
    source, sink = new_topic(), new_topic()
    flags = {"input": f"kafka://{brokers}/{source}", "output": f"kafka://{brokers}/{sink}"}
    flags |= {"state": tmp_path / "state", "until_end": True, "kafka.skip_expired": True}
    run_here(**flags)
    send(brokers, source, readings(range(30), [0]))
    crash(**flags)
    send(brokers, source, readings(range(30, 40), [0]))
    crash(**flags)
    assert "another with that id" not in caplog.text
    trim(kafka_admin, source, 5)
    run_here(**flags)
    assert "has a record 's0:0:f' from before the restart, and gets another with that id" in caplog.text


@pytest.mark.parametrize("output_format", ["json", "csv"])
def test_a_topic_that_another_state_wrote_is_noticed(mock_cluster, tmp_path, caplog, output_format):
    def run(state, steps, **flags):
        source = write(tmp_path / f"{state}.jsonl", [reading("a", step, step % 7) for step in steps])
        caplog.clear()
        run_here(input=source, state=tmp_path / state, output_format=output_format, **flags)
        return caplog.text

    for name in ("out", "other"):
        mock_cluster.create_topic(name)
    topic = f"kafka://{mock_cluster.address}/out"
    run("first", range(30), output=topic)
    run("first", range(30, 35), output=f"kafka://{mock_cluster.address}/other")
    assert "already" not in run("first", range(35, 40), output=topic)
    run("second", range(20), output=tmp_path / "out")
    assert "already has seq 20 of sensor 'a'" in run("second", range(20, 25), output=topic)
    assert "has records already" in run("third", range(20), output=topic)


def test_a_piped_input_is_warned_that_a_crash_has_used_its_ids(mock_cluster, launch, tmp_path):
    def run(steps, state):
        with write(tmp_path / f"from-{steps.start}", [reading("a", step, 1.0) for step in steps]).open() as lines:
            output = f"kafka://{mock_cluster.address}/out"
            job = launch(input="-", output=output, state=tmp_path / state, popen={"stdin": lines})
            job.ends_with(0)
        return job.said

    mock_cluster.create_topic("out")
    assert "used again" not in run(range(10), "state")
    shutil.copytree(tmp_path / "state", tmp_path / "copy")
    run(range(10, 20), "state")
    assert "their ids are now used again" in run(range(20, 30), "copy")
