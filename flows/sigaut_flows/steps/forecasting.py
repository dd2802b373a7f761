"""The stateful step: one logic for each sensor, from groups of readings to outputs of records."""

from time import monotonic

from bytewax.operators import StatefulBatchLogic

from sigaut_flows.process.failures import keep_error, record_step_error
from sigaut_flows.process.worker import Worker
from sigaut_flows.sensors.sensor import Output
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.steps.batches import BatchId, BatchOutput, Group, OpenOutputs
from sigaut_flows.steps.sensor_slot import SensorContext, SensorKind, SensorSlot


class Forecasting:
    def __init__(self, settings: SensorSettings, kind: SensorKind, worker: Worker, open_outputs: OpenOutputs) -> None:
        self.context = SensorContext(settings, kind, worker.counters, relearns=worker.settings_checked)
        self.worker, self.open_outputs = worker, open_outputs

    @record_step_error
    def build(self, sealed: bytes | None) -> "SensorLogic":
        return SensorLogic(SensorSlot(self.context, sealed), self.worker, self.open_outputs.filling)


class SensorLogic(StatefulBatchLogic[Group, BatchOutput, bytes]):
    """The first sensor to work on a batch emits a output, and the others add to it until the next step closes it."""

    def __init__(self, slot: SensorSlot, worker: Worker, filling: dict[BatchId, BatchOutput]) -> None:
        self.slot, self.worker, self.filling = slot, worker, filling
        worker.status.counts["sensors"] += slot.occupied

    def on_batch(self, values: list[Group]) -> tuple[list[BatchOutput], bool]:
        opened = []
        for group in values:
            output = self.filling.get(group.batch_id)
            if output is None:
                output = self.filling[group.batch_id] = BatchOutput(group.batch_id, 0)
                opened.append(output)
            output.done += len(group.places)
            if group.command is None and self.slot.sensor is not None:
                self._feed(group, output)
            else:
                self._attend(group, output)
        self.worker.status.moved_at = monotonic()
        return opened, False

    def _feed(self, group: Group, output: BatchOutput) -> None:
        assert self.slot.sensor is not None
        feed, records, places = self.slot.sensor.feed, output.records, output.record_places
        try:
            for place, reading in zip(group.places, group.readings):  # noqa: B905 (strict costs a slow call)
                produced = feed((reading,))
                if len(produced[0]) == 1 and not produced[1]:
                    records += produced[0]
                    places.append(place)
                else:
                    _add(produced, place, output)
        except Exception as error:
            raise keep_error(self.slot.failure(error, f"on {reading.origin}:{reading.position}")) from error
        self.slot.stored.origin = reading.origin

    @record_step_error
    def _attend(self, group: Group, output: BatchOutput) -> None:
        """All that is rare: a command, or a sensor that is not yet in memory."""
        slot, counts = self.slot, self.worker.status.counts
        was_occupied = slot.occupied
        try:
            if group.command is None:
                _add(slot.load_sensor(group.readings[0].sensor), group.places[0], output)
            elif group.command == "flush":
                _add(slot.flush(), group.places[0], output)
            elif group.origin in ("", slot.stored.origin):  # or else it has moved to another partition
                _add(slot.expire(), group.places[0], output)
                counts["expired"] += was_occupied
        except Exception as error:
            raise slot.failure(error, f"to {group.command or 'start'}") from error
        counts["sensors"] += slot.occupied - was_occupied
        if group.command is None:
            self._feed(group, output)

    @record_step_error
    def snapshot(self) -> bytes:
        # Bytewax asks even when it has nowhere to keep the answer.
        if not self.worker.recovers:
            return b""
        self.worker.status.beat()
        try:
            return self.slot.to_bytes()
        except Exception as error:
            raise self.slot.failure(error, "to take a snapshot") from error


def _add(produced: Output, place: int, output: BatchOutput) -> None:
    records, letters = produced
    output.records += records
    output.record_places += [place] * len(records)
    output.letters += letters
    output.letter_places += [place] * len(letters)
