import io
import json
import re

import pytest
from rich.console import Console

from examples.alert_subscriber import OpenAlerts
from sigaut_flows.tools.tail.board import Board
from sigaut_flows.tools.tail.view import draw
from tests.support.commands import sigaut
from tests.support.jobs import records, run_here, write
from tests.support.plant import RULES, plant_lines


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """The readings, and the alerts that `run` makes of them."""
    folder = tmp_path_factory.mktemp("plant")
    readings = write(folder / "plant.jsonl", plant_lines())
    run_here(input=readings, output=folder / "out", alerts=folder / "alerts", sensors=RULES)
    return readings, records(folder / "alerts")


def test_a_backtest_lists_and_marks_the_alerts_of_a_run(plant, tmp_path):
    readings, alerts = plant
    shown = sigaut("backtest", readings, "--report", tmp_path / "report.html", env={"SIGAUT_SENSORS": RULES})
    page = (tmp_path / "report.html").read_text()
    assert len(re.findall(r"^1 alert \(", shown, re.MULTILINE)) == 3
    for alert in alerts[::2]:
        assert re.search(rf"{alert['ts'][11:19]} +{alert['kind']} .*{re.escape(alert['message'])}", shown)
        assert f"<td>{alert['message']}</td>" in page
        assert f'<g class="alert {alert["kind"]}"><title>{alert["kind"]}: {alert["message"]}' in page


def test_a_backtest_tries_other_settings(plant):
    assert " anomaly " not in sigaut("backtest", plant[0], "--only", "pump", "--direction", "down")


def test_tail_shows_open_alerts_first_and_ignores_a_replay(plant):
    alerts, board, console = plant[1], Board(), Console(file=io.StringIO(), width=200)
    for alert in [alerts[0], *alerts[2:], alerts[2]]:
        board.add(json.dumps(alert).encode())
    console.print(draw(board, "topic", 200, None))
    title, *lines = console.file.getvalue().splitlines()[2:]
    assert title == "Alerts: 1 open"
    assert [line.split()[2:5] for line in lines] == [
        ["open", "limit", "tank"],
        ["closed", "anomaly", "pump"],
        ["closed", "silent", "fan"],
    ]


def test_the_example_tells_each_alert_once(plant):
    alerts, subscriber = plant[1], OpenAlerts()
    told = [subscriber.take(alert) for alert in alerts[:3] + alerts if not subscriber.is_replay(alert)]
    assert len(told) == len(alerts) and not subscriber.open
    assert told[0].endswith(f"'tank' {alerts[0]['message']} (1 open)")


def test_the_example_reads_a_topic(plant, brokers, new_topic, launch, tmp_path):
    topic = new_topic(1)
    run_here(input=plant[0], output=tmp_path / "out", alerts=f"kafka://{brokers}/{topic}", sensors=RULES)
    with (tmp_path / "told").open("w") as told:
        flags = {"brokers": brokers, "topic": topic, "count": len(plant[1])}
        launch(program=["-m", "examples.alert_subscriber"], command=(), popen={"stdout": told}, **flags).ends_with(0)
    assert (tmp_path / "told").read_text().count("\n") == len(plant[1])
