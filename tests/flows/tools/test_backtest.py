import math
import os
import pty
import random
import re
import subprocess
import sys
from contextlib import suppress
from datetime import timedelta
from html.parser import HTMLParser

import numpy as np
import pytest

from sigaut_connectors.errors import UsageError
from sigaut_flows.settings.load import load_settings
from sigaut_flows.tools.backtest import numbers
from sigaut_flows.tools.backtest.numbers import NumberScorer
from sigaut_flows.tools.backtest.scores import LAST, MODEL, SEASONAL
from sigaut_flows.tools.backtest.session import Plan, score_file
from sigaut_flows.tools.backtest.trace import MOST_BUCKETS, Point, Trace
from tests.support.commands import sigaut
from tests.support.jobs import reading, records, run_here, simulated, write

LEVELS = (0.1, 0.5, 0.9)
NASTY = '<script>alert(1)</script>"&$x\x1b[2J[red]'


def scored(path, plan=None, **given):
    return score_file(str(path), load_settings(given, environ={}), plan or Plan(sensors=100))


def one_sensor(folder, values, name="s"):
    return write(folder / "in.jsonl", [reading(name, step, value) for step, value in enumerate(values)])


def pinball(miss, level):
    return max(level * miss, (level - 1) * miss)


def test_the_scores_are_those_of_the_records_that_run_writes(tmp_path):
    """With gaps, missing values, repeats and broken lines; worked out again here one pair at a time."""
    rng = random.Random(1)
    lines = simulated(sensors=2, steps=500, faults=True)
    lines = lines[:40] + [line for line in lines[40:] if rng.random() > 0.1]
    lines = [re.sub(r'"value": [^}]*', '"value": null', line) if rng.random() < 0.03 else line for line in lines]
    source = write(tmp_path / "in.jsonl", lines)
    run_here(input=source, output=tmp_path / "out.jsonl", horizon=4)
    results = scored(source, Plan(sensors=2, warm_up=5), horizon=4)
    assert len(results) == 2
    for result in results:
        told = [r for r in records(tmp_path / "out.jsonl") if r["type"] == "forecast" and r["sensor"] == result.name]
        minutes = [int(np.datetime64(record["ts"][:-1], "m").astype(int)) for record in told]
        values = dict(zip(minutes, (record["value"] for record in told), strict=True))
        for step in range(4):
            losses, errors, naive, inside, last = [], [], [], [], None
            for minute, record in zip(minutes, told, strict=True):
                last = last if record["value"] is None else record["value"]
                truth = values.get(minute + step + 1)
                if truth is None or record["seq"] < 5:
                    continue
                band = [level[step] for level in record.get("quantiles", {}).values()]
                inside += [band[0] <= truth <= band[2]] if band else []
                band = band or [last] * 3
                losses += [pinball(truth - value, level) for value, level in zip(band, LEVELS, strict=True)]
                errors.append(abs(truth - band[1]))
                naive.append(abs(truth - last))
            scores = result.scores
            assert scores.loss.counts[MODEL, step] == len(errors) > 300
            assert scores.loss.of(MODEL, step) == pytest.approx(np.mean(losses), rel=1e-3)
            assert scores.error.of(MODEL, step) == pytest.approx(np.mean(errors), rel=1e-3)
            assert scores.error.of(LAST, step) == pytest.approx(np.mean(naive))
            assert scores.coverage.of(MODEL, step) == pytest.approx(np.mean(inside), abs=0.01)


@pytest.mark.parametrize("period", [3, 7, 40])
def test_the_seasonal_rival_takes_whole_periods_from_before_the_forecast(period):
    """On a ramp, its error is just how far back it looked."""
    scorer = NumberScorer(12, LEVELS, warm_up=period)
    scorer.choose_period([period])
    for instant in range(300):
        scorer.add(instant, float(instant), None)
    errors = [scorer.settle().error.of(SEASONAL, step) for step in range(12)]
    assert errors == [period * math.ceil(step / period) for step in range(1, 13)]


