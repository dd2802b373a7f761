import json
from datetime import timedelta

import bytewax.operators as op
import pytest
from bytewax import testing
from bytewax.dataflow import Dataflow

import sigaut_flows
from sigaut_connectors.errors import UsageError
from sigaut_flows.job.monitor import Monitor
from sigaut_flows.process.worker import StopFlag
from sigaut_flows.settings.job import JobSettings
from tests.broker.clients import receive
from tests.support.jobs import START, Gate, records, run_here, write
from tests.support.plant import BACK_AT, RULES, SILENT_FROM, SPIKE_AT, plant_lines, plant_readings
from tests.support.wire import checked_record


def paths(folder):
    return {name: folder / name for name in ("input", "output", "alerts")}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    files = paths(tmp_path_factory.mktemp("whole"))
    write(files["input"], plant_lines())
    return files | {"status": run_here(**files, sensors=RULES)}


def test_each_episode_opens_once_and_closes_once(whole):
    alerts = [checked_record(line) for line in whole["alerts"].read_bytes().splitlines()]
    assert [(each["sensor"], each["kind"], each["state"]) for each in alerts] == [
        (sensor, kind, state)
        for sensor, kind in (("tank", "limit"), ("fan", "silent"), ("pump", "anomaly"))
        for state in ("open", "closed")
    ]
    limit, _, silent, back, spike, _ = alerts
    assert 88 <= limit["seq"] < 110 and limit["value"] < 95  # it passes at step 110
    assert (silent["seq"], back["seq"], spike["seq"]) == (SILENT_FROM - 1, SILENT_FROM, SPIKE_AT)
    assert silent["message"] == "has sent nothing for 5 min; a reading was due within 4 min"
    assert back["message"] == f"is back after {BACK_AT - SILENT_FROM + 1} min"
    assert [closed["closes"] for closed in alerts[1::2]] == [opened["id"] for opened in alerts[::2]]

    forecasts = {each["id"]: each for each in map(checked_record, whole["output"].read_bytes().splitlines()[::7])}
    assert all(("chance_above" in each) <= (each["sensor"] == "tank") for each in forecasts.values())
    forecasts = {each["id"]: each for each in records(whole["output"])}
    assert all(each["ts"] == forecasts[f"{each['sensor']}:{each['seq']}:f"]["ts"] for each in alerts)
    assert forecasts[f"tank:{limit['seq']}:f"]["time_above"] == limit["likely_ts"]


def test_the_output_is_the_same_without_alerts(whole, tmp_path):
    status = run_here(input=whole["input"], output=tmp_path / "out", sensors=RULES)
    assert (tmp_path / "out").read_bytes() == whole["output"].read_bytes()
    assert not status.counts["alerts limit open"]


def test_metrics_count_them_and_tell_how_long_the_feed_has_been_quiet(whole):
    text = Monitor(JobSettings(), lambda: whole["status"], StopFlag()).answer("/metrics")[2].decode()
    for kind in ("anomaly", "limit", "silent"):
        assert f'sigaut_alerts_total{{kind="{kind}",state="open"}} 1.0' in text
    assert "\nsigaut_message_age_seconds " in text


def test_stops_within_each_episode_change_nothing(whole, tmp_path):
    files, lines = paths(tmp_path), plant_lines()
    for start, end in zip(cuts := [0, 345, 603, 650, 1150], [*cuts[1:], None], strict=True):
        write(files["input"], lines[start:end])
        run_here(**files, sensors=RULES, state=tmp_path / "state")
    assert files["alerts"].read_bytes() == whole["alerts"].read_bytes()


def test_two_processes_and_a_kill_change_nothing(whole, launch, tmp_path):
    flags = paths(tmp_path) | {"input": whole["input"], "state": tmp_path / "state", "processes": 2}
    gate, rules = Gate(tmp_path, 1200), {"SIGAUT_SENSORS": RULES}
    job = launch(**gate.job, **flags, env=rules)
    job.until(gate.reached.exists, "the gate")
    job.kill_all()
    launch(**flags, env=rules).ends_with(0)
    assert flags["alerts"].read_bytes() == whole["alerts"].read_bytes()


def test_alerts_may_be_turned_on_for_an_old_state(whole, tmp_path):
    files, lines = paths(tmp_path) | {"state": tmp_path / "state"}, plant_lines()
    write(files["input"], lines[:1000])
    run_here(**files | {"alerts": None})
    write(files["input"], lines[1000:])
    run_here(**files, below=-500, sensitivity=0.6)
    assert records(files["alerts"])[0]["id"] == f"pump:{SPIKE_AT}:anomaly:open"
    assert records(files["output"])[-1]["chance_below"] < 0.01


def test_an_expiring_sensor_leaves_nothing_open(whole, tmp_path):
    run_here(**paths(tmp_path) | {"input": whole["input"]}, expire_after="20m")
    fan = [checked_record(line)["id"] for line in (tmp_path / "alerts").read_bytes().splitlines() if b"fan" in line]
    assert fan == ["fan:199:silent:open", "fan:199:silent:closed:forgotten"]


def test_rules_can_mute_a_sensor_or_a_kind(whole, tmp_path):
    rules = '[{"match": "pump", "alert": false}, {"match": "fan", "silent_after": "2h"}]'
    run_here(**paths(tmp_path) | {"input": whole["input"]}, sensors=rules)
    assert records(tmp_path / "alerts") == []


def test_they_may_not_share_the_outputs_file(whole, tmp_path):
    with pytest.raises(UsageError, match="--output and --alerts"):
        run_here(input=whole["input"], output=tmp_path / "out", alerts=tmp_path / "out")


def test_a_topic_gets_the_same_alerts(whole, brokers, new_topic, tmp_path):
    topic = new_topic(1)
    run_here(input=whole["input"], output=tmp_path / "out", alerts=f"kafka://{brokers}/{topic}", sensors=RULES)
    received = sorted(receive(brokers, topic), key=lambda message: message.key)  # a topic keeps each sensor's order
    in_file = sorted(whole["alerts"].read_bytes().splitlines(), key=lambda line: json.loads(line)["sensor"])
    assert [message.value for message in received] == in_file


@pytest.mark.parametrize("wanted", [True, False])
def test_the_operator_gives_them_on_request(whole, wanted):
    pairs = [(sensor, (START + 60 * step, value)) for sensor, step, value in plant_readings()]
    flow, out = Dataflow("mine"), []
    stream = op.input("in", flow, testing.TestingSource(pairs, batch_size=50))
    stream = sigaut_flows.forecast("forecast", stream, alerts=wanted, sensors=json.loads(RULES))
    op.output("out", stream, testing.TestingSink(out))
    testing.run_main(flow, epoch_interval=timedelta(seconds=10))
    assert [record for _, record in out if record["type"] == "alert"] == records(whole["alerts"]) * wanted
