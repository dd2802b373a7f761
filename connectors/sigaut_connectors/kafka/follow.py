"""Reads a source with no dataflow and no state, to look at a topic."""

import time
from collections.abc import Generator

from sigaut_connectors.kafka.source import KafkaSource
from sigaut_connectors.messages import Message

_PAUSE = 0.05


def follow(source: KafkaSource) -> Generator[list[Message], None, None]:
    """Batches until the source ends. An empty one comes after a short pause, so that the caller gets its turn."""
    lanes = [source.build_part("follow", part, None) for part in source.list_parts()]
    try:
        while lanes:
            batch = []
            for lane in lanes.copy():
                try:
                    batch += lane.next_batch()
                except StopIteration:
                    lanes.remove(lane)
                    lane.close()
            if lanes and not batch:
                time.sleep(_PAUSE)
            yield batch
    finally:
        for lane in lanes:
            lane.close()
