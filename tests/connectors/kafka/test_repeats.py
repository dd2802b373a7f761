"""What is read back from an output topic, and the ids that are found there."""

import pytest

from sigaut_connectors.kafka import repeats
from sigaut_connectors.kafka.read_back import Span
from sigaut_connectors.kafka.repeats import OutputPosition
from sigaut_connectors.kafka.topic_offsets import Extent
from sigaut_connectors.kafka.used_ids import UsedIds
from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_connectors.records.dead_letters import encode_dead_letter
from sigaut_connectors.records.formats.table import OUTPUT_FORMATS
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.sensor import SensorSettings

POSITION = OutputPosition("cluster", "out", "", {0: 100, 1: 200})


def extent(first, end):
    return Extent("", len(end), dict(enumerate(first)), dict(enumerate(end)), {}, {})


def test_all_since_the_snapshot_is_read_back_with_new_partitions(caplog):
    assert POSITION.written_since(extent([0, 200, 0], [150, 200, 7])) == [Span(0, 100, 150), Span(2, 0, 7)]
    assert not caplog.text


def test_records_that_retention_removed_are_warned_of(caplog):
    assert POSITION.written_since(extent([120, 0], [150, 200])) == [Span(0, 120, 150)]
    assert "has expired, and may be written again" in caplog.text


def test_too_many_messages_are_warned_of_and_the_earliest_read_back(caplog, monkeypatch):
    monkeypatch.setattr(repeats, "MOST_READ_BACK", 100)
    assert POSITION.written_since(extent([0, 0], [400, 300])) == [Span(0, 100, 176), Span(1, 200, 226)]
    assert "got 400 messages after the last snapshot" in caplog.text


@pytest.mark.parametrize("name", ["a", '{x",7,"', "b,8,c seq=9i 1", "two\nlines"])
@pytest.mark.parametrize("format_name", OUTPUT_FORMATS)
def test_the_ids_of_every_output_format_are_found(format_name, name):
    settings = SensorSettings(horizon=2, corrections="off")
    convert = OUTPUT_FORMATS[format_name](settings.quantiles).convert
    made, _ = Sensor(name, settings, 500).feed([Reading(name, step * 10**9, step % 3 + 0.5) for step in range(20)])
    used, (_, letter) = UsedIds(), encode_dead_letter(DeadLetter("malformed", "", b"a,900,", "in", 900, name))
    used.add([(name.encode(), value) for value in (*(convert(record) for _, record in made), letter)])
    assert used.highest_seqs() == {name: 519}
    assert used.first_reused([(name, convert(made[-1][1]))]) == f"{name}:519:f"
