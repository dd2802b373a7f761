"""`sigaut run` meets each fault on real Kafka, and its records equal those of a run that met none."""

import json
import signal
import socket

import pytest
from confluent_kafka import Producer, TopicPartition
from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource

from tests.broker.clients import LIMIT, add_partitions, committed_ends, group_offsets, receive, send, wait_for
from tests.support.jobs import reading, write
from tests.support.keyed import arrived, expected, readings


@pytest.fixture
def run(brokers, launch, tmp_path):
    def start(source, sink, **flags):
        url = f"kafka://{brokers}/"
        return launch(input=url + source, output=url + sink, state=tmp_path / "state", **flags)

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


def test_a_refused_delivery_stops_the_job_and_is_made_up_for(run, brokers, kafka_admin, new_topic):
    source, sink = new_topic(), new_topic(config={"max.message.bytes": "200"})
    send(brokers, source, readings(range(120)))
    run(source, sink, snapshot_interval=0.01).ends_with(1, "max.message.bytes")

    lifted = ConfigEntry("max.message.bytes", "1048588", incremental_operation=AlterConfigOpType.SET)
    topic = ConfigResource("topic", sink, incremental_configs=[lifted])
    kafka_admin.incremental_alter_configs([topic])[topic].result()
    wait_for(lambda: kafka_admin.describe_configs([topic])[topic].result()[lifted.name].value == lifted.value, "Kafka")
    run(source, sink, until_end=True).ends_with(0)
    assert arrived(brokers, sink) == expected()


def test_an_expired_offset_stops_the_job_until_it_is_told_to_go_on(run, brokers, kafka_admin, new_topic):
    source, sink = new_topic(), new_topic()
    send(brokers, source, readings(range(10), [0]))
    run(source, sink, until_end=True).ends_with(0)
    send(brokers, source, readings(range(10, 30), [0]))
    for deletion in kafka_admin.delete_records([TopicPartition(source, 0, 14)]).values():
        deletion.result()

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


def test_until_end_on_a_transactional_topic(run, brokers, kafka_admin, new_topic):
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
    run(source, sink, until_end=True).ends_with(
        0
    )  # ends in aborted readings and their marker, before an open transaction
    assert arrived(brokers, sink) == expected(60)

    producer.commit_transaction(LIMIT)
    wait_for(lambda: committed_ends(kafka_admin, source, 2) == [393, 393], "the markers, which follow the commit")
    run(source, sink, until_end=True, group=source).ends_with(0)
    assert arrived(brokers, sink) == expected()
    assert group_offsets(kafka_admin, source) == {0: 393, 1: 393}, "no lag, though a marker comes last"


def test_a_message_too_large_for_its_dead_letter_does_not_block_the_job(run, brokers, new_topic):
    source, sink, dead = new_topic(), new_topic(), new_topic()
    send(brokers, source, [*readings(range(60)), (b"s0", b"\xff" * 990_000), *readings(range(60, 120))])
    run(source, sink, until_end=True, dead_letter=f"kafka://{brokers}/{dead}").ends_with(0)
    assert arrived(brokers, sink) == expected()
    (letter,) = (json.loads(message.value) for message in receive(brokers, dead))
    assert (letter["origin"], letter["position"], letter["size"]) == (f"{source}/0", 360, 990_000)
