"""Whole jobs on a real broker. What the connector does on its own is tested beside it."""

import csv
import json
import random
import time
from collections import defaultdict
from itertools import islice, zip_longest

import pytest
from confluent_kafka import ConsumerGroupTopicPartitions

from tests.broker.clients import receive, send, wait_for
from tests.support.jobs import free_port, metrics, records, run_here, simulated, write
from tests.support.keyed import by_sensor


def publish(brokers, topic, lines):
    keys = [json.loads(line)["sensor"] if line != "{broken" else "broken" for line in lines]
    send(brokers, topic, [(key.encode(), line.encode()) for key, line in zip(keys, lines, strict=True)])


def expected(tmp_path, lines, **flags):
    run_here(input=write(tmp_path / "same.jsonl", lines), output=tmp_path / "same.out", **flags)
    return (tmp_path / "same.out").read_bytes().splitlines()


@pytest.fixture
def ends(brokers, new_topic):
    """Topics for a job's input and output, and the flags that name them."""
    readings, forecasts = new_topic(3), new_topic(2)
    return readings, forecasts, {"input": f"kafka://{brokers}/{readings}", "output": f"kafka://{brokers}/{forecasts}"}


def test_the_real_series_come_back_as_forecasts(real_data, brokers, ends, launch):
    """The start of each: kafka-python would take half a minute over them all."""
    readings, forecasts, flags = ends
    series = {}
    for path in sorted(real_data.glob("series/*.csv")):
        with path.open() as file:
            rows = [{"ts": row["ts"], "value": float(row["value"])} for row in islice(csv.DictReader(file), 500)]
        series[path.stem] = [(path.stem.encode(), json.dumps(row).encode()) for row in rows]
    assert len(series) == 20
    send(brokers, readings, [message for turn in zip_longest(*series.values()) for message in turn if message])
    launch(**flags, until_end=True, corrections="off").ends_with(0, "finished: 10,000 forecasts")
    statuses = defaultdict(list)
    for message in receive(brokers, forecasts):
        record = json.loads(message.value)
        assert (record["sensor"], record["seq"]) == (message.key.decode(), len(statuses[record["sensor"]]))
        statuses[record["sensor"]].append(record["status"])
    assert {name: len(found) for name, found in statuses.items()} == {name: len(sent) for name, sent in series.items()}
    assert all(found.count("ok") > 0.9 * len(found) for found in statuses.values())


@pytest.mark.parametrize("processes", [1, 2])
def test_kafka_gives_the_records_that_a_file_gives(brokers, new_topic, ends, launch, tmp_path, processes):
    (readings, forecasts, flags), dead = ends, new_topic()
    lines = simulated(20, 200, faults=True)
    publish(brokers, readings, lines)
    launch(**flags, dead_letter=f"kafka://{brokers}/{dead}", until_end=True, processes=processes).ends_with(0)
    found, wanted = [message.value for message in receive(brokers, forecasts)], expected(tmp_path, lines)
    assert len(found) == len(wanted) and by_sensor(found) == by_sensor(wanted)
    letters = [json.loads(message.value) for message in receive(brokers, dead)]
    assert len(letters) == 10 and all(letter["origin"].startswith(readings) for letter in letters)


def test_kills_at_random_moments_lose_and_repeat_nothing(brokers, ends, launch, tmp_path):
    (readings, forecasts, flags), rng = ends, random.Random(7)
    lines, flags = simulated(20, 250), flags | {"state": tmp_path / "state", "horizon": 3}
    for part, (processes, interval) in enumerate([(1, 1000), (1, 0.05), (2, 0.05), (1, 0.05), (2, 0.05)]):
        port = free_port()
        publish(brokers, readings, lines[1000 * part : 1000 * (part + 1)])
        job = launch(**flags, processes=processes, snapshot_interval=interval, listen=port)
        job.until(lambda: metrics(port).get("sigaut_forecasts_total"), "the first forecasts")  # noqa: B023
        time.sleep(rng.uniform(0, 0.15))
        job.kill_all()
    launch(**flags, until_end=True).ends_with(0)
    found = [message.value for message in receive(brokers, forecasts)]
    assert by_sensor(found) == by_sensor(expected(tmp_path, lines, horizon=3))


def test_a_live_job_is_watched_stopped_and_resumed_without_repeats(brokers, kafka_admin, ends, launch, tmp_path):
    readings, forecasts, flags = ends
    lines, port, secret = simulated(8, 100), free_port(), "open-sesame"
    flags |= {"state": tmp_path / "state", "group": readings, "corrections": "off", "log_level": "debug"}
    job = launch(**flags, processes=2, listen=port, env={"SIGAUT_KAFKA_OPTIONS_SASL_PASSWORD": secret})
    publish(brokers, readings, lines[:400])
    receive(brokers, forecasts, at_least=400)
    lags = [("sigaut_lag_messages", str(partition), readings) for partition in range(3)]
    job.until(lambda: [metrics(port).get(name) for name in lags] == [0, 0, 0], "no lag in any partition")
    job.terminate()
    job.ends_with(0, "stopped: 400 forecasts")

    def committed():
        (answer,) = kafka_admin.list_consumer_group_offsets([ConsumerGroupTopicPartitions(readings)]).values()
        return sum(partition.offset for partition in answer.result().topic_partitions)

    wait_for(lambda: committed() == 400, "the group's offsets")
    stored = [path.read_bytes() for path in flags["state"].rglob("*") if path.is_file()]
    assert secret not in job.said and not any(secret.encode() in data for data in stored)
    publish(brokers, readings, lines[400:])
    launch(**flags, until_end=True).ends_with(0, "400 forecasts")
    assert len(receive(brokers, forecasts)) == 800


def test_kafka_to_a_file_on_two_processes(brokers, ends, launch, tmp_path):
    readings, _, flags = ends
    publish(brokers, readings, simulated(8, 100))
    launch(**flags | {"output": tmp_path / "out"}, processes=2, until_end=True, corrections="off").ends_with(0)
    assert len(records(tmp_path / "out")) == 800


def test_a_missing_topic_is_named_by_a_supervisor_too(brokers, launch):
    launch(input=f"kafka://{brokers}/no-such-topic", processes=2, kafka_timeout=5).ends_with(2, "no-such-topic")
