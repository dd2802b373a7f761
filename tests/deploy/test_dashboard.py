"""The dashboard's queries run on a real InfluxDB, and the rules under promtool. Grafana and Telegraf are not run."""

import json
import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml

from sigaut_connectors.records.times import nanoseconds
from tests.release.surface import metrics
from tests.support.jobs import START, reading, records, run_here, write

FOLDER = Path(__file__).parents[2] / "deploy" / "dashboard"
RULES = FOLDER / "prometheus-rules.yaml"

# For each rule, series that set it off and series that must not, a sample a minute.
DEAD, MESSAGES = 'sigaut_dead_letters_total{job="sigaut",reason="late"}', 'sigaut_messages_total{job="sigaut"}'
SCORED = {"sigaut_scored_total": "0+100x30"}
CASES = {
    "SigautDown": ({'up{job="sigaut"}': "0x30"}, {'up{job="sigaut"}': "1x30"}),
    "SigautStalled": ({"sigaut_progress_age_seconds": "0+60x30"}, {"sigaut_progress_age_seconds": "1x30"}),
    "SigautPartitionUnreadable": ({"sigaut_partition_available": "0x30"}, {"sigaut_partition_available": "1x30"}),
    "SigautFallingBehind": ({"sigaut_lag_messages": "0+5000x30"}, {"sigaut_lag_messages": "900000-5000x30"}),
    "SigautFeedStopped": ({"sigaut_message_age_seconds": "0+60x30"}, {"sigaut_message_age_seconds": "5x30"}),
    "SigautNoSnapshot": ({"sigaut_snapshot_age_seconds": "0+60x30"}, {"sigaut_snapshot_age_seconds": "5x30"}),
    "SigautDeadLetters": ({DEAD: "0+20x30", MESSAGES: "0+1000x30"}, {DEAD: "0+5x30", MESSAGES: "0+1000x30"}),
    "SigautBandsTooNarrow": (
        SCORED | {"sigaut_covered_total": "0+50x30"},
        SCORED | {"sigaut_covered_total": "0+80x30"},
    ),
}


def test_the_rules_use_the_jobs_own_metrics():
    served = {line.split()[1] for line in metrics()}
    assert set(re.findall(r"sigaut_\w+", RULES.read_text())) - served == set()


def test_each_rule_fires_when_it_should_and_only_then(tmp_path):
    if shutil.which("promtool") is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("promtool is not installed")
    assert [rule["alert"] for rule in yaml.safe_load(RULES.read_text())["groups"][0]["rules"]] == list(CASES)
    tests = [
        {
            "interval": "1m",
            "input_series": [{"series": name, "values": values} for name, values in series.items()],
            "promql_expr_test": [
                {
                    "expr": f'count(ALERTS{{alertname="{alert}",alertstate="firing"}}) or vector(0)',
                    "eval_time": "30m",
                    "exp_samples": [{"labels": "{}", "value": firing}],
                }
            ],
        }
        for alert, pair in CASES.items()
        for series, firing in zip(pair, (1, 0), strict=True)
    ]
    (tmp_path / "tests.yaml").write_text(yaml.safe_dump({"rule_files": [str(RULES)], "tests": tests}))
    done = subprocess.run(["promtool", "test", "rules", tmp_path / "tests.yaml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_query_of_the_dashboard_finds_what_a_job_wrote(influx, tmp_path):
    lines = [reading("tank", step, step % 10 + 50 * (step == 900)) for step in range(1000)]
    output, alerts = tmp_path / "out.lp", tmp_path / "alerts.jsonl"
    run_here(
        input=write(tmp_path / "in.jsonl", lines), output=output, alerts=alerts, output_format="influx-with-readings"
    )
    influx.write(output.read_bytes())
    # An alert's point is made here, from the keys that telegraf.conf names.
    parser = tomllib.loads((FOLDER / "telegraf.conf").read_text())["inputs"]["kafka_consumer"][1]
    for alert in records(alerts):
        tags = ",".join(f"{key}={alert[key]}" for key in parser["tag_keys"])
        fields = ",".join(f"{key}={json.dumps(alert[key])}" for key in parser["json_string_fields"])
        influx.write(
            f"{parser['name_override']},{tags} {fields} {nanoseconds(alert[parser['json_time_key']])}".encode()
        )

    dashboard = json.loads((FOLDER / "grafana.json").read_text())
    queries = [target["query"] for panel in dashboard["panels"] for target in panel["targets"]]
    queries += [dashboard["annotations"]["list"][0]["target"]["query"], dashboard["templating"]["list"][1]["query"]]
    macros = {"$sensor": "tank", "$timeFilter": f"time >= {START}s AND time < {START + 10**5}s", "$__interval": "10m"}
    for query in queries:
        points = influx.query(re.sub(r"\$\w+", lambda found: macros[found[0]], query))
        assert points and None not in points[-1].values(), query
