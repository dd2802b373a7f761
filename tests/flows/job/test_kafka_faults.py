"""`sigaut run` meets each fault on real Kafka, and its records equal those of a run that met none."""

import json
import os
import shutil
import signal
import socket
import time
from random import Random

import pytest
from confluent_kafka import Producer
from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource

from sigaut_connectors.errors import UsageError
from tests.broker.clients import LIMIT, add_partitions, committed_ends, group_offsets, receive, send, trim, wait_for
from tests.support.jobs import fetch, free_port, reading, run_here, write
from tests.support.keyed import arrived, by_sensor, expected, readings


@pytest.fixture
def run(brokers, launch, tmp_path):
    def start(source, sink, **flags):
        url = f"kafka://{brokers}/"
        return launch(input=url + source, output=url + sink, state=tmp_path / "state", **flags)

    return start


@pytest.fixture
def run_to_end(brokers, tmp_path):
    """In this process, which is quicker."""

    def start(source, sink, state=tmp_path / "state", **flags):
        url = f"kafka://{brokers}/"
        return run_here(input=url + source, output=url + sink, state=state, until_end=True, **flags)

    return start


@pytest.mark.parametrize("side", ["input", "output"])
def test_a_broker_that_is_down_at_start_is_an_error_within_the_limit(launch, tmp_path, side):
    with socket.socket() as reserved:  # bound and not listening, so it refuses
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        ends = {"input": write(tmp_path / "in.jsonl", [reading("a", 0, 1)]), side: f"kafka://{address}/readings"}
        launch(**ends, kafka_timeout=0.5).ends_with(1, f"no answer from Kafka at {address} within 0.5 s")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_wait_for_a_silent_broker_can_be_interrupted(launch, stop):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(LIMIT)
        url = f"kafka://127.0.0.1:{silent.getsockname()[1]}/readings"
        job = launch(input=url, kafka_timeout=10 * LIMIT)
        with silent.accept()[0]:
            job.send_signal(stop)
            job.ends_with(0)


def test_a_missing_topic_is_named_and_not_created(run, kafka_admin, new_topic):
    sink = new_topic()
    run(f"{sink}-typo", sink).ends_with(2, f"has no topic '{sink}-typo'")
    assert f"{sink}-typo" not in kafka_admin.list_topics(timeout=LIMIT).topics


def test_a_full_producer_queue_only_slows_the_job(run, brokers, new_topic):
    source, sink = new_topic(2), new_topic(2)
    send(brokers, source, readings(range(120)))
    run(source, sink, until_end=True, env={"SIGAUT_KAFKA_OPTIONS_QUEUE_BUFFERING_MAX_MESSAGES": "10"}).ends_with(0)
    assert arrived(brokers, sink) == expected()


def test_a_refused_delivery_stops_the_job_and_is_made_up_for(run, run_to_end, brokers, kafka_admin, new_topic):
    source, sink = new_topic(), new_topic(config={"max.message.bytes": "200"})
    send(brokers, source, readings(range(120)))
    run(source, sink, snapshot_interval=0.01).ends_with(1, "max.message.bytes")

    lifted = ConfigEntry("max.message.bytes", "1048588", incremental_operation=AlterConfigOpType.SET)
    topic = ConfigResource("topic", sink, incremental_configs=[lifted])
    kafka_admin.incremental_alter_configs([topic])[topic].result()
    wait_for(lambda: kafka_admin.describe_configs([topic])[topic].result()[lifted.name].value == lifted.value, "Kafka")
    run_to_end(source, sink)
    assert arrived(brokers, sink) == expected()


def test_an_expired_offset_stops_the_job_until_it_is_told_to_go_on(run, run_to_end, brokers, kafka_admin, new_topic):
    source, sink = new_topic(), new_topic()
    send(brokers, source, readings(range(10), [0]))
    run_to_end(source, sink)
    send(brokers, source, readings(range(10, 30), [0]))
    trim(kafka_admin, source, 14)

    refused = run(source, sink)
    refused.ends_with(1, f"offset 10 of {source}/0, which now starts at 14: 4 messages expired")
    assert "--skip-expired" in refused.said
    run(source, sink, until_end=True, skip_expired=True).ends_with(0, "4 messages expired")
    forecasts = [record for record in map(json.loads, arrived(brokers, sink)["s0"]) if record["type"] == "forecast"]
    kept = [json.loads(value)["value"] for _, value in readings([*range(10), *range(14, 30)], [0])]
    assert [(record["seq"], record["value"]) for record in forecasts] == list(enumerate(kept))


