import json
from collections import namedtuple
from datetime import UTC, datetime, timedelta

import bytewax.operators as op
import numpy as np
import pytest
from bytewax import testing
from bytewax.dataflow import Dataflow
from bytewax.recovery import RecoveryConfig, init_db_dir

import sigaut_flows
from sigaut_connectors.messages import Reading
from tests.support.jobs import START, reading, records, run_here, write

VALUES = [float(step % 9 + step % 4) for step in range(80)]
Sample = namedtuple("Sample", "value ts")


def forecasts(pairs, recovery=None, **options):
    flow, out = Dataflow("mine"), []
    stream = op.input("in", flow, testing.TestingSource(pairs, batch_size=7))
    op.output("out", sigaut_flows.forecast("forecast", stream, **options), testing.TestingSink(out))
    testing.run_main(flow, epoch_interval=timedelta(0), recovery_config=recovery)
    assert all(key == record["sensor"] for key, record in out)
    return [record for _, record in out]


@pytest.fixture(scope="module")
def from_a_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("operator")
    source = write(folder / "in.jsonl", [reading("pump", step, value) for step, value in enumerate(VALUES)])
    run_here(input=source, output=folder / "out")
    return records(folder / "out")


@pytest.mark.parametrize(
    "shape",
    [
        lambda ts, value: (ts, value),
        lambda ts, value: (datetime.fromtimestamp(ts, UTC), np.float32(value)),
        lambda ts, value: (np.datetime64(ts * 10**9, "ns"), int(value)),
        lambda ts, value: {"sensor": "other", "ts": datetime.fromtimestamp(ts, UTC).isoformat(), "value": value},
        lambda ts, value: Sample(value, ts * 1000),
        lambda ts, value: Reading("pump", ts * 10**9, value),
        lambda ts, value: json.dumps({"ts": ts, "value": value}).encode(),
    ],
)
def test_each_shape_of_reading_gives_the_records_of_the_command(from_a_file, shape):
    assert forecasts([("pump", shape(START + 60 * step, value)) for step, value in enumerate(VALUES)]) == from_a_file


def test_bare_numbers_are_steps(from_a_file):
    out = forecasts([("pump", value) for value in VALUES], interval=60)
    assert [record.get("quantiles") for record in out] == [record.get("quantiles") for record in from_a_file]
    assert [record["ts"] for record in forecasts([("a", 1), ("a", None)])] == [
        f"1970-01-01T00:00:0{n}Z" for n in (0, 1)
    ]


def test_lists_are_vectors():
    last = forecasts([("xy", np.array([value, -value])) for value in VALUES], horizon=4, quantiles=[0.5])[-1]
    assert np.shape(last["quantiles"]["0.5"]) == (4, 2)


def test_what_is_no_reading_becomes_a_dead_letter():
    bad = [object(), {"temperature": 1}, ("never", 1.0), b"{broken", (START, 2.0)]
    out = forecasts([("a", value) for value in [(START, 1.0), *bad, (START + 1, 3.0)]])
    assert [record["type"] for record in out] == ["forecast", *["dead_letter"] * len(bad), "forecast"]


def test_it_resumes_exactly_and_refuses_other_settings(from_a_file, tmp_path):
    init_db_dir(tmp_path, 1)
    pairs = [("pump", (START + 60 * step, value)) for step, value in enumerate(VALUES)]
    pairs.insert(45, testing.TestingSource.EOF())
    first = forecasts(pairs, RecoveryConfig(tmp_path))
    with pytest.raises(Exception, match="stored under other settings"):
        forecasts(pairs, RecoveryConfig(tmp_path), horizon=3)
    assert 0 < len(first) < len(from_a_file)
    assert first + forecasts(pairs, RecoveryConfig(tmp_path)) == from_a_file


def test_windows_durations_and_rules_give_the_records_of_a_job(tmp_path):
    rules = [{"match": "t*", "every": timedelta(minutes=2), "range": (2, 9)}, {"match": "x", "skip": True}]
    options = {"horizon": "10m", "every": "5m", "aggregate": "max", "reorder": "1m", "sensors": rules}
    steps = [(name, step, value) for step, value in enumerate(VALUES) for name in ("pump", "tank", "x")]
    run_here(input=write(tmp_path / "in.jsonl", [reading(*step) for step in steps]), output=tmp_path / "out", **options)
    made = forecasts([(name, (START + 60 * step, value)) for name, step, value in steps], **options)
    for name, windows in (("pump", 16), ("tank", 40), ("x", 0)):
        own = [record for record in made if record["sensor"] == name]
        assert own == [record for record in records(tmp_path / "out") if record["sensor"] == name]
        assert sum(record["type"] == "forecast" for record in own) == windows
