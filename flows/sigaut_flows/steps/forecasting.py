"""The step that turns a process's share of each batch into records."""

from bisect import bisect
from collections.abc import Callable
from typing import Any

from bytewax.operators import StatefulBatchLogic

from sigaut_connectors.messages import Reading
from sigaut_flows.process.failures import record_step_error
from sigaut_flows.process.worker import Worker
from sigaut_flows.steps.batches import BatchOutput, Share
from sigaut_flows.storage.rows import Command, Presence
from sigaut_flows.storage.sensor_slot import SensorSlot


class Forecasting(StatefulBatchLogic[Share, BatchOutput, Any]):
    """One output for each share, with each sensor's records in order. It is stateful only so as to be routed to."""

    def __init__(self, worker: Worker, slot_of: Callable[[str], SensorSlot]) -> None:
        self.worker, self.slot_of = worker, slot_of

    @record_step_error
    def on_batch(self, values: list[Share]) -> tuple[list[BatchOutput], bool]:
        return [self._work(share) for share in values], self.RETAIN

    def snapshot(self) -> Any:
        return None

    def _work(self, share: Share) -> BatchOutput:
        if not share.places and not share.commands:
            return BatchOutput(share.batch_id, 1)  # the reader only asks whether this process is ready
        output, start = BatchOutput(share.batch_id, len(share.places) + len(share.commands)), 0
        for place, command in share.commands:
            end = bisect(share.places, place, start)
            if end > start:
                self._feed(share.readings[start:end], share.places[start:end], output)
            self._obey(command, place, output)
            start = end
        self._feed(share.readings[start:], share.places[start:], output)
        self.worker.status.beat()
        return output

    def _feed(self, readings: list[Reading], places: list[int], output: BatchOutput) -> None:
        """Each sensor takes all its readings in one go, while its model is in the processor's cache."""
        for name, indices in _by_sensor(readings).items():
            slot = self.slot_of(name)
            if slot.sensor is None:
                self._load(slot, readings[indices[0]], places[indices[0]], output)
            _feed_sensor(slot, indices, readings, places, output)

    def _load(self, slot: SensorSlot, reading: Reading, place: int, output: BatchOutput) -> None:
        self.worker.status.counts["sensors"] += slot.presence != Presence.ACTIVE
        self.worker.status.beat()  # a batch of sensors that all learn again may take long
        try:
            output.add(slot.load(), place)
        except Exception as error:
            raise _failure(slot, error, reading) from error

    def _obey(self, command: Command, place: int, output: BatchOutput) -> None:
        slot, counts = self.slot_of(command.sensor), self.worker.status.counts
        was_active = slot.presence == Presence.ACTIVE
        try:
            output.add(slot.obey(command), place)
        except Exception as error:
            raise slot.failure(error, f"to {command.name}") from error
        if was_active and slot.presence == Presence.EXPIRED:
            counts["sensors"] -= 1
            counts["expired"] += 1


def _by_sensor(readings: list[Reading]) -> dict[str, list[int]]:
    groups = {}  # type: dict[str, list[int]]
    for index in range(len(readings)):
        name = readings[index].sensor
        group = groups.get(name)
        if group is None:
            groups[name] = [index]
        else:
            group.append(index)
    return groups


def _feed_sensor(
    slot: SensorSlot, indices: list[int], readings: list[Reading], places: list[int], output: BatchOutput
) -> int:
    assert slot.sensor is not None
    own = [readings[index] for index in indices]
    feed, records, record_places = slot.sensor.feed, output.records, output.record_places
    done = 0
    try:
        for done in range(len(own)):
            made = feed((own[done],))
            fresh, others = made
            if others:
                output.add(made, places[indices[done]])
            else:
                for record in fresh:
                    records.append(record)
                    record_places.append(places[indices[done]])
        slot.note_fed(own)
    except Exception as error:
        raise _failure(slot, error, own[done]) from error
    return 0


def _failure(slot: SensorSlot, error: Exception, reading: Reading) -> Exception:
    return slot.failure(error, f"on {reading.origin}:{reading.position}")