def test_three_partitions_on_two_workers_and_more_added_meanwhile(run, brokers, kafka_admin, new_topic):
    source, sink = new_topic(3), new_topic(2)
    for sensor in range(3):
        send(brokers, source, readings(range(120), [sensor]), partition=sensor)
    job = run(source, sink, processes=2)
    first = expected(sensors=range(3))
    assert arrived(brokers, sink, first) == first

    add_partitions(kafka_admin, source, 16)
    for sensor, partition in ((3, 3), (4, 4), (5, 12)):  # two lanes that were empty, and one that was not
        send(brokers, source, readings(range(120), [sensor]), partition=partition)
    assert arrived(brokers, sink, expected()) == expected()
    job.terminate()
    job.ends_with(0)


def test_until_end_on_a_transactional_topic(run_to_end, brokers, kafka_admin, new_topic):
    source, sink = new_topic(2), new_topic()
    producer = Producer({"bootstrap.servers": brokers, "transactional.id": source})
    producer.init_transactions(LIMIT)

    def begin(steps):
        producer.begin_transaction()
        for key, value in readings(steps):
            producer.produce(source, value, key, partition=key[-1] % 2)
        assert producer.flush(LIMIT) == 0

    begin(range(60))
    producer.commit_transaction(LIMIT)
    begin(range(1000, 1010))
    producer.abort_transaction(LIMIT)
    begin(range(60, 120))
    wait_for(lambda: committed_ends(kafka_admin, source, 2) == [212, 212], "the markers, which follow the abort")
    run_to_end(source, sink)  # ends in aborted readings and their marker, before an open transaction
    assert arrived(brokers, sink) == expected(60)

    producer.commit_transaction(LIMIT)
    wait_for(lambda: committed_ends(kafka_admin, source, 2) == [393, 393], "the markers, which follow the commit")
    run_to_end(source, sink, **{"kafka.group": source})
    assert arrived(brokers, sink) == expected()
    assert group_offsets(kafka_admin, source) == {0: 393, 1: 393}, "no lag, though a marker comes last"


@pytest.mark.parametrize("limit", [1_048_588, 2000])
def test_a_message_too_large_for_its_dead_letter_does_not_block_the_job(run_to_end, brokers, new_topic, limit):
    source, sink, dead = new_topic(), new_topic(), new_topic(config={"max.message.bytes": str(limit)})
    small = [(b"s0", b"{broken")] * 30  # together they are over the limit too
    send(brokers, source, [*readings(range(60)), (b"s0", b"\xff" * 990_000), *small, *readings(range(60, 120))])
    run_to_end(source, sink, dead_letter=f"kafka://{brokers}/{dead}")
    assert arrived(brokers, sink) == expected()
    letter, *rest = (json.loads(message.value) for message in receive(brokers, dead))
    assert (letter["origin"], letter["position"], letter["size"]) == (f"{source}/0", 360, 990_000)
    assert letter["truncated"] and [each["raw"] for each in rest] == ["{broken"] * 30


def test_a_sensors_records_stay_in_order_when_its_workers_are_paused(run, brokers, new_topic):
    source, sink, port, sensors = new_topic(3), new_topic(), free_port(), range(24)
    job, producer, rng = (
        run(source, sink, processes=2, listen=port, corrections="off"),
        Producer({"bootstrap.servers": brokers}),
        Random(1),
    )
    job.until(lambda: fetch(port, "/readyz") == (200, "running\n"), "readiness")
    messages, workers = readings(range(60), sensors), job.children()
    for turn in range(6):
        os.kill(workers[turn % 2], signal.SIGSTOP)
        waiting = {each: messages[each + 240 * turn : 240 * (turn + 1) : 24] for each in sensors}
        while waiting:  # in many small batches, each of some of the sensors
            for each in rng.sample(sorted(waiting), min(8, len(waiting))):
                key, value = waiting[each].pop(0)
                producer.produce(source, value, key)
            waiting = {each: rest for each, rest in waiting.items() if rest}
            producer.flush(LIMIT)
            time.sleep(0.005)
        os.kill(workers[turn % 2], signal.SIGCONT)
    found = by_sensor(message.value for message in receive(brokers, sink, at_least=len(messages)))
    assert [[json.loads(record)["seq"] for record in each] for each in found.values()] == [list(range(60))] * 24


