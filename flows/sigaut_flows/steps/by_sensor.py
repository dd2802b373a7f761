"""Forecasting with a Bytewax key for each sensor, which is stored whole at each snapshot after a reading.

That is slower than `sigaut run`'s way, but needs to know nothing of the workers. So it serves where Bytewax's own
runner starts the flow.
"""

from collections import defaultdict

import bytewax.operators as op
from bytewax.dataflow import Stream

from sigaut_connectors.errors import UsageError
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.engine.recovery_db import SENSOR_STEP
from sigaut_flows.process.worker import Worker
from sigaut_flows.steps.batches import Batch, BatchOutput, Share
from sigaut_flows.steps.forecasting import Forecasting
from sigaut_flows.storage.context import SensorContext
from sigaut_flows.storage.rows import StoredSensor
from sigaut_flows.storage.sensor_slot import SensorSlot


def forecast_by_sensor(
    batches: Stream[Batch], context: SensorContext, worker: Worker
) -> Stream[tuple[str, BatchOutput]]:
    shares = op.flat_map("key_by_sensor", batches, _by_sensor)
    return op.stateful_batch(SENSOR_STEP, shares, lambda sealed: _OneSensor(worker, resumed_slot(context, sealed)))


def resumed_slot(context: SensorContext, sealed: bytes | None) -> SensorSlot:
    """A new slot has yet to be given its name, as Bytewax does not tell a logic its key."""
    slot = SensorSlot(context, StoredSensor() if sealed is None else unseal(sealed, StoredSensor))
    if slot.stored.sensor is not None and slot.is_outdated():
        raise UsageError(
            f"sensor {slot.stored.name!r} was stored under other settings of the model, clock, horizon or "
            "quantiles; go back to those, or start with empty recovery partitions"
        )
    return slot


def _by_sensor(batch: Batch) -> list[tuple[str, Share]]:
    shares: defaultdict[str, Share] = defaultdict(lambda: Share(batch.refused.batch_id))
    for whole in batch.shares.values():
        for reading, place in zip(whole.readings, whole.places, strict=True):
            shares[reading.sensor].readings.append(reading)
            shares[reading.sensor].places.append(place)
        for place, command in whole.commands:
            shares[command.sensor].commands.append((place, command))
    return list(shares.items())


class _OneSensor(Forecasting):
    def __init__(self, worker: Worker, slot: SensorSlot) -> None:
        super().__init__(worker, self._named)
        self.slot = slot

    def _named(self, name: str) -> SensorSlot:
        self.slot.stored.name = name
        return self.slot

    def snapshot(self) -> bytes:
        return seal(self.slot.saved())
