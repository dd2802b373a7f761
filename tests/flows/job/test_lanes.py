import json
from collections import Counter

from sigaut_flows.job import state_directory
from sigaut_flows.settings.load import load_settings
from tests.broker.clients import send
from tests.support.jobs import records, run_here, simulated, write


def test_more_processes_than_lanes_get_more_lanes_and_lose_no_position(brokers, new_topic, tmp_path):
    """One process reads them all afterwards, as fourteen would take too long to start."""
    topic, lines, state = new_topic(16), simulated(60, 20), tmp_path / "state"
    messages = [(json.loads(line)["sensor"].encode(), line.encode()) for line in lines]
    flags = {"input": f"kafka://{brokers}/{topic}", "output": str(tmp_path / "out"), "state": str(state)}
    flags |= {"until_end": True, "dead_letter": str(tmp_path / "dead")}
    send(brokers, topic, messages[:600])
    run_here(**flags)
    with state_directory.claimed(state, load_settings(flags | {"processes": 14}, environ={})) as store:
        assert store.lanes == 14
    send(brokers, topic, messages[600:])
    assert run_here(**flags).counts["messages"] == 600

    run_here(input=write(tmp_path / "in.jsonl", lines), output=tmp_path / "unbroken")
    assert Counter(map(str, records(tmp_path / "out"))) == Counter(map(str, records(tmp_path / "unbroken")))
    assert not records(tmp_path / "dead")
