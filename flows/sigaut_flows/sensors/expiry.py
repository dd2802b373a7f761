"""Says why a slow sensor never gets a forecast when `expire_after` is too short for it."""

import logging

from sigaut_core.settings import WARM_UP
from sigaut_flows.sensors.sensor import Sensor

log = logging.getLogger(__name__)

MOST_NAMED = 5


class ExpiryWarnings:
    def __init__(self, first_seq: int) -> None:
        self.first_seq = first_seq
        self.named: set[str] = set()

    def note(self, sensor: Sensor) -> None:
        """Call it as a sensor expires. One that came once and went is no fault; one that keeps coming back is."""
        has_expired_before = sensor.next_seq - self.first_seq > sensor.readings > 0
        if sensor.readings < WARM_UP and has_expired_before and sensor.name not in self.named:
            if len(self.named) == MOST_NAMED:
                return
            self.named.add(sensor.name)
            log.warning(
                "sensor %r expires between its readings, before the %d that a first forecast needs, so it only "
                "abstains; raise --expire-after above its longest silence%s",
                sensor.name,
                WARM_UP,
                ". No more such sensors will be named" if len(self.named) == MOST_NAMED else "",
            )