def test_the_seasonal_rival_takes_the_better_period():
    scorer = NumberScorer(2, LEVELS)
    for instant in range(300):
        scorer.add(instant, float(instant % 7), None)
    scorer.choose_period([5, 7, 10, 5000])
    assert scorer.period == 7


@pytest.mark.parametrize("turn", range(200, 230))
def test_a_rivals_band_never_knows_the_future(monkeypatch, turn):
    """No forecast that was made before a flat signal starts to rise can cover the rise, however extreme its levels."""
    monkeypatch.setattr(numbers, "LONGEST_BLOCK", 1 + turn % 3)
    scorer = NumberScorer(6, (0.0001, 0.9999))
    for instant in range(turn + 6):
        scorer.add(instant, float(instant >= turn), None)
    coverage = scorer.settle().coverage
    assert (coverage.counts - coverage.totals)[LAST].tolist() == [1, 2, 3, 4, 5, 6]


def test_calibration_and_the_rivals_bands_on_known_noise():
    scorer, told = NumberScorer(2, LEVELS), np.array([[0.3, 0.5, 0.6]] * 2)
    for instant, value in enumerate(np.random.default_rng(0).random(4000).tolist()):
        scorer.add(instant, value, told)
    scores = scorer.settle()
    assert [scores.below.of(MODEL, 0, level) for level in range(3)] == pytest.approx([0.3, 0.5, 0.6], abs=0.02)
    assert [scores.coverage.of(who) for who in (MODEL, LAST)] == pytest.approx([0.3, 0.8], abs=0.02)


def test_memory_is_bounded():
    scorer, trace, told = NumberScorer(3, LEVELS), Trace(3), np.zeros((3, 3))
    for instant in range(12_000):
        scorer.add(instant, math.sin(instant), told)
        trace.add(Point(instant, instant, math.sin(instant), told, False, instant % 10 == 0), instant % 97)
    assert len(scorer.past) < 4200 and len(scorer.told) < 70 and len(scorer.errors[LAST]) < 600
    assert len(trace.buckets) <= MOST_BUCKETS and len(trace.latest) + len(trace.surprising) < 200
    assert sum(bucket.corrections for bucket in trace.buckets) == 1200


def test_classes_get_the_brier_score(tmp_path):
    (result,) = scored(one_sensor(tmp_path, ["open", "shut"] * 100), Plan(sensors=1, warm_up=50), horizon=2)
    assert [result.scores.loss.of(LAST, step) for step in (0, 1)] == [2, 0]
    assert result.scores.error.of(MODEL) == 0 and result.scores.loss.of(MODEL) < 0.1


def test_each_component_of_a_vector_is_scored(tmp_path):
    results = scored(one_sensor(tmp_path, [[step, 100 * step] for step in range(60)]))
    assert {result.name: result.scores.error.of(LAST, 0) for result in results} == {"s[0]": 1, "s[1]": 100}


@pytest.mark.parametrize("unit", [1e-7, 1e-3, 1, 1e5, 1e11])
def test_the_table_fits_80_columns_in_any_unit(tmp_path, unit):
    shown = sigaut("backtest", one_sensor(tmp_path, [unit * (step % 7) for step in range(60)]), "--periods", 5)
    assert max(map(len, shown.splitlines())) <= 80
    assert float(
        re.search(r"^ +1 +\S+ +\S+ +\S+ +\S+ +(\S+)", shown, re.MULTILINE)[1].replace(",", "")
    ) == pytest.approx(unit * (51 + 8 * 6) / 59, rel=0.005)


def test_a_file_with_no_usable_reading_is_told_why(tmp_path, caplog):
    (tmp_path / "feed.jsonl").write_text('{"ts": 1, "temp": 2}\n' * 3)
    with pytest.raises(UsageError, match="no usable reading"):
        score_file(str(tmp_path / "feed.jsonl"), load_settings({}, None), Plan(1))
    assert caplog.text.count("name its fields with --value") == 1


@pytest.mark.parametrize("values", [list(range(60)), ["open", "shut"] * 30])
def test_a_warm_up_may_be_a_duration(tmp_path, values):
    source = one_sensor(tmp_path, values)
    (result,) = scored(source, Plan(1, warm_up=timedelta(minutes=30)))
    assert result.scores.loss.counts[MODEL, 0] == 29


