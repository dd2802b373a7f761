"""Runs a job on three brokers under random faults, and checks that each record arrived once and in order."""

import argparse
import logging
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

from tests.broker.clients import create_topic, receive
from tests.broker.cluster import LocalCluster
from tests.chaos.faults import Chaos, deal
from tests.chaos.feed import Feed
from tests.chaos.verdict import STREAMS, expected_of, judge

MODEL = {"horizon": 3}


def torment(cluster, folder, options):
    for topic, partitions in {"input": 6, **dict.fromkeys(STREAMS, 4)}.items():
        create_topic(cluster.admin, topic, partitions, replication_factor=3)
    flags = {topic: f"kafka://{cluster.address}/{topic}" for topic in ("input", *STREAMS)}
    rng, began = random.Random(options.seed), time.monotonic()
    feed = Feed(cluster.address, "input", options.sensors, options.rate / options.sensors, options.seed)
    feed.start()
    faults = deal(options.faults, rng)
    chaos = Chaos(cluster, flags | MODEL | {"state": folder / "state"}, folder, rng)
    try:
        for number, fault in enumerate(faults, 1):
            # Some faults strike a job that is still recovering from the last.
            (chaos.await_work if rng.random() < 0.8 else chaos.await_start)()
            time.sleep(rng.uniform(0, 2))
            print(f"{time.monotonic() - began:6.0f} s  {number:3}  run {chaos.runs:3}  {fault.__name__}", flush=True)
            fault(chaos)
        chaos.heal()
        chaos.await_work()
        feed.finish()
        chaos.finish()
    finally:
        chaos.job.kill_all()
    return chaos, feed.sent


def report(cluster, folder, chaos, sent):
    """Whether all is well."""
    readings = receive(cluster.address, "input")
    assert len(readings) == sent, f"the brokers have {len(readings)} of the {sent} messages that they took"
    amiss = len(chaos.aborts)
    print(f"\n{sent:,} messages, {chaos.runs} runs of the job, {dict(chaos.seen)}")
    for stream, expected in expected_of(readings, folder, **MODEL).items():
        counts = judge([message.value for message in receive(cluster.address, stream)], expected)
        print(f"{stream}: {len(expected):,} records;", ", ".join(f"{count} {what}" for what, count in counts.items()))
        amiss += counts.total() + (not expected)
    print(f"{len(chaos.aborts)} aborts", *chaos.aborts)
    print(f"{len(chaos.own_exits)} exits that no signal asked for")
    for log in chaos.own_exits:
        print(f"  {log.name}: {log.read_text().splitlines()[-1]}")
    return not amiss


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=100, help="14 are enough to try each kind")
    parser.add_argument("--seed", type=int, default=1, help="fixes the faults and the readings, but not the timing")
    parser.add_argument("--sensors", type=int, default=24)
    parser.add_argument("--rate", type=float, default=200, help="readings a second")
    parser.add_argument("--keep", action="store_true", help="keep the logs and the state even if all is well")
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # of the runs from file to file, which meet the same broken messages
    folder = Path(tempfile.mkdtemp(prefix="sigaut-chaos-"))
    print(f"Starting three brokers. Logs are in {folder}", flush=True)
    with LocalCluster(folder) as cluster:
        well = report(cluster, folder, *torment(cluster, folder, options))
    if well and not options.keep:
        shutil.rmtree(folder)
    sys.exit(0 if well else 1)


main()
