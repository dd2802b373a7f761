import json
from datetime import datetime
from pathlib import Path

from examples.subscriber import Outlook
from tests.broker.clients import receive
from tests.support.keyed import expected

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_feed_reaches_the_subscriber_through_the_job(brokers, new_topic, launch, tmp_path):
    def example(name, **flags):
        with (tmp_path / name).open("w") as output:
            program = launch(program=[EXAMPLES / name], command=(), popen={"stdout": output}, brokers=brokers, **flags)
        program.ends_with(0)
        return (tmp_path / name).read_text().splitlines()

    source, sink = new_topic(2), new_topic(2)
    example("feed.py", topic=source, history=250, count=250)
    for _ in range(2):  # with no state, the second run replays every record
        launch(input=f"kafka://{brokers}/{source}", output=f"kafka://{brokers}/{sink}", until_end=True).ends_with(0)
    ids = [json.loads(message.value)["id"] for message in receive(brokers, sink)]

    lines = example("subscriber.py", topic=sink, count=len(ids))
    assert sorted(2 * [line.split("'")[1] for line in lines]) == sorted(ids)
    assert sum(":f' " in line for line in lines) == 750
    assert any("medians revised" in line for line in lines)


def test_the_subscriber_applies_corrections():
    revised = 0
    for records in expected().values():
        outlook = Outlook()
        for record in map(json.loads, records):
            if record["type"] == "forecast":
                outlook.replace(record)
                continue
            before = dict(outlook.medians)
            outlook.revise(record)
            for revision in record["revisions"]:
                ts = datetime.fromisoformat(revision["ts"])
                assert (before[ts], outlook.medians[ts]) == (revision["was"], revision["now"])
                revised += 1
    assert revised


def test_the_subscriber_follows_a_job_that_numbers_afresh(capsys):
    def forecast(seq, minute):
        return {"type": "forecast", "sensor": "a", "seq": seq, "ts": f"2026-01-01T00:{minute:02}:00Z"}

    outlook, records = Outlook(), [(7, 7), (8, 8), (8, 8), (0, 8), (1, 9), (2, 10), (2, 10)]
    assert [seq for seq, minute in records if not outlook.is_replay(forecast(seq, minute))] == [7, 8, 1, 2]
    assert "numbered afresh, from 1" in capsys.readouterr().err
