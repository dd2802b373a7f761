import os
import re
import subprocess
import sys

import numpy as np
import pytest

from sigaut_connectors.errors import UsageError
from sigaut_flows.display.formatting import moment
from sigaut_flows.tools.demo.plot import Column, Plot
from sigaut_flows.tools.demo.simulation import CHANGE_AT, CHANGER, INTERVAL, START, STORIES
from tests.support.commands import sigaut
from tests.support.jobs import records, run_here


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """On a terminal that knows only ASCII, amid the variables of a real job."""
    folder = tmp_path_factory.mktemp("demo")
    env = os.environ | {"PYTHONIOENCODING": "ascii", "SIGAUT_STATE": "state", "SIGAUT_HORIZON": "2"}
    command = [sys.executable, "-m", "sigaut_flows", "demo", "--save", "simulated.csv"]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    assert os.listdir(folder) == ["simulated.csv"]
    return done.stdout, folder / "simulated.csv"


def test_it_says_that_it_is_simulated_and_fits_80_columns(demo):
    lines = demo[0].splitlines()
    assert lines[0].startswith("Simulated data")
    assert max(map(len, lines)) <= 80
    chart = "".join(line for line in lines if line.count("|") == 3)
    assert chart.count("o") + chart.count("x") == 72


def test_its_correction_is_one_that_run_writes(demo, tmp_path):
    shown, readings = demo
    run_here(input=readings, output=tmp_path / "out.jsonl")
    written = {record["id"]: record for record in records(tmp_path / "out.jsonl")}
    found, corrected = re.search(r"(\S+:c) corrects (\S+:f)", shown).groups()
    assert written[found]["corrects"] == corrected
    assert f"{written[found]['observed']:.1f} came" in shown
    assert written[found]["sensor"] == CHANGER and 0 <= written[found]["seq"] - CHANGE_AT < 50


def test_its_only_alerts_are_for_the_change(demo):
    alerts = re.findall(r"^  (\S+ \S+) (\w+ \w+): (\S+)", demo[0], re.MULTILINE)
    assert [alert[1:] for alert in alerts] == [("anomaly open", CHANGER), ("anomaly closed", CHANGER)]
    assert alerts[0][0] == moment((START + CHANGE_AT * INTERVAL) * 10**9, "%Y-%m-%d %H:%M")


def test_its_losses_are_those_of_a_backtest(demo):
    shown, readings = demo
    backtest = sigaut("backtest", readings)
    for name in STORIES:
        ratio, coverage = re.search(rf"  {name} .* (\S+) +(\d+)%", shown).groups()
        again = re.search(rf"^{name} .* (\S+) +\S+ +(\d+)%$", backtest, re.MULTILINE).groups()
        assert np.allclose([float(ratio), int(coverage) / 100], [float(again[0]), int(again[1]) / 100], atol=0.011)


def test_it_replaces_no_file(demo):
    with pytest.raises(UsageError, match="exists"):
        sigaut("demo", "--save", demo[1])


def test_the_plot_tells_hits_from_misses():
    columns = [Column(0, (0, 2)), Column(9, (0, 2)), Column(4, None)]
    rows = [line[6:].ljust(3) for line in Plot({"p": columns}, ascii_only=True).draw().plain.splitlines()[1:-1]]
    hit, miss, abstained = ("".join(column) for column in zip(*rows, strict=True))
    assert hit.strip() == "::o" and miss.split() == ["x", ":::"] and abstained.strip() == "o"
