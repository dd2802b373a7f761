"""The step that turns a process's share of each batch into records."""

from bisect import bisect
from collections.abc import Callable
from typing import Any

from bytewax.operators import StatefulBatchLogic

from sigaut_connectors.messages import Reading, Record
from sigaut_flows.process.failures import record_step_error
from sigaut_flows.process.worker import Worker
from sigaut_flows.sensors.sensor import Output
from sigaut_flows.steps.batches import BatchOutput, Share
from sigaut_flows.storage.rows import Command, Presence
from sigaut_flows.storage.sensor_slot import SensorSlot


class Forecasting(StatefulBatchLogic[Share, BatchOutput, Any]):
    """One output for each share, in the order of the input. It is a stateful step only so that it can be routed to."""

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
        by_sensor: dict[str, list[int]] = {}
        for index, reading in enumerate(readings):
            if reading.sensor in by_sensor:
                by_sensor[reading.sensor].append(index)
            else:
                by_sensor[reading.sensor] = [index]
        made: list[list[Record]] = [[]] * len(readings)
        others: dict[int, list[Any]] = {}
        for name, indices in by_sensor.items():
            self._feed_sensor(self.slot_of(name), readings, indices, made, others)
        for index, records in enumerate(made):
            for record in records:
                output.records.append(record)
                output.record_places.append(places[index])
        for index in sorted(others):
            output.add(([], others[index]), places[index])

    def _feed_sensor(
        self,
        slot: SensorSlot,
        readings: list[Reading],
        indices: list[int],
        made: list[list[Record]],
        others: dict[int, list[Any]],
    ) -> None:
        index = first = indices[0]
        try:
            owed = self._load(slot) if slot.sensor is None else None
            assert slot.sensor is not None
            feed = slot.sensor.feed
            for index in indices:
                made[index], rest = feed((readings[index],))
                if rest:
                    others[index] = rest
            slot.note_fed([readings[each] for each in indices])
        except Exception as error:
            raise slot.failure(error, f"on {readings[index].origin}:{readings[index].position}") from error
        if owed is not None and any(owed):
            made[first], others[first] = owed[0] + made[first], owed[1] + others.get(first, [])

    def _load(self, slot: SensorSlot) -> Output:
        self.worker.status.counts["sensors"] += slot.presence != Presence.ACTIVE
        self.worker.status.beat()  # learning again may take long
        return slot.load()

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
