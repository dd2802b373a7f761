"""`sigaut run`."""

import os

from sigaut_connectors.records.formats.table import OUTPUT_FORMATS
from sigaut_flows.cli.options import ALERTING, FORECASTING, KAFKA, READING, Flag, with_settings
from sigaut_flows.settings.load import Settings

EXAMPLES = """Examples:

\b
  sigaut run readings.csv --value temperature
  sigaut run plant.csv --every 15m --horizon 24h --timezone Europe/Paris
  sigaut run tanks.csv --output forecasts.jsonl --alerts alerts.jsonl --above 95
  sigaut run --input - --horizon 3 < readings.jsonl
  sigaut run --input kafka://localhost:9092/readings --output kafka://localhost:9092/forecasts \\
             --dead-letter refused.jsonl --state state/ --processes 2 --listen 9464

Each flag is also a variable (--dead-letter is SIGAUT_DEAD_LETTER) and a key in the --config file (dead_letter).
"""

JOB = (
    Flag("input", "SOURCE", "The same as --input.", spelling="source", positional=True),
    Flag("input", "SOURCE", "A file, - for standard input, or kafka://host:port[,host:port]/topic[,topic]."),
    Flag("output", "SINK", "A file, - for standard output, or kafka://host:port/topic."),
    Flag("dead_letter", "SINK", "Where input that gave no forecast goes. Otherwise it is counted and logged."),
    Flag("alerts", "SINK", "Where alerts go, of anomalies, coming limits and silent sensors: a file, - or a topic."),
    Flag("state", "DIR", "Keep snapshots here, and resume from them. It is created on first use."),
    Flag("snapshot_interval", "DURATION", "The time between snapshots."),
    Flag("until_end", "", "Stop at the offsets that the topic had at start."),
    Flag("processes", "N", "How many processes to run on this host."),
    Flag("corrections", "material|all|off", "Which corrections to write."),
    Flag("output_format", "NAME", f"How records are written: {', '.join(OUTPUT_FORMATS)}."),
)
OPERATIONS = (
    Flag("kafka.start", "earliest|latest", "Where a job with no stored position starts."),
    Flag("kafka.skip_expired", "", "Go on when the stored position is no longer in the topic."),
    Flag("kafka.by_time", "", "Read all partitions in step by time, in one process, where a sensor spans them."),
    Flag("kafka.group", "NAME", "The consumer group that lag tools see."),
    Flag("schema_registry", "URL", "The schema registry, for Avro or Protobuf input."),
    Flag("relearn", "", "Accept changed settings on an old state: each sensor keeps what it can."),
    Flag("new_input", "", "Accept another input on an old state: each sensor keeps its model."),
    Flag("first_seq", "N", "Number new sensors' records from N, to go on with an output that an earlier state wrote."),
    Flag("max_sensors", "N", "The most sensors in a file or a Kafka partition."),
    Flag("expire_after", "DURATION", "Forget the model of a sensor that is silent for so long."),
    Flag("addresses", "HOST:PORT,...", "Every process of a cluster across hosts."),
    Flag("process_id", "N", "This process's place in --addresses, from 0."),
    Flag("state_hosts", "N", "How many of those hosts, from the first, share the state."),
    Flag("listen", "[HOST:]PORT", "Serve /metrics, /healthz and /readyz. A port alone is on loopback."),
    Flag("log_format", "text|json", "How to log to standard error."),
    Flag("log_level", "LEVEL", "debug, info, warning or error."),
)


@with_settings(*JOB, *FORECASTING, *ALERTING, *READING, *KAFKA, *OPERATIONS)
def run(settings: Settings) -> None:
    """Forecast every sensor in a file or a Kafka topic."""
    # A job scales by processes. Idle BLAS threads would only slow its start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from sigaut_flows.job import crashes, runner

    crashes.report_crashes()
    runner.run(settings)
