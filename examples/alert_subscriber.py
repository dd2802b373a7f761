"""Follow sigaut's alerts: tell someone once when an episode opens, and once when it closes.

pip install kafka-python
python examples/alert_subscriber.py --brokers localhost:9092 --topic alerts
"""

import argparse
import json
from contextlib import suppress

from kafka import KafkaConsumer


class OpenAlerts:
    """A sensor has at most one open episode of each kind."""

    def __init__(self) -> None:
        self.open: dict[tuple[str, str], dict] = {}
        self._told: dict[tuple[str, str], tuple[int, set[str]]] = {}

    def is_replay(self, alert: dict) -> bool:
        """A job that crashed may repeat some alerts. They first come in the order of `seq`, so the ids at the latest
        one are all that we have to remember."""
        key = (alert["sensor"], alert["kind"])
        seq, ids = self._told.get(key, (-1, set()))
        if alert["seq"] < seq or alert["id"] in ids:
            return True
        self._told[key] = (alert["seq"], {alert["id"]} | (ids if alert["seq"] == seq else set()))
        return False

    def take(self, alert: dict) -> str:
        """The place to page someone, or to resolve the page. `closes` names the alert that opened the episode."""
        key = (alert["sensor"], alert["kind"])
        if alert["state"] == "open":
            self.open[key] = alert
        else:
            self.open.pop(key, None)
        # repr, as a sensor's name may hold control characters
        return f"{alert['ts']} {alert['state']:6} {alert['sensor']!r} {alert['message']} ({len(self.open)} open)"


def main() -> None:
    parser = argparse.ArgumentParser(description="Follow sigaut's alerts.")
    parser.add_argument("--brokers", default="localhost:9092")
    parser.add_argument("--topic", default="alerts")
    parser.add_argument("--count", type=int, help="stop after so many alerts, replays included")
    options = parser.parse_args()
    consumer = KafkaConsumer(options.topic, bootstrap_servers=options.brokers.split(","), auto_offset_reset="earliest")
    alerts = OpenAlerts()
    with suppress(KeyboardInterrupt):
        for number, message in enumerate(consumer, start=1):
            alert = json.loads(message.value)
            if not alerts.is_replay(alert):
                print(alerts.take(alert), flush=True)
            if number == options.count:
                break
    consumer.close()


if __name__ == "__main__":
    main()
