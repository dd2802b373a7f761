"""Vectors, classes and configured automata through `sigaut run`, across a restart."""

import pytest

from sigaut_core import Forecaster, ModelSettings, study
from sigaut_flows.job import runner
from sigaut_flows.settings.load import load_settings
from sigaut_flows.tools.backtest.session import Plan, score_file
from tests.support.jobs import reading, records, run_here, write
from tests.support.single import feed, single, wave

CONFIG = """
horizon = 3
corrections = "all"

[[model.automata]]
classifiers = [{kind = "plugin", name = "tests.support.plugins:Direction"}, {kind = "lookahead", depth = 1}]
transitions = {kind = "discounted", discount = 0.99}
emissions = {kind = "gaussian"}
clustering = {kind = "edges", edges = [9, 11]}
"""
STEPS = 150


def lines():
    for step, (x, y) in enumerate(zip(wave(STEPS), wave(STEPS, seed=1), strict=True)):
        yield from (reading("number", step, x), reading("vector", step, [x, y]), reading("valve", step, step % 6 < 2))


def by_sensor(path):
    found = {}
    for record in records(path):
        found.setdefault(record["sensor"], []).append(record)
    return found


@pytest.fixture
def job(tmp_path, launch, pytestconfig):
    def start(text, **flags):
        (tmp_path / "sigaut.toml").write_text(text)
        return launch(config=tmp_path / "sigaut.toml", env={"PYTHONPATH": str(pytestconfig.rootpath)}, **flags)

    return start


def test_each_kind_of_sensor_is_forecast_and_recovers(tmp_path, job):
    everything = list(lines())
    whole, growing = write(tmp_path / "whole.jsonl", everything), tmp_path / "growing.jsonl"
    for part in (everything[:300], everything[300:]):
        job(CONFIG, input=write(growing, part), output=tmp_path / "out.jsonl", state=tmp_path / "state").ends_with(0)
    settings = load_settings(
        {"input": str(whole), "output": str(tmp_path / "unbroken.jsonl")}, tmp_path / "sigaut.toml", {}
    )
    runner.run(settings)
    found = by_sensor(tmp_path / "out.jsonl")
    assert found == by_sensor(tmp_path / "unbroken.jsonl")

    assert found["valve"][-1]["probabilities"] == {"true": [1, 1, 0], "false": [0, 0, 1]}
    for sensor in ("number", "vector"):
        forecasts = [record for record in found[sensor] if record["type"] == "forecast"]
        expected = feed(
            Forecaster(3, model=settings.sensor.model, seed=sensor), [record["value"] for record in forecasts]
        )[-1]
        assert len(forecasts) == STEPS
        assert forecasts[-1]["quantiles"]["0.5"] == expected.quantiles[:, 1].tolist()
    correction = next(record for record in found["vector"] if record.get("revisions"))
    assert len(correction["estimated"]) == len(correction["observed"]) == len(correction["revisions"][0]["now"]) == 2
    assert correction["replaced"][0]["was"][:-1] in ("rising > ", "falling > ")


def test_a_plugin_that_cannot_be_loaded_is_bad_usage(tmp_path, job):
    source = write(tmp_path / "in.jsonl", lines())
    job(CONFIG.replace("Direction", "Absent"), input=source, output=tmp_path / "out").ends_with(2, "PYTHONPATH")


def test_the_paper_preset_in_run_and_backtest(tmp_path):
    values, output = wave(300), tmp_path / "out.jsonl"
    source = write(tmp_path / "in.jsonl", [reading("s", step, value) for step, value in enumerate(values)])
    run_here(input=source, output=output, **{"model.preset": "paper"})
    expected = feed(Forecaster(model=ModelSettings(preset="paper"), seed="s"), values)
    written = records(output)
    assert [record["status"] for record in written if record["type"] == "forecast"] == [one.status for one in expected]
    material = [seq for seq, one in enumerate(expected) if one.correction and one.correction.material]
    assert [record["seq"] for record in written if record["type"] == "correction"] == material != []

    (result,) = score_file(str(source), load_settings({"model.preset": "paper"}, environ={}), Plan(sensors=1))
    assert [automaton["name"] for automaton in result.model["automata"]] == ["paper"]


def test_a_baum_welch_result_runs_and_recovers(tmp_path):
    values, automaton = wave(80), single([{"kind": "phase", "period": 12, "count": 4}])
    feed(automaton, values)
    refinement = study.refine(automaton, values, iterations=2)
    (tmp_path / "sigaut.toml").write_text(refinement.to_toml())
    given = {name: str(tmp_path / name) for name in ("input", "output", "state")}
    for steps in (range(40), range(40, 80)):
        write(tmp_path / "input", [reading("s", step, values[step]) for step in steps])
        runner.run(load_settings(given, tmp_path / "sigaut.toml", {}))
    expected = feed(Forecaster(model=refinement.settings), values)[-1]
    assert records(tmp_path / "output")[-1]["quantiles"]["0.5"] == expected.quantiles[:, 1].tolist()
