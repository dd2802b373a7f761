"""The run's input, written at a steady rate for as long as the faults last."""

import math
import random
import threading
from itertools import count

from confluent_kafka import Producer

from tests.broker.clients import LIMIT
from tests.support.jobs import reading

SILENCE = range(100, 130)  # the steps of each 400 in which the first sensor says nothing


def messages_of(step, sensors, rng):
    """Noisy waves with spikes, a sensor that falls silent, and now and then a broken and a repeated message."""
    messages = []
    for number in rng.sample(range(sensors), sensors):
        value = 10 * number + 5 * math.sin(step / (3 + number % 5)) + rng.gauss(0, 0.4) + 40 * (rng.random() < 0.004)
        if number or step % 400 not in SILENCE:
            messages.append((f"s{number}", reading(f"s{number}", step, round(value, 2))))
    if step % 5 == 4:
        messages += [messages[-1], (messages[0][0], "{broken")]
    return messages


class Feed(threading.Thread):
    def __init__(self, brokers, topic, sensors, steps_a_second, seed):
        super().__init__(daemon=True)
        self.topic, self.sensors, self.pause, self.rng = topic, sensors, 1 / steps_a_second, random.Random(seed)
        self.sent, self.errors, self.ending = 0, [], threading.Event()
        options = {"bootstrap.servers": brokers, "enable.idempotence": True, "message.timeout.ms": 0, "log_level": 0}
        self.producer = Producer(options | {"on_delivery": lambda error, _: error and self.errors.append(error)})

    def run(self):
        for step in count():
            for key, value in messages_of(step, self.sensors, self.rng):
                self.producer.produce(self.topic, value, key)
                self.sent += 1
            self.producer.poll(0)
            # The end of a file settles readings that a clock still holds, and the end of a topic does not.
            if self.ending.wait(0) and step % 400 not in range(SILENCE.start, SILENCE.stop + 10):
                return
            self.ending.wait(self.pause)

    def finish(self):
        self.ending.set()
        self.join()
        assert self.producer.flush(LIMIT) == 0 and not self.errors, f"the feed failed: {self.errors[:3]}"