def test_a_lost_state_does_not_use_ids_again(run_to_end, brokers, kafka_admin, new_topic, tmp_path):
    source, sink = new_topic(), new_topic(2)
    send(brokers, source, readings(range(60)))
    run_to_end(source, sink)
    shutil.rmtree(tmp_path / "state")
    send(brokers, source, readings(range(60, 120)))
    trim(kafka_admin, source, 300)
    for _ in range(2):  # the first refusal has left a state
        with pytest.raises(UsageError, match=r"would be used again .* --first-seq \d+$") as refusal:
            run_to_end(source, sink)
    assert arrived(brokers, sink) == expected(60)

    first_seq = int(str(refusal.value).split()[-1])
    run_to_end(source, sink, first_seq=first_seq)
    records = list(map(json.loads, arrived(brokers, sink)["s0"]))
    seqs = [record["seq"] for record in records if record["type"] == "forecast"]
    assert seqs == [*range(60), *range(first_seq, first_seq + 70)]


def test_a_new_job_on_a_topic_of_other_sensors_is_warned_and_runs(run_to_end, brokers, kafka_admin, new_topic, caplog):
    first, second, sink = new_topic(), new_topic(), new_topic()
    send(brokers, first, readings(range(120), range(3)))
    run_to_end(first, sink, state=None)
    assert "has records already" not in caplog.text
    send(brokers, second, [(b"s3", b"expired"), *readings(range(120), range(3, 6))])
    trim(kafka_admin, second, 1)
    run_to_end(second, sink)
    assert "has records already" in caplog.text and "--first-seq" in caplog.text
    assert arrived(brokers, sink) == expected()


@pytest.mark.parametrize(("start", "said", "sensors"), [("earliest", "its start", 6), ("latest", "its end", 3)])
def test_an_added_topic_leaves_the_others_where_they_were(run_to_end, brokers, new_topic, caplog, start, said, sensors):
    old, added, sink = new_topic(2), new_topic(), new_topic()
    send(brokers, old, readings(range(60), range(3)))
    run_to_end(old, sink)
    send(brokers, old, readings(range(60, 120), range(3)))
    send(brokers, added, readings(range(120), range(3, 6)))
    flags = {"kafka.start": start, "new_input": start == "latest"}
    assert not run_to_end(f"{old},{added}", sink, **flags).dead_letters
    assert f"and any other from {said}" in caplog.text
    assert arrived(brokers, sink) == expected(sensors=range(sensors))
    with pytest.raises(UsageError, match="--new-input"):
        run_to_end(added, sink)


def test_other_fields_with_start_latest_skip_nothing_unread(run_to_end, brokers, new_topic):
    source, sink, latest = new_topic(), new_topic(), {"kafka.start": "latest"}
    run_to_end(source, sink, **latest)
    send(brokers, source, readings(range(120)))
    run_to_end(source, sink, **latest, time="ts", new_input=True)
    assert arrived(brokers, sink) == expected()


def test_a_compacted_input_gets_a_warning(run_to_end, new_topic, caplog):
    plain, compacted = new_topic(), new_topic(config={"cleanup.policy": "compact,delete"})
    run_to_end(f"{plain},{compacted}", new_topic())
    assert f"{compacted}' is compacted" in caplog.text and f"{plain}' is compacted" not in caplog.text


def test_an_alias_of_the_broker_does_not_make_the_input_an_output(brokers, new_topic):
    topic, (host, _, port) = new_topic(), brokers.split(",")[0].rpartition(":")
    alias = {"127.0.0.1": "localhost", "localhost": "127.0.0.1"}.get(host) or pytest.skip("the broker is not local")
    with pytest.raises(UsageError, match="--input and --output are both the topic"):
        run_here(input=f"kafka://{host}:{port}/{topic}", output=f"kafka://{alias}:{port}/{topic}", until_end=True)


@pytest.mark.parametrize("reorder", [0, 300])
def test_input_with_no_keys_is_caught_up_on_with_nothing_late(run_to_end, brokers, new_topic, caplog, reorder):
    source, sink, rng = new_topic(3), new_topic(), Random(2)
    placed = [(rng.randrange(3), value) for _, value in readings(range(120))]
    for partition in range(3):
        send(brokers, source, [(None, value) for own, value in placed if own == partition], partition=partition)
    assert not run_to_end(source, sink, reorder=reorder, state=None).dead_letters
    assert "have no key" in caplog.text
    assert arrived(brokers, sink) == expected()


def test_by_time_has_one_of_several_processes_read_in_step(run, brokers, new_topic):
    source, sink, messages = new_topic(2), new_topic(), readings(range(120))
    for partition in range(2):
        send(
            brokers, source, [each for n, each in enumerate(messages) if n // 18 % 2 == partition], partition=partition
        )
    run(source, sink, processes=2, by_time=True, until_end=True).ends_with(0, "0 dead letters")
    assert arrived(brokers, sink) == expected()
