import json
import signal

import pytest

from sigaut_flows.tools.publish import Pace
from tests.broker.clients import receive

TABLE = """time;Temp;Valve
2026-03-01 10:00:00.000001;6779547060,561772;open
never;1,0;open
2026-03-01 11:00:00;;shut
"""


@pytest.fixture
def publish(brokers, launch, tmp_path):
    def start(text, topic, **flags):
        (tmp_path / "plant.csv").write_text(text)
        return launch(command=("publish", tmp_path / "plant.csv", f"kafka://{brokers}/{topic}"), **flags)

    return start


def test_a_table_becomes_keyed_json_and_a_bad_row_is_told(publish, brokers, new_topic):
    topic = new_topic()
    job = publish(TABLE, topic, value="Temp", sensor_name="t1", timezone="Europe/Paris")
    job.ends_with(0, "Published 2 readings")
    assert [(message.key, json.loads(message.value)) for message in receive(brokers, topic)] == [
        (b"t1", {"sensor": "t1", "ts": "2026-03-01T09:00:00.000001Z", "value": 6779547060.561772}),
        (b"t1", {"sensor": "t1", "ts": "2026-03-01T10:00:00Z", "value": None}),
    ]
    assert "plant.csv:3" in job.said
    assert "skipped 1" in job.said


def test_a_reading_waits_for_its_time_and_ctrl_c_ends_the_wait(publish, brokers, new_topic):
    topic = new_topic()
    job = publish("time,value\n2026-03-01T10:00:00Z,1\n2026-03-02T10:00:00Z,2\n", topic, speed=2)
    receive(brokers, topic, 1)
    job.send_signal(signal.SIGINT)
    job.ends_with(130, "Published 1 reading")
    assert len(receive(brokers, topic)) == 1


def test_a_refusal_is_an_error(publish, new_topic):
    job = publish("time,value\n2026-03-01T10:00:00Z,1\n", new_topic(config={"max.message.bytes": "20"}))
    job.ends_with(1, "max.message.bytes")
    assert "Published" not in job.said


@pytest.mark.parametrize("flags", [{"speed": 0}, {"rate": "nan"}, {"speed": 1, "rate": 1}])
def test_an_unusable_pace_is_refused(publish, flags):
    publish(TABLE, "unused", **flags).ends_with(2, f"--{next(iter(flags))}")


def test_the_pace():
    times = [100 * 10**9, 160 * 10**9, 40 * 10**9]
    assert list(map(Pace(speed=60, rate=None).due, range(3), times)) == [0, 1, -1]
    assert list(map(Pace(speed=None, rate=4).due, range(3), times)) == [0, 0.25, 0.5]
    assert list(map(Pace(speed=None, rate=None).due, range(3), times)) == [0, 0, 0]
