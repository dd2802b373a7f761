"""The stateful step: one logic for each sensor, from groups of readings to parcels of records."""

from time import monotonic

from bytewax.operators import StatefulBatchLogic

from sigaut_flows.process.failures import remember, remembering
from sigaut_flows.process.worker import Worker
from sigaut_flows.sensors.sensor import Output
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.steps.batches import Group, Parcel, Ticket, Trays
from sigaut_flows.steps.sensor_slot import House, Seat, SensorKind


class Forecasting:
    def __init__(self, settings: SensorSettings, kind: SensorKind, worker: Worker, trays: Trays) -> None:
        self.house = House(settings, kind, worker.tally, relearns=worker.settings_checked)
        self.worker, self.trays = worker, trays

    @remembering
    def build(self, sealed: bytes | None) -> "SensorLogic":
        return SensorLogic(Seat(self.house, sealed), self.worker, self.trays.filling)


class SensorLogic(StatefulBatchLogic[Group, Parcel, bytes]):
    """The first sensor to work on a batch emits a parcel, and the others add to it until the next step closes it."""

    def __init__(self, seat: Seat, worker: Worker, filling: dict[Ticket, Parcel]) -> None:
        self.seat, self.worker, self.filling = seat, worker, filling
        worker.status.counts["sensors"] += seat.occupied

    def on_batch(self, values: list[Group]) -> tuple[list[Parcel], bool]:
        opened = []
        for group in values:
            parcel = self.filling.get(group.ticket)
            if parcel is None:
                parcel = self.filling[group.ticket] = Parcel(group.ticket, 0)
                opened.append(parcel)
            parcel.done += len(group.places)
            if group.command is None and self.seat.sensor is not None:
                self._feed(group, parcel)
            else:
                self._attend(group, parcel)
        self.worker.status.moved_at = monotonic()
        return opened, False

    def _feed(self, group: Group, parcel: Parcel) -> None:
        assert self.seat.sensor is not None
        feed, records, places = self.seat.sensor.feed, parcel.records, parcel.record_places
        try:
            for place, reading in zip(group.places, group.readings):  # noqa: B905 (strict costs a slow call)
                output = feed((reading,))
                if len(output[0]) == 1 and not output[1]:
                    records += output[0]
                    places.append(place)
                else:
                    _add(output, place, parcel)
        except Exception as error:
            raise remember(self.seat.failure(error, f"on {reading.origin}:{reading.position}")) from error
        self.seat.stored.origin = reading.origin

    @remembering
    def _attend(self, group: Group, parcel: Parcel) -> None:
        """All that is rare: a command, or a sensor that is not yet in memory."""
        seat, counts = self.seat, self.worker.status.counts
        was_occupied = seat.occupied
        try:
            if group.command is None:
                _add(seat.wake(group.readings[0].sensor), group.places[0], parcel)
            elif group.command == "flush":
                _add(seat.flush(), group.places[0], parcel)
            elif group.origin in ("", seat.stored.origin):  # or else it has moved to another partition
                _add(seat.expire(), group.places[0], parcel)
                counts["expired"] += was_occupied
        except Exception as error:
            raise seat.failure(error, f"to {group.command or 'start'}") from error
        counts["sensors"] += seat.occupied - was_occupied
        if group.command is None:
            self._feed(group, parcel)

    @remembering
    def snapshot(self) -> bytes:
        # Bytewax asks even when it has nowhere to keep the answer.
        if not self.worker.recovers:
            return b""
        self.worker.status.beat()
        try:
            return self.seat.to_bytes()
        except Exception as error:
            raise self.seat.failure(error, "to take a snapshot") from error


def _add(output: Output, place: int, parcel: Parcel) -> None:
    records, letters = output
    parcel.records += records
    parcel.record_places += [place] * len(records)
    parcel.letters += letters
    parcel.letter_places += [place] * len(letters)