def test_choosing_sensors(tmp_path, caplog):
    source = write(tmp_path / "in.jsonl", simulated(sensors=12, steps=20))
    assert {result.name for result in scored(source, Plan(100, only=("s1*", "s3")))} == {"s1", "s10", "s11", "s3"}
    assert len(scored(source, Plan(sensors=2))) == 2
    assert "left out 200 readings of sensors after the first 2" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--only", "nobody"], "no sensor matches"),
        (["--warm-up", "50"], "after a --warm-up of 50"),
        (["--warm-up", "2h"], "after a --warm-up of 2h"),
        (["--warm-up", "-1"], "give a number of forecasts, or a duration"),
        (["--report", "no/such/folder.html"], "a folder that exists"),
        (["--report", "in.jsonl"], "would replace the readings"),
    ],
)
def test_mistakes_are_named(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UsageError, match=message):
        sigaut("backtest", one_sensor(tmp_path, range(30)), *arguments)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.elements.append({"tag": tag, **dict(attrs)})

    def handle_data(self, data):
        self.text += data

    def count(self, tag, look):
        return sum(each["tag"] == tag and each.get("class") == look for each in self.elements)


def test_the_report_marks_what_run_wrote_and_names_stay_text(tmp_path):
    rng = random.Random(0)
    source = one_sensor(tmp_path, [rng.gauss(0, 1) for _ in range(120)], NASTY)
    shown = sigaut("backtest", source, "--report", tmp_path / "r.html")
    counts = run_here(input=source, output=tmp_path / "out.jsonl").counts
    page, spelt = Page(tmp_path / "r.html"), NASTY.replace("\x1b", "\\x1b")
    assert spelt in page.text and spelt in shown and "\x1b" not in shown
    assert page.count("circle", "corrected") == counts["corrections"] > 0
    assert page.count("rect", "abstained veil") == counts["abstentions"] > 0
    assert page.count("path", "band") > 3 and page.count("circle", "state current") == 1
    assert not any(each["tag"] in ("script", "link", "img") or {"src", "href"} & set(each) for each in page.elements)
    assert {"Calibration", "State graph", "Loss by step"} <= {each.get("aria-label") for each in page.elements}


UGLY = {
    "two readings": [1, 2],
    "constant": [7] * 200,
    "zeros": [0] * 200,
    "overflow": [1e308, -1e308, 1] + [step % 5 for step in range(50)],
    "tiny": [5e-324 * (step % 3) for step in range(50)],
    "huge offset": [6779547060.561772 + step % 4 / 1000 for step in range(100)],
    "ends missing": [None, 1, 2, 3] + [None] * 200,
    "text first": ["starting", "starting", *range(40)],
    "classes": [NASTY, "shut", "shut"] * 30,
    "vectors": [[step % 3, None if step % 5 == 0 else step] for step in range(50)],
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("flags", [[], ["--horizon", "1", "--quantiles", "0.3"], ["--horizon", "60", "--periods", "5"]])
@pytest.mark.parametrize("name", UGLY)
def test_ugly_signals_give_finite_charts(tmp_path, name, flags):
    shown = sigaut("backtest", one_sensor(tmp_path, UGLY[name]), "--report", tmp_path / "r.html", *flags)
    page = (tmp_path / "r.html").read_text()
    assert "<svg" in page and "<script" not in page
    assert not re.search(r"nan\b|\binf\b", page + shown)


def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, errors = pty.openpty()
    command = [sys.executable, "-m", "sigaut_flows", "backtest", one_sensor(tmp_path, range(1000))]
    env, seen = os.environ | {"TERM": "xterm"}, b""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, env=env) as process:
        os.close(errors)
        with suppress(OSError), open(screen, "rb", buffering=0) as terminal:
            while chunk := terminal.read(4096):
                seen += chunk
        assert b"pinball loss" in process.stdout.read()
    assert process.returncode == 0 and b"100%" in seen
