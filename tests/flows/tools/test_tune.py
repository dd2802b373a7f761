"""`sigaut tune`, from a file to settings that `run` takes."""

import re
import tomllib
from itertools import islice

import numpy as np
import pytest
from typer.testing import CliRunner

from sigaut_connectors.errors import UsageError
from sigaut_core import ModelSettings
from sigaut_core.bank.members.table import MEMBERS
from sigaut_core.base.readings import CLASS, NUMBER
from sigaut_flows.cli.app import app
from sigaut_flows.settings.load import load_settings
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.tools.tune.config_file import as_toml
from sigaut_flows.tools.tune.loss import relative_loss
from sigaut_flows.tools.tune.series import Series
from sigaut_flows.tools.tune.space import Space
from tests.support.jobs import reading, records, run_here, write
from tests.support.single import wave


def tune(folder, values, *flags, name="tuned"):
    source = folder / f"{name}.jsonl"
    source.unlink(missing_ok=True)
    write(source, [reading("s", step, value) for step, value in enumerate(values)])
    arguments = ["tune", str(source), "--output", str(folder / f"{name}.toml"), "--horizon", "3", *flags]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    losses = {row[0]: tuple(map(float, row[1:])) for row in re.findall(r"(\w+) +(\d\.\d+) +(\d+\.\d+)", result.stdout)}
    return losses, result


def test_it_finds_the_period_and_run_takes_what_it_writes(tmp_path):
    losses, result = tune(tmp_path, wave(300), "--single", "--trials", "8")
    assert losses["tuned"][1] < 0.35
    assert set(losses) == {"default", "tuned"}
    assert "trial 1 of at most 8" in result.stderr
    settings = load_settings(config=tmp_path / "tuned.toml", environ={})
    assert 12 in [getattr(part, "period", None) for part in settings.sensor.model.automata[0].classifiers]
    run_here(
        input=tmp_path / "tuned.jsonl",
        output=tmp_path / "out",
        horizon=3,
        **{"model.automata": settings.sensor.model.automata},
    )
    assert len(records(tmp_path / "out")[-1]["quantiles"]["0.5"]) == settings.sensor.horizon == 3


def test_the_readings_held_out_have_no_say_in_the_search(tmp_path):
    values = wave(400)
    first, _ = tune(tmp_path, values, "--trials", "6", name="a")
    second, _ = tune(tmp_path, [*values[:280], *np.random.default_rng(0).normal(0, 9, 120)], "--trials", "6", name="b")
    assert (tmp_path / "a.toml").read_text() == (tmp_path / "b.toml").read_text()
    assert first["tuned"][0] == second["tuned"][0] <= first["default"][0]
    assert first["tuned"][1] < second["tuned"][1]


def test_it_tries_the_bank_without_each_member_but_the_one_that_corrects():
    neighbours = Space([Series("s", NUMBER, list(range(300)), wave(300))]).neighbours(ModelSettings())
    assert {name for model in neighbours for name in model.without} == set(MEMBERS) - {"lookahead"}


@pytest.mark.parametrize(("kind", "values"), [(NUMBER, wave(300)), (2, [(x, -x) for x in wave(300)])])
def test_a_short_search_for_one_automaton_tries_lookahead_and_each_kernel(kind, values):
    space = Space([Series("s", kind, list(range(300)), values)])
    tried = [model.automata[0] for model in islice(space.neighbours(space.start(ModelSettings(), single=True)), 14)]
    assert {automaton.depth for automaton in tried} == {0, 1, 2}
    kernels = {automaton.emissions.__struct_config__.tag for automaton in tried if automaton.emissions}
    assert kernels == {"gaussian", "epanechnikov", "self_consistent", "count"}


def test_the_lookahead_that_it_tries_can_help():
    """The state tells nothing, so only a lookahead can learn that the classes alternate."""
    series = Series("s", CLASS, list(range(200)), list("ab" * 100))
    start = ModelSettings(automata=[{"classifiers": [{"kind": "phase", "period": 3}]}])
    ahead = [model for model in Space([series]).neighbours(start) if model.automata[0].depth]
    losses = [relative_loss(series, SensorSettings(model=model), 50) for model in (start, ahead[0])]
    assert losses[0] > losses[1] == 0


def test_from_the_paper_preset_it_writes_an_automaton(tmp_path):
    losses, _ = tune(tmp_path, wave(300), "--preset", "paper", "--trials", "3")
    assert losses["tuned"][0] <= losses["given"][0]
    assert load_settings(config=tmp_path / "tuned.toml", environ={}).sensor.model.automata[0].name == "paper"


def test_classes_are_tuned_by_their_brier_score(tmp_path):
    losses, result = tune(tmp_path, list("abac" * 60), "--trials", "6")
    assert "Brier" in result.stdout
    assert losses["tuned"][1] == 0 < losses["default"][1]


def test_it_replaces_no_file_unasked_and_needs_enough_readings(tmp_path):
    (tmp_path / "tuned.toml").write_text("# mine")
    with pytest.raises(UsageError, match="--force"):
        tune(tmp_path, wave(300))
    with pytest.raises(UsageError, match="200 readings"):
        tune(tmp_path, wave(50), "--force")
    assert (tmp_path / "tuned.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("kind", "values"), [(NUMBER, wave(40)), (CLASS, list("aabc" * 10)), (2, [(1.0, x) for x in wave(40)])]
)
def test_a_model_that_always_abstains_ties_with_the_last_value(kind, values):
    never = ModelSettings(automata=[{"classifiers": [{"kind": "phase", "period": 1000}]}])
    series = Series("s", kind, [*range(20), *range(25, 45)], values)
    assert relative_loss(series, SensorSettings(model=never), 5) == pytest.approx(1)


def test_the_file_keeps_how_to_read_the_input_and_no_secret(tmp_path):
    automata = [
        {"classifiers": [{"kind": "plugin", "name": "a:B", "options": {"x": 1}}], "emissions": {"kind": "gaussian"}}
    ]
    given = {"value": "temp", "decimal": ",", "interval": 60, "model.automata": automata}
    text = as_toml(load_settings({**given, "schema_registry": "http://me:secret@registry"}, environ={}))
    assert "secret" not in text
    assert tomllib.loads(text)["value"] == ["temp"]
    (tmp_path / "sigaut.toml").write_text(text)
    assert load_settings(config=tmp_path / "sigaut.toml", environ={}) == load_settings(given, environ={})
