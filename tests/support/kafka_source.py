"""Drives a Kafka source as a Bytewax worker does, so that a test chooses the moment of a snapshot."""

from contextlib import ExitStack, contextmanager

from sigaut_connectors.kafka.settings import KafkaSettings
from sigaut_connectors.kafka.source import KafkaSource
from tests.broker.clients import wait_for


class Worker:
    def __init__(self, source, states):
        self.source = source
        self.lanes = {part: source.build_part("input", part, states.get(part)) for part in source.list_parts()}
        self.final_states = {}
        self.messages = []

    def step(self, parts=None):
        for part in parts or list(self.lanes):
            try:
                self.messages += self.lanes[part].next_batch()
            except StopIteration:
                self.final_states[part] = self.lanes[part].snapshot()
                self.lanes.pop(part).close()

    def read(self, count=None):
        """The payloads so far, once there are `count` of them or the source has ended."""
        wait_for(lambda: self.step() or not self.lanes or len(self.messages) == count, "the source")
        return [message.payload for message in self.messages]

    def snapshot(self):
        return self.final_states | {part: lane.snapshot() for part, lane in self.lanes.items()}

    def close(self):
        while self.lanes:
            self.lanes.popitem()[1].close()


@contextmanager
def workers(brokers):
    """Gives a function that starts one. They are all closed afterwards."""
    with ExitStack() as stack:

        def start(topics, states=None, until_end=True, source=None, **settings):
            made = KafkaSource(f"kafka://{brokers}/{topics}", KafkaSettings(**settings), until_end, **source or {})
            worker = Worker(made, states or {})
            stack.callback(worker.close)
            return worker

        yield start


def numbered(numbers):
    return [(b"%d" % (number % 97), b"%d" % number) for number in numbers]


def numbers(payloads):
    return sorted(map(int, payloads))
