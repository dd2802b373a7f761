"""Users' plugins, and the conformance check that ours pass too."""

import sys
from typing import get_args

import msgspec
import pytest

from sigaut_core import Forecaster, ModelSettings, PluginError, SnapshotError, snapshot
from sigaut_core import automaton_settings as kinds
from sigaut_core.plugin_checks import check_part
from sigaut_core.plugins import check_plugin
from sigaut_core.single.build_parts import check_plugins
from tests.support.single import feed, plugin, single, wave

READINGS = wave(60)
REQUIRED = {"edges": [9, 11], "width": 2, "period": 12, "warm_up": 20, "clusters": 4}
OURS = {*get_args(kinds.ClassifierSettings | kinds.StatisticSettings | kinds.KernelSettings)} - {kinds.Plugin}


@pytest.mark.parametrize("kind", sorted(OURS, key=lambda kind: kind.__name__), ids=lambda kind: kind.__name__)
def test_our_parts_conform(kind):
    fields = {name: value for name, value in REQUIRED.items() if name in kind.__struct_fields__}
    check_part(msgspec.convert(fields, kind), READINGS)


@pytest.mark.parametrize(
    "name",
    ["Direction", "Collector", "Peaks", "Above", "Squares", "MedianReading", "Logistic", "NextMoves", "AboveRecent"],
)
def test_sound_plugins_conform(name):
    check_plugin(f"tests.support.plugins:{name}", readings=READINGS)


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("Hoarder", "memory must be bounded"),
        ("Forgetful", "differently after a snapshot"),
        ("Unstorable", "snapshot cannot hold"),
        ("Global", "other results on the same readings"),
        ("Fractional", "not an integer or text"),
        ("Crashing", r"ValueError\('no fifth'\) at .*plugins.py, line"),
        ("Negative", "weight -1.0"),
        ("Overflowing", "class 2, not 0 to 1"),
        ("Doubled", "integrates to 2"),
        ("Slanted", "cdf that is not its density's"),
        ("OffCentre", "mean 0.100 and variance 1.0"),
        ("Narrow", "mean -?0.000 and variance 0.810"),
        ("Alternating", "same reading in different classes"),
        ("LearningAhead", "changes something in classify"),
        ("Dipping", "not negative, for each offset"),
        ("NeverReady", "gave no forecast"),
        ("Absent", "cannot be loaded"),
        ("deque", "must derive from"),
    ],
)
def test_each_fault_is_caught(name, fault):
    with pytest.raises(PluginError, match=fault):
        check_plugin(f"tests.support.plugins:{name}", readings=READINGS)


def test_options_reach_the_plugin_and_its_names_reach_the_user():
    forecaster = single([plugin("Direction"), {"kind": "phase", "period": 2}], clustering=plugin("Above", level=1.5))
    assert feed(forecaster, [1, 2] * 4)[-1].probabilities == {"low": (1, 0, 1), "high": (0, 1, 0)}
    assert forecaster.describe()["automata"][0]["current"] == "rising & phase 1"


@pytest.mark.parametrize(
    ("automaton", "fault"),
    [
        ({"transitions": plugin("MedianReading")}, "keep_instants"),
        ({"emissions": plugin("Direction")}, "must derive from Statistic"),
        ({"clustering": plugin("Above", colour="red")}, "colour"),
    ],
)
def test_a_plugin_that_cannot_serve_is_found_before_any_reading(automaton, fault):
    with pytest.raises(PluginError, match=fault):
        check_plugins(single([plugin("Peaks")], **automaton).model)


@pytest.mark.parametrize(("name", "fault"), [("Absent", "Absent"), ("Direction", "must derive from Clustering")])
def test_a_fixed_hmms_clustering_is_checked_before_any_reading(name, fault):
    def model(name):
        return ModelSettings(
            hmm={"states": ["a"], "transitions": [[1]], "emissions": [[1]], "clustering": plugin(name)}
        )

    check_plugins(model("Above"))
    with pytest.raises(PluginError, match=fault):
        check_plugins(model(name))


def test_loading_a_snapshot_never_imports_what_it_names(tmp_path, monkeypatch):
    (tmp_path / "named_in_snapshot.py").write_text("from tests.support.plugins import Direction")
    monkeypatch.syspath_prepend(tmp_path)
    forecaster = single([plugin("Direction")])
    feed(forecaster, READINGS)
    settings, state = snapshot.unseal(forecaster.to_bytes())
    settings["model"]["automata"][0]["classifiers"][0]["name"] = "named_in_snapshot:Direction"
    data = snapshot.seal(settings, state)
    with pytest.raises(SnapshotError, match="named_in_snapshot:Direction"):
        Forecaster.from_bytes(data)
    with pytest.raises(SnapshotError, match="other model settings"):
        Forecaster.from_bytes(data, model=forecaster.model)
    assert "named_in_snapshot" not in sys.modules
