"""Follow sigaut's forecasts of numeric sensors: drop replayed records, and apply corrections.

pip install kafka-python
python examples/subscriber.py --brokers localhost:9092 --topic forecasts
"""

import argparse
import json
import sys
from contextlib import suppress
from datetime import datetime, timedelta

from kafka import KafkaConsumer


class Outlook:
    """What we expect of one sensor: the median for each coming time."""

    def __init__(self) -> None:
        self.medians: dict[datetime, float] = {}
        self._latest = (-1, False)
        self._newest: datetime | None = None

    def is_replay(self, record: dict) -> bool:
        """A job may repeat records, as one with no state does. An id is sensor:seq:kind, and a sensor's ids first come
        in order, a correction before its forecast. So the latest one is all that we have to remember.

        An old id for a reading that is newer than any we have seen is no replay: the job has lost its state."""
        place, ts = (record["seq"], record["type"] == "forecast"), datetime.fromisoformat(record["ts"])
        is_newer = self._newest is None or ts > self._newest
        if place <= self._latest:
            if not is_newer:
                return True
            print(f"{record['sensor']!r} is numbered afresh, from {record['seq']}", file=sys.stderr)
        self._latest, self._newest = place, ts if is_newer else self._newest
        return False

    def replace(self, forecast: dict) -> str:
        if forecast["status"] != "ok":
            self.medians = {}
            return f"no forecast ({forecast['reason']})"
        ts, interval = datetime.fromisoformat(forecast["ts"]), timedelta(seconds=forecast["interval"])
        medians = forecast["quantiles"]["0.5"]
        self.medians = {ts + step * interval: median for step, median in enumerate(medians, start=1)}
        return f"read {forecast['value']}, expecting {medians[0]} next"

    def revise(self, correction: dict) -> str:
        """The place to take back whatever was decided on the forecast that `corrects` names."""
        self.medians[datetime.fromisoformat(correction["ts"])] = correction["observed"]
        for revision in correction["revisions"]:
            self.medians[datetime.fromisoformat(revision["ts"])] = revision["now"]
        return (
            f"corrects {correction['corrects']}: estimated {correction['estimated']}, "
            f"observed {correction['observed']}; {len(correction['revisions'])} medians revised"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Follow sigaut's forecasts.")
    parser.add_argument("--brokers", default="localhost:9092")
    parser.add_argument("--topic", default="forecasts")
    parser.add_argument("--count", type=int, help="stop after so many records, replays included")
    options = parser.parse_args()
    consumer = KafkaConsumer(options.topic, bootstrap_servers=options.brokers.split(","), auto_offset_reset="earliest")
    outlooks: dict[str, Outlook] = {}
    with suppress(KeyboardInterrupt):
        for number, message in enumerate(consumer, start=1):
            record = json.loads(message.value)
            outlook = outlooks.setdefault(record["sensor"], Outlook())
            if not outlook.is_replay(record):
                news = outlook.revise(record) if record["type"] == "correction" else outlook.replace(record)
                print(repr(record["id"]), news, flush=True)  # repr, as a sensor's name may hold control characters
            if number == options.count:
                break
    consumer.close()


if __name__ == "__main__":
    main()
